"""From frames to `LaneLines`, with the reason whenever there are none to trust."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import cv2

from ldws_ros.camera.lens_source import LensSource
from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.interfaces import LaneLine, LaneLines, LanePoints, ScaleSource, VehicleState
from ldws_ros.perception.detectors.interface import GuardedDetector
from ldws_ros.perception.frame_stamps import Bursts, LostFrames, StaleFrames
from ldws_ros.perception.image_check import ImageCheck
from ldws_ros.perception.line_finder import LineFinder
from ldws_ros.perception.mount.keeper import MountKeeper
from ldws_ros.perception.mount.learner import MountLearner
from ldws_ros.perception.mount.static import StaticMount
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.settings.plugins import DETECTOR, report_failure
from ldws_ros.util.allocator import keep_freed_images
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError, PluginError
from ldws_ros.util.scalars import known
from ldws_ros.vehicle.motion import Motion, MotionHistory
from ldws_ros.vehicle.transforms import TransformTree
from ldws_ros.watchdog import TIMEOUT, InputWatch, was_overtaken

_HEARTBEAT = 0.1  # s
IMAGE_TIMEOUT = 0.25  # s; shorter than the later stages', so that they learn the cause from us
_LONGEST_STEP = 2.0  # s
_REMOUNT_PAUSE = 2 * TIMEOUT  # s without lines; any shorter, the estimator would take their jump for motion
_FAULT_SHOWN = 1.0  # s, unless lines come sooner; a search for the mount does not call the detector in each frame


_NO_SCALE = "one line gives no scale: drive in a lane with both lines in view, or set camera.*"
_BURSTS = f"images keep stopping for over {IMAGE_TIMEOUT:g} s: they come in bursts, or too slowly"
_DETAILS = {
    Reason.WAITING_FOR_INPUT: "no image has arrived yet",
    Reason.NO_IMAGE: "images have stopped",
    Reason.CAMERA_LOST: "images stopped more than 2 s ago",
    Reason.STAMP_JUMP: "the images' stamps jumped: check the camera's clock",
    Reason.CALIBRATING: "looking for the camera's mount: drive in a lane with both lines in view, or set camera.*",
    Reason.BAD_IMAGE: "the image is only noise: check the camera, its gain and the image's encoding",
    Reason.DARK: "the image is black",
    Reason.BLINDED: "the camera is blinded",
    Reason.STILL_PICTURE: "the image does not change",
    Reason.FROZEN_PICTURE: "the image is frozen while the vehicle moves: check the camera and its driver",
    Reason.NO_LINES: "no lane line in view",
}


class SeenFrame(NamedTuple):
    image: Image
    lens: Lens
    motion: Motion  # since the last frame
    settings: Settings  # with what was taken from the static transforms
    finder: LineFinder | None  # once a line has been found


class LanePerception:
    image: Image  # the latest frame as `camera` sees it, so flipped back if it came mirrored

    def __init__(self, settings: Settings, lens: Lens | None = None) -> None:
        GuardedDetector(settings)  # so that a bad name is refused at the start, not at the first frame
        keep_freed_images()
        self._settings = settings
        self.lenses = LensSource(settings.camera, lens)
        self.observer: Callable[[SeenFrame], None] | None = None  # gets each frame that lines were looked for in
        self._processed = 0
        self._lost = LostFrames()
        self.set_transforms(TransformTree())
        self.reset()

    def reset(self) -> None:
        self._watch = InputWatch(IMAGE_TIMEOUT, Reason.NO_IMAGE, Reason.CAMERA_LOST)
        self._stale = StaleFrames()
        self.bursts = Bursts(IMAGE_TIMEOUT)
        self._history = MotionHistory()
        self._image_check = ImageCheck()
        self._stamp: float | None = None
        self._mount = MountKeeper(self.static_mount.settings, self.static_mount.taken)
        self._paused_for = 0.0
        self._published_at = self._frame_at = self._speed_at = -math.inf
        self._speed = math.nan
        self._bad_image = ""
        self._fault, self._fault_at = "", -math.inf

    @property
    def camera(self) -> Camera | None:
        """As it was in the latest frame; None until the mount is known."""
        return self._mount.finder.camera if self._mount.finder else None

    @property
    def learner(self) -> MountLearner | None:
        """The learner, whose mount is free of the body's pitching; None until the mount is known."""
        return self._mount.finder.learner if self._mount.finder and not self._mount.is_provisional else None

    @property
    def points(self) -> LanePoints:
        """The measurements behind the latest lanes."""
        stamp = self._stamp or 0.0
        return self._mount.finder.points(stamp) if self._mount.finder else LanePoints(stamp)

    @property
    def frame_counts(self) -> tuple[int, int]:
        """Processed and dropped."""
        return self._processed, self._lost.count

    @property
    def assumption(self) -> str:
        """What stands in for a calibration, once frames come without one."""
        if self.lenses.calibrated or self.lenses.problem or not self._processed:
            return ""
        camera = self._settings.camera
        kind = "a fisheye lens" if camera.fisheye else "a lens without distortion and"
        return f"{kind} {camera.hfov_deg:g} degrees wide is assumed"

    def set_image_topic(self, topic: str) -> None:
        """Call it before the first `CameraInfo`: the name tells whether the images are rectified."""
        self.lenses.set_topic(topic)

    def set_transforms(self, tree: TransformTree) -> None:
        """The tree may grow later. Pass each image's frame id to `static_mount.follow`."""
        self.static_mount = StaticMount(self._settings, tree)

    def set_lens(self, lens: Lens | None) -> None:
        self.lenses.set_lens(lens)

    def on_camera_info(self, info: Any) -> None:
        """An unusable `CameraInfo` stops the lines, as a guessed lens would misplace them."""
        self.lenses.on_camera_info(info)

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        self._history.add(state, now)
        if state.valid:
            self._stale.on_vehicle_stamp(state.stamp, now)
            self._speed, self._speed_at = state.speed, now

    def on_bad_image(self, detail: str) -> None:
        self._lost.on_unusable()
        self._bad_image = detail

    def is_overtaken(self, stamp: float, now: float) -> bool:
        """True for a frame to leave out, as a newer one has come. If only such frames come, the clock was set back."""
        is_older = self._stamp is not None and was_overtaken(stamp, self._stamp)
        return is_older and 0 <= now - self._frame_at < IMAGE_TIMEOUT

    def on_image(self, stamp: float, image: Image, now: float) -> LaneLines:
        self.image = image = cv2.flip(image, 1) if self._settings.camera.mirrored else image
        self._processed += 1
        self._bad_image = ""
        self._published_at = now
        self.bursts.on_frame(now)
        steady = self._watch.feed(stamp, now)
        if self._stamp is not None and not steady:
            self._stale.on_jump(is_forward=stamp > self._stamp)
        previous = self._stamp if self._stamp is not None and steady else stamp
        self._stamp = stamp
        self._lost.on_gap(stamp - previous)
        stale = self._stale.check(stamp, now)
        self._history.on_frame(stamp, now)
        motion = self._history.between(min(max(previous, stamp - _LONGEST_STEP), stamp), stamp)
        image_reason = self._check_image(image, motion, now)
        if stale and not image_reason.is_failure:
            self._skip(motion)
            return self._lanes(Reason.STALE_STAMP, detail=stale)
        for reason in (image_reason, self._watch.reason(now)):
            if reason is not Reason.NONE:
                self._skip(motion)
                return self._lanes(reason)
        if self.bursts.are_too_late:
            self._skip(motion)
            return self._lanes(Reason.NO_IMAGE, detail=_BURSTS)
        if self.lenses.problem:
            return self._lanes(Reason.BAD_CALIBRATION, detail=self.lenses.problem)
        try:
            lens = self.lenses.as_seen(image.shape[1], image.shape[0])
        except InputError as error:
            return self._lanes(Reason.BAD_CALIBRATION, detail=str(error))
        try:
            lanes = self._find_lines(image, lens, motion)
            if self.observer:
                self.observer(SeenFrame(image, lens, motion, self._mount.settings, self._mount.finder))
        except PluginError as error:
            self._fault, self._fault_at = report_failure(DETECTOR, self._settings, error.__cause__ or error), now
            self._skip(motion)
            return self._lanes(Reason.PLUGIN_FAULT, detail=self._fault)
        if not lanes.lines and 0 <= now - self._fault_at < _FAULT_SHOWN:
            return self._lanes(Reason.PLUGIN_FAULT, detail=self._fault)
        return lanes

    def tick(self, now: float) -> LaneLines | None:
        """While no frames come, gives empty lanes with the reason, ten times a second."""
        reason = self._watch.reason(now)
        if reason in (Reason.NONE, Reason.STAMP_JUMP) or now - self._published_at < _HEARTBEAT - 1e-6:
            return None
        self._published_at = now
        if self._bad_image and not reason.is_failure:
            reason = Reason.BAD_IMAGE
        if reason is Reason.NO_IMAGE and self.bursts.are_too_late:
            return self._lanes(reason, detail=_BURSTS)
        if self.lenses.topic and not self._bad_image:
            return self._lanes(reason, detail=f"{self.lenses.topic}: {_DETAILS[reason]}")
        return self._lanes(reason, detail=self._bad_image)

    def _check_image(self, image: Image, motion: Motion, now: float) -> Reason:
        """If the stamps give no time step or speed, uses those at arrival, or a freeze would go unnoticed."""
        elapsed, self._frame_at = min(max(0.0, now - self._frame_at), _LONGEST_STEP), now
        speed = self._speed if now - self._speed_at <= TIMEOUT else math.nan
        if self._stale.stand_still:
            return self._image_check.check(image, elapsed, speed)
        return self._image_check.check(image, motion.duration, known(motion.speed, speed))

    def _find_lines(self, image: Image, lens: Lens, motion: Motion) -> LaneLines:
        self._follow_static_mount(image, lens, motion)
        self._mount.prepare(image, lens, motion)
        finder, alignment = self._mount.finder, self._mount.alignment
        if finder is None:
            return self._lanes(Reason.CALIBRATING)
        lines = finder.find(image, motion)
        if self._mount.is_provisional:
            return self._lanes(Reason.CALIBRATING, lines, _NO_SCALE)
        self._mount.check_alignment(finder, motion)
        if self._paused_for:
            return self._lanes(Reason.CALIBRATING, detail="the camera's mount has changed")
        if alignment.fault:
            return self._lanes(Reason.CAMERA_MISALIGNED, detail=alignment.fault)
        if alignment.is_suspect:
            return self._lanes(Reason.UNCERTAIN_POSITION, detail="the camera may have moved")
        return self._lanes(Reason.NONE if lines else Reason.NO_LINES, lines)

    def _follow_static_mount(self, image: Image, lens: Lens, motion: Motion) -> None:
        static = self.static_mount
        static.check(image, lens, motion)
        self._paused_for = max(self._paused_for - motion.duration, 0.0)
        if static.settings is not self._mount.settings:
            self._paused_for = _REMOUNT_PAUSE if self._mount.finder else self._paused_for
            self._mount = MountKeeper(static.settings, static.taken)

    def _skip(self, motion: Motion) -> None:
        if self._mount.finder:
            self._mount.finder.find(None, motion)

    def _lanes(self, reason: Reason, lines: tuple[LaneLine, ...] = (), detail: str = "") -> LaneLines:
        finder = self._mount.finder
        mount = finder.camera.mount if finder else Mount(*(math.nan,) * 6)
        measured = "camera.height" in self._mount.settings.given
        return LaneLines(
            stamp=self._stamp or 0.0,
            valid=reason is Reason.NONE,
            reason=reason,
            detail=detail or _DETAILS.get(reason, ""),
            lines=lines,
            camera_height=mount.height,
            camera_pitch=mount.pitch,
            camera_yaw=mount.yaw,
            mount_progress=finder.learner.progress if finder else 0.0,
            scale_source=ScaleSource.CAMERA_HEIGHT if measured else ScaleSource.LANE_WIDTH,
            frames_processed=self._processed,
            frames_dropped=self._lost.count,
        )
