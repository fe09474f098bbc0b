"""What a user with a tape measure and a level would tell the stack."""

from ldws_ros.settings import Settings, with_values


def with_measured_mount(settings: Settings) -> Settings:
    """The same settings with the camera's height, pitch and yaw marked as given."""
    names = ("camera.height", "camera.pitch_deg", "camera.yaw_deg")
    return with_values(settings, {name: settings.value(name) for name in names})
