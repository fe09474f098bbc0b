"""The steering's delay, from the commanded angle against the measured one."""

import math

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from ldws_ros.calibration.drive import Drive, held_for
from ldws_ros.calibration.estimates import SHORTEST, Estimate, ParameterResult, Undetermined, jackknife, judged
from ldws_ros.calibration.steering import wheel_angle
from ldws_ros.interfaces import Flag
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array

DELAY = "steering.delay"

_STEP = 0.01  # s
_LONGEST = 1.0  # s, of the dead time and of the lag
_TAKING_OVER = 1.5  # s of commands before the wheel has forgotten the driver
_LEAST_SWING = math.radians(0.02)  # RMS at the tyres
_MOST_UNEXPLAINED = 0.25  # of the angle's RMS
_GAINS = (0.5, 2.0)
_WIDEST = 0.05  # s
_ALLOWANCE = 0.035  # s by which the angle's stamps may be late
_CURE = "record half a minute in which the actuator steers alone and weaves gently, on a closed track"


def find_delay(drive: Drive, settings: Settings) -> ParameterResult:
    command, wheel = drive.signals.get("commanded_angle"), wheel_angle(drive, settings)
    if command is None:
        reason = "the drive has no steering command, and angle against yaw rate shows only the vehicle's own lag"
        return Undetermined(DELAY, f"{reason}: {_CURE}, with steering_command or a column commanded_angle")
    if wheel is None:
        return Undetermined(DELAY, "the drive has no steering angle to hold against the command: record it")
    times = command.grid(_STEP)
    # A command holds until the next.
    asked = command.values[command.times.searchsorted(times + 1e-4) - 1]
    angle = wheel.at(times) / settings.steering.ratio
    steers = np.isfinite(command.at(times))
    if override := drive.signals.get("driver_override"):
        steers &= ~(override.at(times, math.inf) > Flag.OFF)
    good = np.flatnonzero(held_for(steers, round(_TAKING_OVER / _STEP)) & np.isfinite(angle))
    if (duration := len(good) * _STEP) < SHORTEST:
        return Undetermined(DELAY, f"{duration:.1f} s have commands with full authority and an angle: {_CURE}")
    if asked[good].std() < _LEAST_SWING:
        return Undetermined(DELAY, f"the command hardly changes: {_CURE}")

    def explain(timing: Array, kept: Array) -> tuple[Array, float]:
        """What a dead time and a first-order lag leave of the angle, as shares of its RMS, and the gain."""
        dead_time, lag = timing
        share = _STEP / (_STEP + lag)
        lagged = lfilter([share], [1, share - 1], asked - asked[0])
        model, seen = np.interp(kept - dead_time / _STEP, np.arange(len(lagged)), lagged), angle[kept]
        model, seen = model - model.mean(), seen - seen.mean()
        gain = float(model @ seen / (model @ model + 1e-30))
        return (seen - gain * model) / (np.linalg.norm(seen) + 1e-30), gain

    def fit(start: Array, kept: Array) -> Array:
        found = least_squares(lambda timing: explain(timing, kept)[0], start, bounds=(0, _LONGEST), xtol=1e-4)
        return np.asarray(found.x)

    starts = np.linspace(0.02, 0.5, 9)[:, None] * np.ones(2)
    best = fit(min(starts, key=lambda timing: float(np.linalg.norm(explain(timing, good)[0]))), good)
    rest, gain = explain(best, good)
    if np.linalg.norm(rest) > _MOST_UNEXPLAINED or not _GAINS[0] < gain < _GAINS[1] or best.sum() < _STEP:
        reason = "the steering angle does not follow the command"
        return Undetermined(DELAY, f"{reason}: check their signs, units and clocks, or {_CURE}")
    delay, scatter = jackknife(lambda kept: float(fit(best, good[kept]).sum()), len(good), duration)
    remark = "from the command to the reported angle, so with the lateness of that report"
    return judged(Estimate(DELAY, delay, math.hypot(scatter, _ALLOWANCE), remark), _WIDEST, _CURE)
