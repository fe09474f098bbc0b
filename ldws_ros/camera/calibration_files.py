"""Reads calibration files: ROS YAML and INI, Kalibr, and OpenCV YAML, JSON and XML, told apart by their content."""

import re
from pathlib import Path
from typing import Any

from ldws_ros.camera.calibration_models import Calibration
from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import parse_xml, parse_yaml, read_text

_INI_START = re.compile(r"^[ \t]*\[image\]", re.MULTILINE | re.IGNORECASE)
_INI_NAMES = re.compile(r"(\[[^][\n]*\]|camera\s+matrix|\b(?:width|height|distortion|rectification|projection)\b)")
# OpenCV's first line is not valid YAML, and `ros2 topic echo` ends with a `---` that starts a second document.
_NOT_YAML = re.compile(r"^%YAML.*|^---\s*\Z", re.MULTILINE)
_KALIBR_CAMERA = re.compile(r"cam\d+")


def read_document(path: Path) -> Any:
    text = read_text(path)
    if text.lstrip().startswith("<"):
        return parse_xml(text, str(path))
    if _INI_START.search(text):
        return _parse_ini(text, path)
    return parse_yaml(_NOT_YAML.sub("", text), str(path))


def calibration_in(document: Any, image_topic: str) -> Calibration:
    fields = _Fields(document)
    if cameras := [_Fields(body) for name, body in fields.values.items() if _KALIBR_CAMERA.fullmatch(name)]:
        topic = image_topic.removesuffix("/compressed").strip("/")
        named = (camera for camera in cameras if topic and camera.text("rostopic").strip("/") == topic)
        return _from_kalibr(next(named, cameras[0]))
    matrix, projection = fields.numbers("camera_matrix", "k"), fields.numbers("projection_matrix", "projection", "p")
    if not matrix and not projection:
        raise InputError("holds no camera matrix: not a ROS, Kalibr or OpenCV calibration")
    distortion = fields.numbers("distortion_coefficients", "distortion", "dist_coeffs", "dist_coeff", "d")
    if matrix and distortion is None:
        raise InputError("holds no distortion_coefficients: give zeros if the lens has no distortion")
    if fields.numbers("xi"):
        raise InputError("the omnidirectional model (xi) is not supported")
    region = _Fields(fields.find("roi"))
    return Calibration(
        fields.integer("image_width", "width"),
        fields.integer("image_height", "height"),
        matrix or (),
        distortion or (),
        "fisheye" if fields.is_set("fisheye_model") else fields.text("distortion_model"),
        projection or (),
        (fields.integer("binning_x"), fields.integer("binning_y")),
        (region.integer("x_offset"), region.integer("y_offset"), region.integer("width"), region.integer("height")),
        region.is_set("do_rectify"),
    )


class _Fields:
    """A mapping whose keys ignore case, spaces and underscores: `Camera_Matrix`, `cameraMatrix`, `camera matrix`."""

    def __init__(self, mapping: Any) -> None:
        self.values = {_normalised(name): body for name, body in mapping.items()} if isinstance(mapping, dict) else {}

    def find(self, *names: str) -> Any:
        return next((self.values[name] for name in map(_normalised, names) if name in self.values), None)

    def text(self, name: str) -> str:
        return str(self.find(name) or "").strip().strip('"')

    def is_set(self, name: str) -> bool:
        return self.text(name).lower() in ("1", "true", "yes", "on")

    def numbers(self, *names: str) -> tuple[float, ...] | None:
        body = self.find(*names)
        if body is None:
            return None
        numbers = _numbers(body, names[0])
        shape = _Fields(body)
        # Catches decimal commas, which split one number into two.
        if (count := shape.integer("rows") * shape.integer("cols")) and count != len(numbers):
            raise InputError(f"{names[0]} has {len(numbers)} numbers, but its rows and cols ask for {count}")
        return numbers

    def integer(self, *names: str) -> int:
        numbers = self.numbers(*names) or (0.0,)
        if len(numbers) != 1 or not numbers[0].is_integer():
            raise InputError(f"{names[0]} is not one whole number")
        return int(numbers[0])


def _normalised(name: str) -> str:
    return re.sub(r"[\s_]", "", name.lower())


def _numbers(body: Any, name: str) -> tuple[float, ...]:
    if isinstance(body, dict):
        if (data := _Fields(body).find("data")) is None:
            raise InputError(f"{name} has no data")
        return _numbers(data, name)
    if isinstance(body, list):
        return tuple(number for item in body for number in _numbers(item, name))
    numbers = []
    for word in body.replace("\u2212", "-").split():
        try:
            numbers.append(float(word))
        except ValueError:
            hint = " (write decimals with a point)" if "," in word else ""
            raise InputError(f"{name} holds {word[:30]!r}, which is not a number{hint}") from None
    return tuple(numbers)


def _from_kalibr(camera: _Fields) -> Calibration:
    if (model := camera.text("camera_model")).lower() != "pinhole":
        raise InputError(f"camera model {model!r} is not supported: use pinhole, with radtan or equidistant")
    intrinsics, size = camera.numbers("intrinsics") or (), camera.numbers("resolution") or ()
    distortion, model = camera.numbers("distortion_coeffs") or (), camera.text("distortion_model")
    if len(intrinsics) != 4 or len(size) != 2 or not all(side.is_integer() for side in size) or not model:
        raise InputError("a Kalibr camera needs four intrinsics, a resolution and a distortion_model")
    if model.lower() in ("radtan", "equidistant") and len(distortion) != 4:
        raise InputError(f"{model} needs four distortion_coeffs, not {len(distortion)}")
    fx, fy, cx, cy = intrinsics
    return Calibration(int(size[0]), int(size[1]), (fx, 0, cx, 0, fy, cy, 0, 0, 1), distortion, model)


def _parse_ini(text: str, path: Path) -> dict[str, str]:
    """ROS's INI format: names, each followed by its numbers. `configparser` cannot read it."""
    parts = _INI_NAMES.split(re.sub(r"[#;].*", "", text).lower())
    fields: dict[str, str] = {}
    for name, numbers in zip(parts[1::2], parts[2::2], strict=True):
        if name in fields:
            raise InputError(f"{path}: '{name}' is given twice: keep one camera in the file")
        fields[name] = numbers
    return fields
