"""What a user can do about a reason, or about lost frames. Reasons of ordinary driving have no hint."""

from ldws_ros.camera.topics import FFMPEG_PACKET
from ldws_ros.reasons import Reason
from ldws_ros.ros.environment import PROFILE_VARIABLE

_CAMERA = "Check that the camera runs and that image_topic names its topic."
_SPEED = "Check odometry_topic, or the signal map in signals: vehicle_bridge names what it listens to."
_INPUT = "Check that all seven nodes run in one namespace and that the computer is not overloaded."
_STAMPS = "Check that the camera and the vehicle stamp their messages by one clock; for a bag, set use_sim_time."
_ENCODER = (
    "ffmpeg_image_transport's default encoder holds frames back: in the camera's node, set the parameter "
    "<topic>.ffmpeg.encoder_av_options to tune:zerolatency."
)
_SLOW_ENCODER = 0.15  # s; more than a camera takes, and less than the 11 frames of that encoder at 60 Hz

NO_CALIBRATION = "Publish camera_info, name a file in camera.calibration, or at least set camera.hfov_deg."
AFTER_A_FAILURE = "Then switch lkas/enable off and on."
HINTS = {
    Reason.WAITING_FOR_INPUT: "If this lasts, check that all seven nodes run and that the camera's topic is right.",
    Reason.NO_IMAGE: _CAMERA,
    Reason.BAD_IMAGE: "Check the camera driver's encoding and image size.",
    Reason.BAD_CALIBRATION: "Calibrate the camera, or name a good file in camera.calibration.",
    Reason.CALIBRATING: "Drive along a marked, straight road, or set camera.height, pitch_deg and yaw_deg.",
    Reason.DARK: "Check the lens cover, the exposure and the headlights.",
    Reason.BLINDED: "Check the exposure, and clean the windscreen.",
    Reason.STILL_PICTURE: "Check that the camera's driver sends new frames.",
    Reason.NO_LINES: "If the road has lines, look at the overlay and check the camera.* parameters.",
    Reason.NO_SPEED: _SPEED,
    Reason.IMPLAUSIBLE_SIGNAL: "Check the signal's source, sign and unit: m/s, rad/s and m/s^2 are expected.",
    Reason.NO_OVERRIDE_SIGNAL: "Provide the driver's torque, an override flag or the steering angle.",
    Reason.ACTUATOR_NOT_READY: "If no other cause is named, enable the drive-by-wire system.",
    Reason.SIGNAL_NEEDED: "Add steering_angle or steering_wheel_angle to the signal map.",
    Reason.INPUT_LATE: _INPUT,
    Reason.STAMP_JUMP: _STAMPS,
    Reason.STALE_STAMP: (
        f"If the camera sends video, check its encoder. {_ENCODER} Any other steady age means that the sensor's clock "
        "is off: synchronise it with this computer's, or have its driver stamp by ROS time. Otherwise have the driver "
        "stamp each message as it is measured, and queue none."
    ),
    Reason.NO_CLOCK: "use_sim_time is set, but nothing has come on /clock: play the bag with --clock, or unset it.",
    Reason.CAMERA_LOST: _CAMERA,
    Reason.FROZEN_PICTURE: "Restart the camera's driver.",
    Reason.CAMERA_MISALIGNED: "Check the camera's mount against camera.pitch_deg and camera.yaw_deg.",
    Reason.VEHICLE_SIGNALS_LOST: _SPEED,
    Reason.ACTUATOR_FAULT: "Check the drive-by-wire system.",
    Reason.ACTUATOR_NOT_FOLLOWING: "Check the actuator and the steering.* parameters.",
    Reason.CONTROLLER_FAULT: "Mend the controller that has failed. Report one of ours with a bag.",
    Reason.PLUGIN_FAULT: "Mend the detector or the warning rule that has failed. Report one of ours with a bag.",
    Reason.INPUT_LOST: _INPUT,
    Reason.MISWIRED: "Restart with the mended setting.",
    Reason.CAMERA_MIRRORED: "Restart with the mended setting.",
    Reason.HMI_LOST: "Restart the hmi node.",
}

_LOST_FRAME_HINTS = {
    "rmw_fastrtps": f"start the camera's process with {PROFILE_VARIABLE} set to ldws_ros's config/fastdds.xml",
    "rmw_cyclonedds": (
        "enlarge Cyclone DDS's receive buffer on this computer: run `sudo sysctl -w net.core.rmem_max=33554432`, and "
        'start the nodes with <Internal><SocketReceiveBufferSize min="16MB"/></Internal> in the Domain of the '
        "configuration that CYCLONEDDS_URI names"
    ),
    "rmw_zenoh": (
        "start the camera, the router and the nodes with ZENOH_CONFIG_OVERRIDE=transport/shared_memory/enabled=true, "
        "or across computers have the camera publish as reliable and keep_all, the only QoS that Zenoh never drops"
    ),
}


def encoder_hint(type_name: str, age: float) -> str:
    """For a camera's newest message, which may be late without being stale."""
    is_late = type_name == FFMPEG_PACKET and age > _SLOW_ENCODER
    return f"The video arrives late. {_ENCODER}" if is_late else ""


def lost_frames_hint(implementation: str) -> str:
    """`implementation` is the identifier of the RMW, such as rmw_fastrtps_cpp."""
    general = f"enlarge the buffers of {implementation} for large messages (over UDP, net.core.rmem_max too)"
    return next((cure for prefix, cure in _LOST_FRAME_HINTS.items() if implementation.startswith(prefix)), general)
