"""Why an output is invalid, held back or failed. One vocabulary serves every message."""

from enum import IntEnum


class Reason(IntEnum):
    """Mirrors `msg/Reason.msg`."""

    UNKNOWN = 0
    NONE = 1
    WAITING_FOR_INPUT = 2
    SELF_TEST = 3
    SWITCHED_OFF = 4
    IGNITION_OFF = 5
    DISABLED = 6

    NO_IMAGE = 10
    BAD_IMAGE = 11
    BAD_CALIBRATION = 12
    CALIBRATING = 13
    DARK = 14
    BLINDED = 15
    STILL_PICTURE = 16

    NO_LINES = 20
    UNCERTAIN_POSITION = 21
    BEND_TOO_SHARP = 22
    LANE_TOO_NARROW = 23
    CORRECTION_DUE = 24

    NO_SPEED = 30
    IMPLAUSIBLE_SIGNAL = 31
    TOO_SLOW = 32
    TOO_FAST = 33
    REVERSING = 34
    NO_OVERRIDE_SIGNAL = 35
    ACTUATOR_NOT_READY = 36
    SIGNAL_NEEDED = 37

    TURN_SIGNAL = 40
    BRAKING = 41
    EVASIVE_STEERING = 42
    DRIVER_OVERRIDE = 43
    HANDS_OFF = 44
    CURVE_CUTTING = 45
    REPEAT = 46
    LANE_CHANGE = 47

    INPUT_LATE = 50
    STAMP_JUMP = 51
    STALE_STAMP = 52
    NO_CLOCK = 53

    CAMERA_LOST = 100
    FROZEN_PICTURE = 101
    CAMERA_MISALIGNED = 102
    VEHICLE_SIGNALS_LOST = 103
    ACTUATOR_FAULT = 104
    ACTUATOR_NOT_FOLLOWING = 105
    CONTROLLER_FAULT = 106
    INPUT_LOST = 107
    HMI_LOST = 108
    MISWIRED = 109
    CAMERA_MIRRORED = 110
    PLUGIN_FAULT = 111

    @property
    def is_failure(self) -> bool:
        """Lane keeping latches a failure, and the warning shows it while it lasts. Other reasons clear themselves."""
        return self >= Reason.CAMERA_LOST


def join_details(*details: str) -> str:
    return "; ".join(filter(None, details))


Problem = tuple[Reason, str]  # the reason and its detail
NO_PROBLEM: Problem = (Reason.NONE, "")


def worst(*problems: Problem) -> Problem:
    """The first failure, or else the first problem."""
    first = NO_PROBLEM
    for problem in problems:
        if problem[0] is not Reason.NONE:
            if problem[0].is_failure:
                return problem
            if first is NO_PROBLEM:
                first = problem
    return first
