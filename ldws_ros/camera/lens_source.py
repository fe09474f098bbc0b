"""Chooses each frame's lens: that of the calibration file, that of `CameraInfo`, or one from the parameters."""

from dataclasses import replace
from typing import Any

from ldws_ros.camera.calibration import lens_for_image, lens_from_camera_info, read_calibration
from ldws_ros.camera.model import Lens
from ldws_ros.settings.parameters import CameraSettings
from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import user_path


class LensSource:
    def __init__(self, camera: CameraSettings, lens: Lens | None = None) -> None:
        self._camera, self.calibrated = camera, lens
        self._info: Any = None
        self.problem = ""  # why the latest `CameraInfo` cannot be used
        self.stretch = 1.0  # by which the frames' aspect ratio differs from the one in which they were stored
        self.set_topic("")

    def set_topic(self, topic: str) -> None:
        """Call it before the first `CameraInfo`: the name tells whether the images are rectified."""
        self.topic = topic
        if self._camera.calibration:
            self.calibrated = self._read(self._camera)

    def set_lens(self, lens: Lens | None) -> None:
        if not self._camera.calibration:
            self.calibrated, self._info, self.problem = lens, None, ""

    def on_camera_info(self, info: Any) -> None:
        if self._camera.calibration:
            return
        try:
            self.set_lens(lens_from_camera_info(info, self.topic, self._camera.image_kind))
            self._info = info
        except InputError as error:
            self.problem = f"camera_info: {error}"

    def for_image(self, width: int, height: int, **changes: Any) -> Lens:
        """`changes` gives the lens under other `camera.*` parameters. Raises InputError if it does not fit."""
        camera = replace(self._camera, **changes) if changes else self._camera
        lens = self._read(camera) if "image_kind" in changes else self.calibrated
        if lens is None:
            return Lens.from_field_of_view(width, height, camera.hfov_deg, camera.fisheye)
        return lens_for_image(lens.rescaled(camera.calibration_scale), width, height, camera.hfov_deg, self.stretch)

    def as_seen(self, width: int, height: int, **changes: Any) -> Lens:
        """The lens of the image once it is flipped back. `for_image` gives that of the image as it arrives."""
        return self.for_image(width, height, **changes).mirrored_if(self._camera.mirrored)

    def _read(self, camera: CameraSettings) -> Lens | None:
        if camera.calibration:
            return read_calibration(user_path(camera.calibration), self.topic, camera.image_kind)
        if self._info:
            return lens_from_camera_info(self._info, self.topic, camera.image_kind)
        lens = self.calibrated
        return replace(lens, distortion=(), fisheye=False) if lens and camera.image_kind == "rectified" else lens
