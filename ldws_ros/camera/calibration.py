"""Lenses from `CameraInfo` and from calibration files."""

import re
from pathlib import Path
from typing import Any

from ldws_ros.camera.calibration_files import calibration_in, read_document
from ldws_ros.camera.calibration_models import Calibration
from ldws_ros.camera.model import Lens
from ldws_ros.util.errors import InputError

_ASPECT_TOLERANCE = 0.02  # relative difference between the image's and the calibration's aspect ratio
_RECTIFIED = re.compile(r"(^|[/_])rect(ified)?($|[/_])")


def is_rectified(image_topic: str, image_kind: str = "auto") -> bool:
    """Unless told, by the topic's name (`image_rect_color`), as raw and rectified images share one `CameraInfo`."""
    return bool(_RECTIFIED.search(image_topic)) if image_kind == "auto" else image_kind == "rectified"


def lens_from_camera_info(info: Any, image_topic: str = "", image_kind: str = "auto") -> Lens | None:
    """None for an uncalibrated camera, which sends zeros."""
    k, d, p = (tuple(map(float, getattr(info, name if hasattr(info, name) else name.upper()))) for name in "kdp")
    roi = info.roi
    region = int(roi.x_offset), int(roi.y_offset), int(roi.width), int(roi.height)
    binning = int(info.binning_x), int(info.binning_y)
    size = int(info.width), int(info.height)
    calibration = Calibration(*size, k, d, info.distortion_model, p, binning, region, bool(roi.do_rectify))
    return calibration.lens(is_rectified(image_topic, image_kind))


def read_calibration(path: Path, image_topic: str = "", image_kind: str = "auto") -> Lens:
    """The topic tells whether the images are rectified, and which of a Kalibr file's cameras took them."""
    document = read_document(path)
    try:
        lens = calibration_in(document, image_topic).lens(is_rectified(image_topic, image_kind))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if lens is None:
        raise InputError(f"{path}: its camera matrix is blank: the camera was not calibrated")
    return lens


def lens_for_image(lens: Lens | None, width: int, height: int, hfov_deg: float, stretch: float = 1.0) -> Lens:
    """The calibrated lens scaled to the image's size or, without a calibration, a pinhole of `hfov_deg`.

    If the image's aspect ratio was changed by `stretch`, the calibration may be from before that or after.
    """
    if lens is None:
        return Lens.from_field_of_view(width, height, hfov_deg)
    if (width, height) == (lens.width, lens.height):
        return lens
    ratio = width / height * lens.height / lens.width
    if min(abs(ratio - 1), abs(ratio / stretch - 1)) > _ASPECT_TOLERANCE:
        raise InputError(
            f"the calibration is for {lens.width}x{lens.height} and the image is {width}x{height}, "
            "another shape: calibrate at the size in use"
        )
    return lens.resized(width, height)
