"""Keeps the steering's proof between runs, for as long as the set-up that it was seen with stays the same."""

from math import isfinite
from pathlib import Path

from ldws_ros.actuation.comparison import Ratio
from ldws_ros.actuation.proof import Evidence
from ldws_ros.settings import Settings
from ldws_ros.settings.learned_file import STEERING_SET_UP, LearnedFile

FORMAT = "ldws_ros steering proof 1"
_WIDEST_MARGIN = 100.0
_WORTH_SAVING = 0.1  # change of a ratio's upper end


class ProofFile:
    def __init__(self, settings: Settings, automatic: Path | None = None, wiring: str = "") -> None:
        """`automatic` is the place for `steering.proof_file: auto`. `wiring` describes the signal map."""
        set_up = [*map(settings.value, STEERING_SET_UP), wiring]
        self._file = LearnedFile(settings, "steering.proof_file", automatic, FORMAT, set_up)
        self.evidence = self._file.load(_parsed)
        self.notice = (
            f"The steering's proof from {self._file.path} holds until it is tested again." if self.evidence else ""
        )
        if self._file.was_outdated:
            self.notice = "The steering's parameters or the signal map have changed, so it has to prove itself anew."

    @property
    def warning(self) -> str:
        return self._file.warning

    def keep(self, evidence: Evidence | None) -> None:
        """Cheap unless there is news."""
        if self._file.path and _differs(self.evidence, evidence):
            self.evidence = evidence
            self._file.save({name: _plain(ratio) for name, ratio in evidence._asdict().items()} if evidence else {})


def _parsed(document: dict[str, dict[str, float]]) -> Evidence:
    ratios = [Ratio(float(document[name]["value"]), float(document[name]["margin"])) for name in Evidence._fields]
    if not all(isfinite(ratio.high) and min(ratio.value, ratio.margin) >= 0.0 for ratio in ratios):
        raise ValueError("a ratio is out of range")
    return Evidence(*ratios)


def _plain(ratio: Ratio) -> dict[str, float]:
    return {"value": round(max(ratio.value, 0.0), 3), "margin": round(min(ratio.margin, _WIDEST_MARGIN), 3)}


def _differs(kept: Evidence | None, seen: Evidence | None) -> bool:
    if not (kept and seen):
        return kept is not seen
    return any(abs(old.high - new.high) > _WORTH_SAVING for old, new in zip(kept, seen, strict=True))
