"""Keeps the steering's proof between runs, for as long as the set-up that it was seen with stays the same."""

import hashlib
from math import isfinite
from pathlib import Path

import yaml

from ldws_ros.actuation.comparison import Ratio
from ldws_ros.actuation.proof import Evidence
from ldws_ros.settings import DEFINITIONS, Settings
from ldws_ros.util.errors import InputError
from ldws_ros.util.state_files import write_atomically
from ldws_ros.util.textfiles import read_yaml, user_path

FORMAT = "ldws_ros steering proof 1"
_SET_UP = (
    *(name for name in DEFINITIONS if name.startswith("steering.") and name != "steering.proof_file"),
    *("vehicle.wheelbase", "vehicle.front_cornering_stiffness", "vehicle.rear_cornering_stiffness"),
    *("camera.mirrored", "lkas.external_actuator"),
)
_WIDEST_MARGIN = 100.0
_WORTH_SAVING = 0.1  # change of a ratio's upper end


class ProofFile:
    def __init__(self, settings: Settings, automatic: Path | None = None, wiring: str = "") -> None:
        """`automatic` is the place for `steering.proof_file: auto`. `wiring` describes the signal map."""
        name = settings.steering.proof_file
        self._path = {"auto": automatic, "none": None, "": None}.get(name.lower(), user_path(name))
        set_up = repr([*map(settings.value, _SET_UP), wiring])
        self._set_up = hashlib.sha256(set_up.encode(errors="replace")).hexdigest()
        self.notice = self.warning = ""
        self.evidence: Evidence | None = None
        try:
            if self._path and self._path.exists():
                self._load(self._path)
        except (InputError, OSError) as error:
            self._give_up(f"{error}. Delete that file")

    def keep(self, evidence: Evidence | None) -> None:
        """Cheap unless there is news."""
        if not (self._path and _differs(self.evidence, evidence)):
            return
        self.evidence = evidence
        try:
            if evidence:
                ratios = {name: _plain(ratio) for name, ratio in evidence._asdict().items()}
                document = {"format": FORMAT, "set_up": self._set_up, **ratios}
                write_atomically(self._path, yaml.safe_dump(document, sort_keys=False))
            else:
                self._path.unlink(missing_ok=True)
        except OSError as error:
            self._give_up(f"{self._path}: {error.strerror}. Mend that")

    def _load(self, path: Path) -> None:
        document = read_yaml(path)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f"{path} is not a stored proof")
        try:
            entries = [document[name] for name in Evidence._fields]
            ratios = [Ratio(float(entry["value"]), float(entry["margin"])) for entry in entries]
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path} is damaged: {error}") from error
        if not all(isfinite(ratio.high) and min(ratio.value, ratio.margin) >= 0.0 for ratio in ratios):
            raise InputError(f"{path} is damaged: a ratio is out of range")
        if document.get("set_up") == self._set_up:
            self.evidence, self.notice = Evidence(*ratios), f"The steering was proven in an earlier run: {path}."
        else:
            path.unlink()
            self.notice = "The steering's parameters or the signal map have changed, so it has to prove itself anew."

    def _give_up(self, why: str) -> None:
        self._path = None
        self.warning = f"The steering's proof is not kept between runs: {why}, or set steering.proof_file."


def _plain(ratio: Ratio) -> dict[str, float]:
    return {"value": round(max(ratio.value, 0.0), 3), "margin": round(min(ratio.margin, _WIDEST_MARGIN), 3)}


def _differs(kept: Evidence | None, seen: Evidence | None) -> bool:
    if not (kept and seen):
        return kept is not seen
    return any(abs(old.high - new.high) > _WORTH_SAVING for old, new in zip(kept, seen, strict=True))
