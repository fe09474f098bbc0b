"""The camera's roll and the body's roll gradient, from the samples that perception took."""

import math

import numpy as np

from ldws_ros.calibration.drive import CROSS_FALL, Drive
from ldws_ros.calibration.estimates import SHORTEST, Estimate, ParameterResult, Undetermined, jackknife, judged
from ldws_ros.perception.mount.roll import fit_roll
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array
from ldws_ros.vehicle.model import GRAVITY

ROLL, GRADIENT = NAMES = ("camera.roll_deg", "vehicle.roll_gradient_deg")

_LEAST_SAMPLES = 24
_LEAST_VARIATION = 0.4  # m/s^2, the std of the lateral acceleration that a gradient needs
_WIDEST_ROLL, _WIDEST_GRADIENT = 0.5, 0.25  # deg, the largest uncertainties that are accepted
_ROLL_BIAS = 0.1  # deg, from ruts and the road's crown
_GRADIENT_BIAS = 0.15  # relative: a banked bend leans the body less
_ROUNDS = 8
_ROLL_REMEDY = "drive a minute by day on a road with some texture, or change lanes a few times"
_GRADIENT_REMEDY = "drive bends of 1 m/s^2 or more to both sides, by day"


def find_roll(drive: Drive, settings: Settings) -> list[ParameterResult]:
    if not drive.frames:
        return [Undetermined(name, "there are no images: give a bag, a video or a folder") for name in NAMES]
    duration = drive.rolls[-1][0] - drive.rolls[0][0] if drive.rolls else 0.0
    if len(drive.rolls) < _LEAST_SAMPLES or duration < SHORTEST:
        return [Undetermined(name, f"the drive shows too little of the roll: {_ROLL_REMEDY}") for name in NAMES]
    samples = np.array([sample for _, sample in drive.rolls])
    shows_gradient = samples[:, 2].std() >= _LEAST_VARIATION
    prior = np.array([np.median(samples[:, 0]), math.radians(settings.vehicle.roll_gradient_deg)])
    prior_covariance = np.diag([1.0, 1.0 if shows_gradient else 1e-12])

    def fit(kept: Array) -> Array:
        found = prior
        for _ in range(_ROUNDS):
            found, _ = fit_roll(samples[kept], found, prior, prior_covariance)
        return np.asarray(np.degrees(found))

    roll, roll_scatter = jackknife(lambda kept: float(fit(kept)[0]), len(samples), duration)
    gradient, gradient_scatter = jackknife(lambda kept: float(fit(kept)[1]), len(samples), duration)
    # The body leans down a cross fall, and in the mean bend by a gradient that may not be known.
    lean = gradient * math.hypot(GRAVITY * CROSS_FALL, 0.0 if shows_gradient else samples[:, 2].mean())
    estimate = Estimate(ROLL, math.remainder(roll, 360), math.hypot(roll_scatter, _ROLL_BIAS, lean), "against the road")
    results = [judged(estimate, _WIDEST_ROLL, _ROLL_REMEDY)]
    if not shows_gradient:
        return [*results, Undetermined(GRADIENT, f"the drive is too straight: {_GRADIENT_REMEDY}")]
    if "speed" not in drive.signals:  # the lateral acceleration goes with its square
        return [*results, Undetermined(GRADIENT, "the drive has no measured speed: record it")]
    uncertainty = math.hypot(gradient_scatter, _GRADIENT_BIAS * max(gradient, _ROLL_BIAS))
    estimate = Estimate(GRADIENT, gradient, uncertainty, "with the load of this drive")
    return [*results, judged(estimate, _WIDEST_GRADIENT, _GRADIENT_REMEDY)]
