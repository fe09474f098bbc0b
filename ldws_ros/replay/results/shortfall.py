"""Says why a replay could warn for less than half of its time, and what to do about it."""

from ldws_ros.reasons import Reason
from ldws_ros.replay.results.drive_totals import DriveTotals, share
from ldws_ros.report.wording import percent, spaced, word

_ENOUGH = 0.5
_LOOK = "Add --video to see what the camera saw"
_VIEW = (
    f"{_LOOK}. If it looks ahead at a marked road, give its calibration with --camera, "
    "and set camera.height, camera.pitch_deg and, if it is askew, camera.roll_deg."
)
_FRAMES = "Check that the recording holds all of the camera's frames, and that their rate is right."
_SPEED = "Give a speed that covers the whole recording, with --signals, --odometry-topic or --speed."
_STAMPS = "Check that the camera and the vehicle are stamped by one steady clock."
_CURES = {
    Reason.WAITING_FOR_INPUT: "Check that frames and speed begin together, and that the recording lasts some seconds.",
    Reason.IGNITION_OFF: "If the vehicle was driving, correct or leave out the ignition signal.",
    Reason.NO_IMAGE: _FRAMES,
    Reason.CAMERA_LOST: _FRAMES,
    Reason.INPUT_LATE: _FRAMES,
    Reason.INPUT_LOST: _FRAMES,
    Reason.BAD_IMAGE: "Check the frames' encoding, or choose another camera with --image-topic or --video-stream.",
    Reason.BAD_CALIBRATION: "Give a calibration that fits these images with --camera.",
    Reason.DARK: f"{_LOOK}, and check its cover and exposure.",
    Reason.BLINDED: f"{_LOOK}, and check its exposure.",
    Reason.STILL_PICTURE: "Check that the camera's driver recorded new frames.",
    Reason.FROZEN_PICTURE: "Check that the camera's driver recorded new frames, and that the speed is this drive's.",
    Reason.CALIBRATING: _VIEW,
    Reason.NO_LINES: _VIEW,
    Reason.UNCERTAIN_POSITION: _VIEW,
    Reason.CAMERA_MISALIGNED: "Correct camera.pitch_deg and camera.yaw_deg, or leave them out to have them found.",
    Reason.LANE_TOO_NARROW: "If the lane was wider than the vehicle, check camera.height and vehicle.width.",
    Reason.NO_SPEED: _SPEED,
    Reason.VEHICLE_SIGNALS_LOST: _SPEED,
    Reason.IMPLAUSIBLE_SIGNAL: "Check that signal's sign and unit: m/s, rad/s and m/s^2 are expected.",
    Reason.TOO_SLOW: "Check that the speed is in m/s, or lower warning.min_speed for a slow drive.",
    Reason.REVERSING: "If the vehicle drove forwards, check the sign of the speed and the reverse signal.",
    Reason.STAMP_JUMP: _STAMPS,
    Reason.STALE_STAMP: _STAMPS,
    Reason.TURN_SIGNAL: "If the driver did not signal for so long, check which value of turn_signal means off.",
    Reason.BRAKING: "If the driver did not brake for so long, check the brake signal and the acceleration's offset.",
    Reason.EVASIVE_STEERING: "If the driver did not swerve, check the yaw rate's unit and noise, and steering.ratio.",
    Reason.LANE_CHANGE: "If the vehicle kept its lane, check camera.y, camera.height and vehicle.width.",
}


def shortfall(totals: DriveTotals) -> str:
    """Empty if the warning was ready for long enough."""
    ready = totals.ready
    if not share(ready.available, totals.duration) < _ENOUGH:
        return ""
    reason, time, _ = ready.longest_first()[0]
    state = "unavailable" if reason in totals.warning.gaps else "held back"
    detail = f" ({detail})" if (detail := totals.details.get(reason)) else ""
    return (
        f"The warning was {state} for {percent(time / totals.duration)} of the time for one cause: "
        f"{spaced(word(reason))}{detail}. {_CURES.get(reason, 'The report lists when.')}"
    )
