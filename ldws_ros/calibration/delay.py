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
_LONGEST = 1.0  # s, upper bound on the fitted dead time and on the lag
_SETTLING = 1.5  # s of commands to skip while the transient from the driver's steering decays
_LEAST_EXCITATION = math.radians(0.02)  # std of the commanded tyre angle
_MOST_RESIDUAL = 0.25  # the fit's RMS residual as a fraction of the angle's std
_GAINS = (0.5, 2.0)
_WIDEST = 0.05  # s, the largest uncertainty that is accepted
_SYSTEMATIC_ERROR = 0.035  # s by which the measured angle's stamps may be late
_REMEDY = "record half a minute in which the actuator steers alone and weaves gently, on a closed track"


def find_delay(drive: Drive, settings: Settings) -> ParameterResult:
    command, wheel = drive.signals.get("commanded_angle"), wheel_angle(drive, settings)
    if command is None:
        reason = "the drive has no steering command, and angle against yaw rate shows only the vehicle's own lag"
        return Undetermined(DELAY, f"{reason}: {_REMEDY}, with steering_command or a column commanded_angle")
    if wheel is None:
        return Undetermined(DELAY, "the drive has no steering angle to hold against the command: record it")
    times = command.grid(_STEP)
    # Zero-order hold.
    commanded = command.values[command.times.searchsorted(times + 1e-4) - 1]
    angle = wheel.at(times) / settings.steering.ratio
    steers = np.isfinite(command.at(times))
    if override := drive.signals.get("driver_override"):
        steers &= ~(override.at(times, math.inf) > Flag.OFF)
    good = np.flatnonzero(held_for(steers, round(_SETTLING / _STEP)) & np.isfinite(angle))
    if (duration := len(good) * _STEP) < SHORTEST:
        return Undetermined(DELAY, f"{duration:.1f} s have commands with full authority and an angle: {_REMEDY}")
    if commanded[good].std() < _LEAST_EXCITATION:
        return Undetermined(DELAY, f"the command hardly changes: {_REMEDY}")

    def residuals(timing: Array, kept: Array) -> tuple[Array, float]:
        """The normalised residuals of a dead time plus first-order lag, and the gain that fits best."""
        dead_time, lag = timing
        share = _STEP / (_STEP + lag)
        lagged = lfilter([share], [1, share - 1], commanded - commanded[0])
        model, seen = np.interp(kept - dead_time / _STEP, np.arange(len(lagged)), lagged), angle[kept]
        model, seen = model - model.mean(), seen - seen.mean()
        gain = float(model @ seen / (model @ model + 1e-30))
        return (seen - gain * model) / (np.linalg.norm(seen) + 1e-30), gain

    def fit(start: Array, kept: Array) -> Array:
        found = least_squares(lambda timing: residuals(timing, kept)[0], start, bounds=(0, _LONGEST), xtol=1e-4)
        return np.asarray(found.x)

    starts = np.linspace(0.02, 0.5, 9)[:, None] * np.ones(2)
    best = fit(min(starts, key=lambda timing: float(np.linalg.norm(residuals(timing, good)[0]))), good)
    residual, gain = residuals(best, good)
    if np.linalg.norm(residual) > _MOST_RESIDUAL or not _GAINS[0] < gain < _GAINS[1] or best.sum() < _STEP:
        reason = "the steering angle does not follow the command"
        return Undetermined(DELAY, f"{reason}: check their signs, units and clocks, or {_REMEDY}")
    delay, scatter = jackknife(lambda kept: float(fit(best, good[kept]).sum()), len(good), duration)
    remark = "from the command to the reported angle, so with the lateness of that report"
    return judged(Estimate(DELAY, delay, math.hypot(scatter, _SYSTEMATIC_ERROR), remark), _WIDEST, _REMEDY)
