"""Tells the stack the camera's mount, as a user who has measured it would."""

from ldws_ros.settings import Settings, with_values


def with_measured_mount(settings: Settings) -> Settings:
    """The same settings with the camera's height, pitch and yaw marked as given. Its images are never mirrored."""
    names = ("camera.height", "camera.pitch_deg", "camera.yaw_deg")
    unmirrored = {"camera.mirrored": False} if settings.camera.mirrored else {}
    return with_values(settings, {name: settings.value(name) for name in names} | unmirrored)
