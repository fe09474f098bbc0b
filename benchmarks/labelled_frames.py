"""Scores `ldws detect` on labelled frames with the data folder's own measure, and checks what confidence means."""

import runpy
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from benchmarks.common import parse_options, print_table, run_detect

# How each is run: as single frames with its camera file and mount, unless its name says otherwise.
SETS = ("caltech", "caltech as a sequence", "suburb", "suburb uncalibrated")
SETS += ("tusimple", "tusimple_may", "forest", "underpass", "freeway")
BANDS = tuple(pairwise((0.0, 0.7, 0.9, 1.0)))


class LabelledRun:
    def __init__(self, data: Path, name: str, detector: str) -> None:
        folder = data / "roads" / name.split()[0]
        measure = runpy.run_path(str(data / "score_lanes.py"))
        self._score = measure["score"]
        self._labels = measure["read"](folder / "labels.jsonl")
        calibrated = None if name.endswith("uncalibrated") else folder
        self._rows = run_detect(folder / "frames", calibrated, detector, *["--sequence"] * name.endswith("sequence"))
        self.score: dict[str, float] = self._score(self._labels, self._rows)

    def verdicts(self) -> Iterator[tuple[float, bool]]:
        """Each reported line's confidence, and whether the measure takes it for right."""
        labels = {label["file"]: label for label in self._labels}
        for row in self._rows:
            label = labels.get(Path(row["file"]).name)
            for side in ("left", "right"):
                if label and row[side]:
                    alone = {"file": row["file"], side: row[side]}
                    yield row[side]["confidence"], self._score([label], [alone])["precision"] == 1


def precision_by_band(run: LabelledRun) -> list[str]:
    verdicts = list(run.verdicts())
    bands = [[right for confidence, right in verdicts if low < confidence <= high] for low, high in BANDS]
    return [f"{sum(band) / len(band):.2f} of {len(band)}" if band else "none" for band in bands]


def main() -> None:
    options = parse_options(__doc__)
    runs = {(name, by): LabelledRun(options.data, name, by) for name in SETS for by in options.detector}
    figures = ("precision", "recall", "f1")
    header = ("set", "detector", *figures, *(f"right at {low:g} to {high:g}" for low, high in BANDS))
    print_table(header, ((*key, *map(run.score.get, figures), *precision_by_band(run)) for key, run in runs.items()))


if __name__ == "__main__":
    main()
