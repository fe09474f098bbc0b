"""A file with what a run has learned of the steering. It holds only for the set-up that it was learned with."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import yaml

from ldws_ros.settings.parameters import DEFINITIONS, Settings
from ldws_ros.util.errors import InputError
from ldws_ros.util.state_files import write_atomically
from ldws_ros.util.textfiles import read_yaml, user_path

STEERING_SET_UP = (
    *(name for name in DEFINITIONS if name.startswith("steering.") and name != "steering.proof_file"),
    *("vehicle.wheelbase", "vehicle.front_cornering_stiffness", "vehicle.rear_cornering_stiffness"),
    *("camera.mirrored", "lkas.external_actuator"),
)
_T = TypeVar("_T")


class LearnedFile:
    """After an error it leaves the file alone, and says why in `warning`."""

    def __init__(
        self, settings: Settings, parameter: str, automatic: Path | None, form: str, set_up: Sequence[object]
    ) -> None:
        """`parameter` names the file, and `automatic` is the place for its value `auto`."""
        name = str(settings.value(parameter))
        self.path = {"auto": automatic, "none": None, "": None}.get(name.lower(), user_path(name))
        self._parameter, self._format = parameter, form
        self._subject = form.partition(" ")[2].rpartition(" ")[0]
        self._set_up = hashlib.sha256(repr(set_up).encode(errors="replace")).hexdigest()
        self.warning, self.was_outdated = "", False

    def load(self, parse: Callable[[Any], _T]) -> _T | None:
        try:
            if not (self.path and self.path.exists()):
                return None
            document = read_yaml(self.path)
            if not isinstance(document, dict) or document.get("format") != self._format:
                raise InputError(f"{self.path} is not a stored {self._subject}")
            parsed = parse(document)
            if document.get("set_up") == self._set_up:
                return parsed
            self.path.unlink()
            self.was_outdated = True
        except (InputError, OSError) as error:
            self._give_up(f"{error}. Delete that file")
        except (KeyError, TypeError, ValueError) as error:
            self._give_up(f"{self.path} is damaged: {error}. Delete that file")
        return None

    def save(self, entries: Mapping[str, object]) -> None:
        """Without entries, the file is deleted."""
        try:
            if self.path and entries:
                document = {"format": self._format, "set_up": self._set_up, **entries}
                write_atomically(self.path, yaml.safe_dump(document, sort_keys=False))
            elif self.path:
                self.path.unlink(missing_ok=True)
        except OSError as error:
            self._give_up(f"{self.path}: {error.strerror}. Mend that")

    def _give_up(self, why: str) -> None:
        self.path = None
        self.warning = f"The {self._subject} is not kept between runs: {why}, or set {self._parameter}."
