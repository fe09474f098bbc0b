"""Notices a calibration whose principal point does not fit the images, as when they were resized without it."""

import math
from dataclasses import replace

import numpy as np

from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.perception.camera_checks.finding import Finding
from ldws_ros.perception.camera_checks.trial import Trial
from ldws_ros.perception.lane_perception import SeenFrame

_OFF_CENTRE = 0.1  # share of the image's width; only a crop puts it farther. A crop often takes the sky or the bonnet
_SAME_FACTOR = 0.15  # as a logarithm, like the next
_USUAL_OFFSET = 0.07
_USUAL_WIDTHS = np.array([320, 480, 640, 800, 960, 1024, 1280, 1440, 1600, 1920, 2048, 2560, 2880, 3840, 4096])
_PROOF = 0.5  # s of a lane


class PrincipalPointCheck:
    """A cropped image has its principal point off centre by right. Then the road vanishes where the mount says."""

    def __init__(self) -> None:
        self.finding: Finding | None = None
        self._trial = Trial()
        self._lens: Lens | None = None  # the one that has been judged

    def watch(self, frame: SeenFrame) -> None:
        is_mirrored = frame.settings.camera.mirrored
        lens, finder = frame.lens.mirrored_if(is_mirrored), frame.finder  # as it was calibrated
        if lens == self._lens:
            return
        across, down = 2 * (lens.cx + 0.5) / lens.width, 2 * (lens.cy + 0.5) / lens.height  # 1 in the centre
        if abs(across - 1) <= 2 * _OFF_CENTRE and 0 < down < 2:
            self._lens, self.finding = lens, None
            return
        scale = _scale(lens, across, down)
        centred = lens.rescaled(scale) if scale else replace(lens, cx=lens.width / 2, cy=lens.height / 2)
        centred = centred.mirrored_if(is_mirrored)
        stated = Mount.from_settings(frame.settings)

        def bears_out_calibration(seen: Camera) -> bool:
            as_it_is, as_centred = (Camera(each, stated).vanishing_point for each in (frame.lens, centred))
            return math.dist(seen.vanishing_point, as_it_is) < math.dist(seen.vanishing_point, as_centred)

        fault = (
            f"The calibration's principal point ({lens.cx:.0f}, {lens.cy:.0f}) does not fit "
            f"the {lens.width}x{lens.height} images"
        )
        value = round(scale * frame.settings.camera.calibration_scale, 4)
        cure = f"If they were resized, set camera.calibration_scale={value:g}. " * bool(scale)
        self.finding = Finding(fault, remark=f"{cure}Name a calibration of these images in camera.calibration.")
        if finder and finder.with_lane_for > _PROOF and bears_out_calibration(finder.camera):
            self._lens, self.finding = lens, None
        elif scale and self._trial.is_due(frame):
            seen = self._trial.search(frame, [(centred, frame.settings)])
            if seen and not bears_out_calibration(seen):
                fault += f", and the road bears out that it is of images {lens.width / scale:.0f} pixels wide"
                self._lens, self.finding = lens, Finding(fault, {"camera.calibration_scale": value})


def _scale(lens: Lens, across: float, down: float) -> float:
    """By which the images were resized, or 0 if that does not explain the principal point."""
    if min(across, down) < _OFF_CENTRE or abs(math.log(across / down)) > _SAME_FACTOR:
        return 0.0
    misses = np.abs(np.log(_USUAL_WIDTHS / (across * lens.width)))
    return lens.width / int(_USUAL_WIDTHS[misses.argmin()]) if misses.min() < _USUAL_OFFSET else 1 / across
