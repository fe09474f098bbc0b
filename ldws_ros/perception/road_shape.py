"""The shape that the lines of a road share in one frame, and its fit to points on those lines.

Positions are metres ahead and left of the point under the lens. A camera that looks down more than assumed
stretches the road by `1 + tilt * ahead`, with `tilt` the extra pitch over the height, so that parallel lines
spread. Fitting `tilt` with the shape therefore measures the pitch in each frame.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from ldws_ros.perception.tuning import FIT
from ldws_ros.util.arrays import Array
from ldws_ros.vehicle.lines import point_std

SLOPE, CURVATURE, CURVATURE_RATE, TILT = range(4)
LEAST_STRETCH = 0.4  # points stretched less are too near the horizon to place
_OWN_STD = np.array([[100.0], [FIT.own_slope], [FIT.own_slope / FIT.own_length]])

Shape = Array  # four numbers, or (4, n, 1) to treat n shapes at once


@dataclass(slots=True, eq=False)
class RoadFit:
    shape: Array  # indexed by SLOPE, CURVATURE, CURVATURE_RATE and TILT
    own: Array  # (3, lines): each line's offset abeam of the lens, and the slope and curvature that it adds
    stds: Array  # (3, lines): of each line's offset, and of its whole slope and curvature
    fitting: Array  # for each point, from 1 on its line to 0 far off


def shape_std(camera_height: float) -> Array:
    return np.array([FIT.slope, FIT.curvature, FIT.curvature_rate, FIT.pitch / camera_height])


def stretch(shape: Shape, ahead: Array) -> Array:
    return np.asarray(np.maximum(shape[TILT] * ahead + 1.0, LEAST_STRETCH))


def bend(shape: Shape, distance: Array) -> Array:
    """How far left of its offset a line lies at a true distance."""
    return np.asarray(
        distance * (shape[SLOPE] + distance * (shape[CURVATURE] / 2 + distance * (shape[CURVATURE_RATE] / 6)))
    )


def offsets_of(shape: Shape, ahead: Array, left: Array, scale: Array) -> Array:
    """The offset of the line through each point. `scale` is the `stretch` there."""
    return np.asarray(left / scale - bend(shape, ahead / scale))


def fit_road(
    points: tuple[Array, Array],
    line: Array,
    weight: Array,
    start: Array,
    prior: tuple[Array, Array],
    rounds: int,
    may_diverge: bool = False,
) -> RoadFit:
    """Robust Gauss-Newton fit. `line` numbers each point's line from 0, and `prior` is a shape and its stds."""
    ahead, left = points
    count = int(line.max()) + 1
    variance = point_std(ahead) ** 2
    belongs = line == np.arange(count)[:, None]
    unknowns, jacobian = np.zeros(4 + 3 * count), np.zeros((4 + 3 * count, len(ahead)))
    shape, own, own_jacobian = unknowns[:4], unknowns[4:].reshape(3, -1), jacobian[4:].reshape(3, count, -1)
    shape[:], jacobian[SLOPE], own_jacobian[1] = start, ahead, belongs * ahead
    prior_mean, prior_variance = np.zeros_like(unknowns), np.empty_like(unknowns)
    prior_mean[:4], prior_variance[:4] = prior[0], prior[1] ** 2
    own_variance = prior_variance[4:].reshape(3, -1)
    # The more rounds there are to take it back, the more freedom a line can start with.
    own_variance[:] = _OWN_STD**2 * (FIT.first_leniency * (rounds / 2) ** 2 if may_diverge else 1e-6)
    for number in range(rounds):
        scale = stretch(shape, ahead)
        distance = ahead / scale
        jacobian[CURVATURE] = half_square = ahead * distance * 0.5
        jacobian[CURVATURE_RATE] = sixth_cube = half_square * distance / 3.0
        jacobian[TILT], own_jacobian[0], own_jacobian[2] = 0.0, belongs * scale, belongs * half_square
        if not number:
            unbent, sureness = (left - shape.dot(jacobian[:4])) / scale, weight / variance
            own[0] = belongs.dot(sureness * unbent) / (belongs.dot(sureness) + 1e-9)
        elif may_diverge:
            own_variance[:] = _OWN_STD**2 + own * own
        own_variance[0] = _OWN_STD[0] ** 2
        residual = left - unknowns.dot(jacobian)
        jacobian[TILT] = ahead * own[0, line] - 3.0 * shape[CURVATURE] * sixth_cube
        sureness = (scale > LEAST_STRETCH) / (variance + residual * residual / (1 if number else FIT.first_leniency))
        weighted = jacobian * (weight * sureness)
        information = weighted.dot(jacobian.T) + np.diag(1 / prior_variance)
        # Cholesky's method is insensitive to the mix of units.
        covariance = cv2.invert(information, flags=cv2.DECOMP_CHOLESKY)[1]
        unknowns += covariance.dot(weighted.dot(residual) + (prior_mean - unknowns) / prior_variance)
    variances = covariance.diagonal()[4:].reshape(3, -1).copy()
    for row, shared in enumerate((SLOPE, CURVATURE), 1):
        variances[row] += covariance[shared, shared] + 2 * covariance[shared, 4:].reshape(3, -1)[row]
    return RoadFit(shape, own, np.sqrt(variances), sureness * variance)
