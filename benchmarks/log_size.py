"""`ldws assess` on large logs of several forms, and on a header that is too wide."""

import argparse
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.command_cost import Cost, command_cost
from benchmarks.common import print_table

SIZE = 52_000_000  # bytes
MOST_SECONDS, MOST_MEGABYTES = 10.0, 400.0
LONGER = 4
WIDE_HEADER = 200_000  # columns
_RATE = 100  # Hz
_NOISE = 0.005  # m
_HEADER = ("t", "speed", "left_distance", "right_distance", "warning", "curvature")
Row = Callable[[int, float, str], str]  # from its number, the distance to the left line and the warning


def short_row(row: int, left: float, warning: str) -> str:
    return f"{row / _RATE:.2f},18,{left:.4f},{1.8 - left:.4f},{warning},0\n"


def mixed_row(row: int, left: float, warning: str) -> str:
    return f"{row / _RATE:.2f},{'' if row % 2 else 18},{left:.4f},{1.8 - left:.4f},{'' if row % 5 else warning},0\n"


def precise_row(row: int, left: float, warning: str) -> str:
    return f"{row / _RATE},{18 + left / 1e3},{left},{1.8 - left},{warning},{left / 1e6}\n"


def vbox_row(row: int, left: float, warning: str) -> str:
    minutes, seconds = divmod(row / _RATE, 60)
    time = f"{minutes // 60 % 24:02.0f}{minutes % 60:02.0f}{seconds:05.2f}"
    return f"{time} 064.800 {left:+.6E} {1.8 - left:+.6E} {warning} +0.000000E+00\n"


FORMS: dict[str, tuple[str, Row]] = {
    "CSV, short numbers": (",".join(_HEADER) + "\n", short_row),
    "CSV, mixed rates": (",".join(_HEADER) + "\n", mixed_row),
    "CSV, full precision": (",".join(_HEADER) + "\n", precise_row),
    "VBOX": (f"[header]\nvelocity kmh\n\n[column names]\ntime velocity {' '.join(_HEADER[2:])}\n\n[data]\n", vbox_row),
}


def write_drive(path: Path, header: str, form: Row, size: int) -> int:
    """Hours along the lane's centre, then a slow drift that is warned of. Returns the rows."""
    noise = np.random.default_rng(0).normal
    count = size
    for _ in range(2):  # a row's length depends on its time, and so on the count
        rows = np.random.default_rng(0).integers(count, size=5000).tolist()
        count = round(size / np.mean([len(form(row, float(noise(0.9, _NOISE)), "none")) for row in rows]))
    path_taken = 0.9 - 0.1 * np.maximum(np.arange(count) - count + 10 * _RATE, 0) / _RATE
    measured = path_taken + noise(0, _NOISE, count)
    with path.open("w", encoding="ascii") as file:
        file.write(header)
        file.writelines(map(form, range(count), measured.tolist(), np.where(path_taken < 0.2, "left", "none")))
    return count


def assess_cost(log: Path, procedure: str) -> Cost:
    return command_cost("assess", log, "--procedure", procedure, "--out", log.parent / "out", "--force", quiet=True)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    results, missed = [], False
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch, "run.txt")
        for name, times in (*((name, 1) for name in FORMS), ("CSV, short numbers", LONGER)):
            rows = write_drive(log, *FORMS[name], times * SIZE)
            for procedure in ("paper.drift", "iso17361.false-alarm"):
                status, seconds, megabytes = assess_cost(log, procedure)
                missed |= status != 0 or seconds > times * MOST_SECONDS or megabytes > times * MOST_MEGABYTES
                results.append((name, f"{log.stat().st_size / 1e6:.0f}", rows, procedure, status, seconds, megabytes))
        titles = [*_HEADER, *(f"channel_{number}" for number in range(WIDE_HEADER - len(_HEADER)))]
        log.write_text(",".join(titles) + "\n" + ("0," * (WIDE_HEADER - 1) + "0\n") * 10, encoding="ascii")
        status, seconds, megabytes = assess_cost(log, "paper.drift")
        missed |= status != 2
        results.append(
            (f"{WIDE_HEADER} columns", f"{log.stat().st_size / 1e6:.0f}", 10, "", status, seconds, megabytes)
        )
    print_table(
        ("log", "MB", "rows", "procedure", "exit status", "time, s", "peak memory, MB"),
        ((*label, f"{seconds:.1f}", f"{megabytes:.0f}") for *label, seconds, megabytes in results),
    )
    sys.exit(missed)


if __name__ == "__main__":
    main()
