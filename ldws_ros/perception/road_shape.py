"""The shape that all lines of a road share, and its fit to points on those lines.

Positions are metres ahead and left of the point under the lens. A camera that looks down more than assumed
stretches the road by `1 + tilt * ahead`, with `tilt` the extra pitch over the height, so that parallel lines
fan out. Fitting `tilt` with the shape therefore measures the pitch in each frame.
"""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from ldws_ros.util.arrays import Array

SLOPE, CURVATURE, CURVATURE_RATE, TILT = range(4)
SHAPE_STD = np.array([0.08, 2.5e-3, 4e-5, 0.012])  # the prior: what roads and mounts allow
LEAST_STRETCH = 0.4  # points stretched less are too near the horizon to place
_OFFSET_STD = 10.0
_OWN_LANE = 3.4  # m to either side
_STRAY_LENGTH = 15.0  # m; the length scale on which a line may diverge from the shared shape
_POWERS = np.arange(4)
_STRAY_SHARES = _STRAY_LENGTH * np.array([0, 1, 1 / 2, 1 / 6])  # of each power, in a stray of unit slope
_STRAY_SLOPE = 0.01  # the std of a line's own slope for each std by which its points miss the shared shape
_LEAST_LINE_WEIGHT = 0.05

Shape = Array  # four numbers, or (4, n, 1) to treat n shapes at once


@dataclass(slots=True, eq=False)
class RoadFit:
    shape: Array  # indexed by SLOPE, CURVATURE, CURVATURE_RATE and TILT
    covariance: Array  # of the shape
    offsets: Array  # of each line, abeam of the lens
    offset_std: Array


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


def point_std(ahead: Array) -> Array:
    """Grows faster than the pixel size, as hills and changing bends leave the model behind."""
    return 0.02 + ahead * (0.002 + ahead * 0.00012)


def fit_road(
    points: tuple[Array, Array], line: Array, weight: Array, start: Array, prior: tuple[Array, Array], rounds: int
) -> RoadFit:
    """Robust Gauss-Newton fit. `line` numbers each point's line from 0; `prior` is a shape and its information."""
    ahead, left = points
    count = int(line[line.argmax()]) + 1
    std = point_std(ahead)
    base_weight, outlier_scale = weight / (std * std), 1.5 * std
    belongs = line == np.arange(count)[:, None]
    # The unknowns are the shape and then each line's offset.
    unknowns, information = np.zeros(4 + count), _offset_information(count).copy()
    unknowns[:4], information[:4, :4] = start, information[:4, :4] + prior[1]
    jacobian = np.zeros((4 + count, len(ahead)))
    jacobian[SLOPE] = ahead
    for number in range(rounds):
        shape, offsets = unknowns[:4], unknowns[4:]
        scale = stretch(shape, ahead)
        distance = ahead / scale
        jacobian[CURVATURE] = half_square = ahead * distance * 0.5
        jacobian[CURVATURE_RATE] = sixth_cube = half_square * distance / 3.0
        jacobian[4:] = belongs * scale
        unbent = left - shape[:TILT].dot(jacobian[:TILT])  # the point's own offset, stretched
        if not number:
            offsets[:] = np.bincount(line, base_weight * unbent / scale) / (np.bincount(line, base_weight) + 1e-9)
            base_weight *= np.array([_line_weight(offset) for offset in offsets.tolist()])[line]
        offset = offsets[line]
        residual = unbent - offset * scale
        jacobian[TILT] = ahead * offset - 3.0 * shape[CURVATURE] * sixth_cube
        miss = residual / outlier_scale
        robust_weight = base_weight / (1.0 + miss * miss)
        robust_weight[scale <= LEAST_STRETCH] = 0.0
        weighted = jacobian * robust_weight
        gradient = weighted.dot(residual)
        gradient[:4] += prior[1].dot(prior[0] - shape)
        # Cholesky's method is insensitive to the mix of units.
        covariance = cv2.invert(weighted.dot(jacobian.T) + information, flags=cv2.DECOMP_CHOLESKY)[1]
        unknowns += covariance.dot(gradient)
    return RoadFit(unknowns[:4], covariance[:4, :4], unknowns[4:], np.sqrt(covariance.diagonal()[4:]))


@cache
def _offset_information(count: int) -> Array:
    return np.eye(4 + count) / _OFFSET_STD**2


def _line_weight(offset: float) -> float:
    """Lines farther out are as often a ramp, a kerb or a rail as a parallel line."""
    return 1 / (1 + (offset / _OWN_LANE) ** 12) + _LEAST_LINE_WEIGHT


def own_shapes(points: tuple[Array, Array], line: Array, weight: Array, fit: RoadFit, fanning: float) -> Array:
    """For each line, its offset and what it adds to the shared shape: the four coefficients of a cubic.

    A line strays as far as its points demand. `fanning` is the std of a slope that is allowed in any case.
    """
    ahead, left = points
    scale = stretch(fit.shape, ahead)
    offsets, variance = offsets_of(fit.shape, ahead, left, scale), point_std(ahead) ** 2
    misfit = np.bincount(line, weight * (offsets - fit.offsets[line]) ** 2 / variance) / (
        np.bincount(line, weight) + 1e-9
    )
    freedom = fanning + _STRAY_SLOPE * np.sqrt(np.maximum(misfit - 1.0, 0.0))
    shapes = np.zeros((len(misfit), 4))
    shapes[:, 0] = fit.offsets
    if freedom.any():
        basis = (ahead / (scale * _STRAY_LENGTH)) ** _POWERS[:, None]
        weighted = (line == np.arange(len(misfit))[:, None, None]) * (basis * (weight / variance))
        std = (freedom[:, None] + 1e-9) * _STRAY_SHARES + (_OFFSET_STD, 0, 0, 0)
        free = np.linalg.solve(weighted @ basis.T + std[..., None] ** -2 * np.eye(4), weighted @ offsets[:, None])
        shapes[freedom > 0] = free[freedom > 0, :, 0] / _STRAY_LENGTH**_POWERS
    return shapes


def inverse(matrix: Array) -> Array:
    # OpenCV's is several times quicker than NumPy's at this size. Scaling removes the mix of units.
    scale = matrix.diagonal() ** -0.5
    both = scale[:, None] * scale
    return np.asarray(cv2.invert(matrix * both)[1] * both)
