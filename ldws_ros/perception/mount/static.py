"""Fills in the mount from `/tf_static` where parameters do not give it, for as long as the road does not refute it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ldws_ros.camera.model import Lens, Mount
from ldws_ros.camera.mount_transform import DIRECTION, NAMES, ROLL, mount_values
from ldws_ros.perception.mount.search import FIRST_SEARCH_PERIOD, LEAST_SPEED, search_mount
from ldws_ros.settings import DEFINITIONS, Settings
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError
from ldws_ros.vehicle.motion import Motion
from ldws_ros.vehicle.transforms import STATIC_TOPIC, TransformTree, frame_name

_HEIGHT = "camera.height"
_GROUND = "Heights count from base_footprint if there is one, and otherwise from base_frame."


class StaticMount:
    """A transform often holds a drawing's figures or a placeholder, so it is checked against the first lanes seen."""

    def __init__(self, settings: Settings, tree: TransformTree) -> None:
        self.tree, self.frame = tree, ""
        self.settings = self._own = settings  # `settings` also holds the values taken from the transform
        self.taken: dict[str, float] = {}
        self.warning = ""
        self._read: tuple[str, int] | None = None
        self._offered: dict[str, float] = {}
        self._is_unverified = False
        self._conflicting: Mount | None = None
        self._since_search = math.inf

    @property
    def notice(self) -> str:
        values = ", ".join(f"{name} {value:g}" for name, value in self.taken.items())
        return values and f"The mount of '{self.frame}' is taken from {STATIC_TOPIC}: {values}."

    def follow(self, frame_id: str) -> None:
        """Call it with each image's frame id. It is cheap unless that id or the tree has changed."""
        self.frame = frame_name(frame_id)
        if self._read == (self.frame, self.tree.version):
            return
        self._read = self.frame, self.tree.version
        offered, refusal = {}, ""
        if self._should_give_mount():
            try:
                offered = _without(mount_values(self.tree, self.frame, self._own), *self._own.given)
            except InputError as error:
                refusal = self._refusal(f"{error}. Mend the transform, base_frame or the images' frame_id")
        if (
            not offered or offered != self._offered
        ):  # a change elsewhere in the tree must not bring back a refuted mount
            self._offered, self._is_unverified, self._conflicting = offered, bool(offered), None
            self._take(offered, refusal)

    def check(self, image: Image, lens: Lens, motion: Motion) -> None:
        """Compares the transform with searches for the mount, until one agrees or two in a row disagree alike."""
        self._since_search += motion.duration
        if not self._is_unverified or self._since_search < FIRST_SEARCH_PERIOD or motion.speed < LEAST_SPEED:
            return
        self._since_search = 0.0
        unscaled = replace(self.settings, given=self.settings.given - (self.taken.keys() & {_HEIGHT}))
        found = search_mount(image, lens, unscaled)
        if found and self._is_possible(found) and not self._is_turned(found):
            self._is_unverified = False
            self._check_height(found)
            return
        plain = search_mount(image, lens, self._own)
        if seen := found or plain:
            previous, self._conflicting = self._conflicting, seen
            if previous and seen.is_close_to(previous):  # one frame can mislead
                self._reject(found, needs_roll=plain is None)

    def _should_give_mount(self) -> bool:
        """A tree that lacks the camera is worth a warning only while the scale is a guess."""
        if self.tree.connects(self.frame, frame_name(self._own.base_frame)):
            return bool(self.tree.transforms) and not self._own.given.issuperset(NAMES)
        return bool(self.tree.transforms) and _HEIGHT not in self._own.given

    def _reject(self, found: Mount | None, needs_roll: bool) -> None:
        self._is_unverified = False
        if found is None:
            self._take({}, self._refusal("the images show a lane only without it. Mend the transform"))
        elif not self._is_possible(found):
            self._take({}, self._refusal(f"{self._about_width(found)}. {_GROUND} Mend the transform"))
        else:
            # A lane does not show the roll, so it is dropped with the other angles, unless no lane is found then.
            self._take(
                _without(self.taken, *DIRECTION, *() if needs_roll else (ROLL,)),
                f"The road shows a camera pitch of {math.degrees(found.pitch):.1f} deg and a yaw of "
                f"{math.degrees(found.yaw):.1f} deg, so its direction is not taken from {STATIC_TOPIC}.",
            )
            self._check_height(found)

    def _check_height(self, found: Mount) -> None:
        """A narrow lane looks just like a height that was measured from the axle, so this can only be a warning."""
        if not found.is_close_to(replace(found, height=self.settings.camera.height)):
            self.warning = (
                f"{self.warning} Check the mount in {STATIC_TOPIC}: {self._about_width(found)}. {_GROUND} "
                "If that width is wrong, set camera.height."
            ).strip()

    def _is_turned(self, found: Mount) -> bool:
        held = Mount.from_settings(self.settings)
        pitch, yaw = (name in self.taken for name in DIRECTION)
        return not found.is_close_to(
            replace(found, pitch=held.pitch if pitch else found.pitch, yaw=held.yaw if yaw else found.yaw)
        )

    def _is_possible(self, found: Mount) -> bool:
        narrowest, widest = DEFINITIONS["perception.lane_width"].limits or (0.0, math.inf)
        return narrowest <= self._lane_width(found) <= widest

    def _lane_width(self, found: Mount) -> float:
        return self._own.perception.lane_width * self.settings.camera.height / found.height

    def _about_width(self, found: Mount) -> str:
        return f"its height of {self.settings.camera.height:g} m makes the lane {self._lane_width(found):.1f} m wide"

    def _refusal(self, why: str) -> str:
        return f"The camera's mount is not taken from {STATIC_TOPIC}: {why}, or set camera.*."

    def _take(self, values: dict[str, float], warning: str) -> None:
        self.warning = warning
        if values != self.taken:
            self.taken = values
            camera = replace(self._own.camera, **_fields(values))
            # Pitch and yaw are only where learning starts: a camera is not misaligned for differing from a drawing.
            self.settings = replace(self._own, camera=camera, given=self._own.given.union(_without(values, *DIRECTION)))


def _without(values: Mapping[str, float], *names: str) -> dict[str, float]:
    return {name: value for name, value in values.items() if name not in names}


def _fields(values: Mapping[str, float]) -> dict[str, Any]:
    return {name.removeprefix("camera."): value for name, value in values.items()}
