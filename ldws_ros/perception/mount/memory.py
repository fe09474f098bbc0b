"""Keeps the learned mount in a file between runs, and takes it up again once the road has borne it out."""

import math
from dataclasses import replace
from pathlib import Path

import yaml

from ldws_ros.camera.model import Lens
from ldws_ros.perception.mount.learner import LEARNING_TIME, MountLearner
from ldws_ros.settings import Settings
from ldws_ros.settings.parameters import parse_value
from ldws_ros.util.errors import InputError
from ldws_ros.util.state_files import write_atomically
from ldws_ros.util.textfiles import read_yaml

FORMAT = "ldws_ros mount 1"
_LEARNED = ("camera.height", "camera.pitch_deg", "camera.yaw_deg", "camera.roll_deg", "vehicle.roll_gradient_deg")
_CHECKED_AFTER = 1.0  # s of a lane
_SAVING_PERIOD = 60.0  # s
_ROLL_STDS = 4.0

Values = dict[str, float]


class MountMemory:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._learner: MountLearner | None = None  # the one for which the file has been checked
        self._saved_at = -math.inf
        self._set_up: Values = {}
        self._stored: tuple[Values, Values] | None = None  # the set-up, and what was learned with it
        self.notice = self.warning = ""
        self._is_foreign = False
        try:
            self._stored = _read(path) if path.exists() else None
        except (InputError, OSError) as error:
            self._is_foreign = True
            self.warning = f"The mount is not kept between runs: {error}. Delete that file, or set camera.mount_file."

    def update(self, learner: MountLearner, lens: Lens, settings: Settings, now: float) -> None:
        """Call it while the camera shows a lane. `settings` are those that the learner started from."""
        if learner is not self._learner and learner.progress * LEARNING_TIME >= _CHECKED_AFTER:
            self._learner, self._set_up = learner, _set_up(lens, settings)
            if self._stored:
                self._check(learner, *self._stored)
        if learner is self._learner and learner.progress >= 1.0 and abs(now - self._saved_at) >= _SAVING_PERIOD:
            self._saved_at = now
            self._save(learner)

    def _check(self, learner: MountLearner, set_up: Values, learned: Values) -> None:
        height, *angles = (learned[name] for name in _LEARNED)
        pitch, yaw, roll, gradient = map(math.radians, angles)
        mount = replace(learner.mount, height=height, pitch=pitch, yaw=yaw, roll=roll)
        if set_up != self._set_up:
            self.notice = f"The mount in {self._path} is of another lens or other parameters, and is learned afresh."
        elif mount.is_close_to(learner.mount) and abs(roll - learner.mount.roll) < _ROLL_STDS * learner.roll.std:
            learner.resume(mount, gradient)
            self.notice = f"The road bears out the mount in {self._path}: {_listed(learned)}."
        else:
            self.warning = (
                f"The camera has moved since the last run, so its mount is learned afresh. It was {_listed(learned)}, "
                f"and the road now shows {_listed(_learned(learner))}."
            )

    def _save(self, learner: MountLearner) -> None:
        if self._is_foreign:
            return
        self._stored, self.warning = (self._set_up, _learned(learner)), ""
        text = yaml.safe_dump(
            {"format": FORMAT, "set_up": self._stored[0], "learned": self._stored[1]}, sort_keys=False
        )
        try:
            write_atomically(self._path, text)
        except OSError as error:
            self.warning = f"The mount cannot be kept in {self._path}: {error.strerror}. Set camera.mount_file."


def _read(path: Path) -> tuple[Values, Values]:
    document = read_yaml(path)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a stored mount")
    try:
        set_up = {name: float(value) for name, value in document["set_up"].items()}
        return set_up, {name: float(parse_value(name, document["learned"][name])) for name in _LEARNED}
    except (InputError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}") from error


def _set_up(lens: Lens, settings: Settings) -> Values:
    """What the learned values depend on. The lens is given as shares of the image, whose size may change."""
    shares = {"fx": lens.fx / lens.width, "cx": (lens.cx + 0.5) / lens.width, "cy": (lens.cy + 0.5) / lens.height}
    told = {name: float(settings.value(name)) for name in (*_LEARNED, "perception.lane_width")}
    told |= {"camera.mirrored": 1.0} if settings.camera.mirrored else {}  # it turns yaw and roll round
    return {name: round(float(value), 3) for name, value in (told | shares).items()}


def _learned(learner: MountLearner) -> Values:
    mount = learner.mount
    angles = map(math.degrees, (mount.pitch, mount.yaw, math.remainder(mount.roll, math.tau), learner.roll.gradient))
    return {name: round(float(value), 3) for name, value in zip(_LEARNED, (mount.height, *angles), strict=True)}


def _listed(values: Values) -> str:
    return ", ".join(f"{name} {value:.2f}" for name, value in values.items())
