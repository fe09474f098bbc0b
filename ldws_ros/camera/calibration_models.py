"""Turns a calibration's raw fields into a `Lens`, and refuses the models that are not supported."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ldws_ros.camera.model import Lens
from ldws_ros.util.errors import InputError

_AMBIGUOUS_MODELS = ("", "plumb_bob")  # tools that have no name for the fisheye model write these for it too
_PINHOLE_MODELS = (*_AMBIGUOUS_MODELS, "rational_polynomial", "radtan", "radial_tangential", "brown_conrady", "none")
_FISHEYE_MODELS = ("equidistant", "equi", "fisheye", "kannala_brandt")
_MIN_FOCAL = 0.05  # as a share of the image's width; a shorter focal length cannot be in pixels
_MAX_SKEW = 0.01  # as a share of the focal length
_WIDE = 1.2  # half the image's width over the focal length, from which a lens may be a fisheye (100 degrees)
_WEAK_BARREL = 0.1  # |k1| above which four coefficients are taken to be a pinhole's


@dataclass(frozen=True)
class Calibration:
    """The fields of `CameraInfo`, with matrices row by row. Zeros mean "not given"."""

    width: int
    height: int
    matrix: Sequence[float]
    distortion: Sequence[float] = ()
    model: str = ""
    projection: Sequence[float] = ()
    binning: tuple[int, int] = (0, 0)
    region: tuple[int, int, int, int] = (0, 0, 0, 0)  # the ROI's x, y, width and height, before binning
    do_rectify: bool = False  # `roi.do_rectify`: the ROI lies elsewhere in the rectified image than in the raw one

    def lens(self, rectified: bool = False) -> Lens | None:
        """The lens of the published images, after ROI and binning. None if the camera is not calibrated."""
        matrix, projection = _intrinsics(self.matrix, 3), _intrinsics(self.projection, 4)
        intrinsics = (projection or matrix) if rectified else (matrix or projection)
        if intrinsics is None:
            return None
        if min(self.width, self.height) <= 0:
            raise InputError("the calibration does not give the size of its images")
        lens = Lens(self.width, self.height, *intrinsics)
        if min(lens.fx, lens.fy) < _MIN_FOCAL * lens.width:
            raise InputError(
                f"the calibration's focal lengths ({lens.fx:g}, {lens.fy:g}) are too short to be in pixels"
            )
        if matrix and not rectified:
            lens = self._distorted(lens)
        return self._as_published(lens, rectified)

    def _distorted(self, lens: Lens) -> Lens:
        model = self.model.strip().lower().replace("-", "_").replace(" ", "_")
        if model not in _PINHOLE_MODELS + _FISHEYE_MODELS:
            raise InputError(
                f"distortion model {self.model!r} is not supported: use plumb_bob, rational_polynomial or equidistant"
            )
        if not all(map(math.isfinite, self.distortion)):
            raise InputError("the calibration's distortion holds a value that is not a finite number")
        fisheye = model in _FISHEYE_MODELS
        most = 4 if fisheye else 8
        if any(self.distortion[most:]):
            kind = f"{model} with more than 4" if fisheye else "a thin-prism or tilted model, with more than 8"
            raise InputError(f"{kind} distortion coefficients, is not supported")
        lens = replace(lens, distortion=tuple(self.distortion[:most]), fisheye=fisheye)
        if model in _AMBIGUOUS_MODELS and len(self.distortion) == 4 and _is_unnamed_fisheye(lens):
            return replace(lens, fisheye=True)
        return lens

    def _as_published(self, lens: Lens, rectified: bool) -> Lens:
        x, y, width, height = self.region
        width, height = width or lens.width - x, height or lens.height - y
        if min(x, y, width - 1, height - 1) < 0 or x + width > lens.width or y + height > lens.height:
            raise InputError(
                f"the region {width}x{height}+{x}+{y} lies outside the calibration's {lens.width}x{lens.height}"
            )
        if rectified and self.do_rectify and (width, height) != (lens.width, lens.height):
            raise InputError("a rectified region (roi.do_rectify) is not supported: use the camera's raw topic")
        across, down = (max(factor, 1) for factor in self.binning)
        if across > width or down > height:
            raise InputError(f"a binning of {across}x{down} leaves nothing of {width}x{height} pixels")
        width, height = width // across, height // down
        lens = replace(lens, width=width * across, height=height * down, cx=lens.cx - x, cy=lens.cy - y)
        return lens if across == down == 1 else lens.resized(width, height)


def _intrinsics(matrix: Sequence[float], columns: int) -> tuple[float, float, float, float] | None:
    name = "camera matrix" if columns == 3 else "projection matrix"
    if not any(matrix):
        return None
    if len(matrix) != 3 * columns or not all(map(math.isfinite, matrix)):
        raise InputError(f"the {name} needs {3 * columns} finite numbers")
    (fx, skew, cx), (_, fy, cy), (*last_row, _) = (matrix[row * columns :][:3] for row in range(3))
    if fx == fy and fx in (0, 1) and not any(last_row):
        return None  # a placeholder that drivers send for an uncalibrated camera
    if any(last_row):
        raise InputError(f"the {name} does not end in 0, 0, 1: is it transposed?")
    if abs(skew) > _MAX_SKEW * abs(fx):
        raise InputError(f"the {name} has a skew of {skew:g}, which is not supported")
    return fx, fy, cx, cy


def _is_unnamed_fisheye(lens: Lens) -> bool:
    """Four coefficients fit both models. It is a fisheye if the pinhole model cannot span the image's width."""
    if lens.width / 2 / lens.fx < _WIDE or not any(lens.distortion) or abs(lens.distortion[0]) > _WEAK_BARREL:
        return False
    rays = np.array([(math.tan(angle), 0.0, 1.0) for angle in np.radians(np.arange(-85, 86))])
    columns = lens.project(rays)[:, 0]
    if np.nanmax(columns) - np.nanmin(columns) < lens.width:
        return True
    raise InputError(
        "four distortion coefficients of so wide a lens may be a fisheye's: "
        "name the model equidistant, or add a fifth coefficient, 0, for plumb_bob"
    )
