"""Every procedure for six categories: three seeds, and the narrowest and widest paint. Prints the smallest margins.

Each procedure's result is saved as it comes, and is not driven again unless --redo says so.
"""

import argparse
import json
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from benchmarks.common import print_table
from ldws_ros.interfaces import Verdict
from ldws_ros.report.assessment import smallest_margins
from ldws_ros.settings import CATEGORIES, load_settings
from ldws_ros.sim.procedures.batch import assess, drive
from ldws_ros.sim.procedures.track import Track
from ldws_ros.standards.judges import JUDGES, select
from ldws_ros.util.errors import InputError

VARIANTS = {
    "seed0": (0, None),
    "seed1": (1, None),
    "seed2": (2, None),
    "paint0.10": (3, 0.10),
    "paint0.30": (4, 0.30),
}

Result = dict[str, Any]


@dataclass(frozen=True)
class Cell:
    category: str
    variant: str
    procedure: str

    @property
    def name(self) -> str:
        return f"{self.category}_{self.variant}_{self.procedure}"


def measure(cell: Cell, jobs: int) -> Result:
    seed, paint_width = VARIANTS[cell.variant]
    settings, track = load_settings(cell.category, values={"sim.seed": seed}), Track(paint_width)
    (result,) = assess(settings, track, drive(settings, [cell.procedure], track, jobs)).procedures
    faulty = [f"{run.name}: {run.reason}" for run in result.runs if run.verdict is not Verdict.PASS]
    return {
        **asdict(cell),
        "verdict": result.verdict.name.lower(),
        "runs": len(result.runs),
        "problems": [reason for reason in (result.reason, *faulty) if reason],
        "checks": [asdict(margin.check) for margin in smallest_margins(result)],
    }


def results_of(cells: Sequence[Cell], options: argparse.Namespace) -> Iterator[Result]:
    for cell in cells:
        path = options.out / f"{cell.name}.json"
        result = json.loads(path.read_text()) if path.exists() else None
        if options.table_only and result is None:
            continue
        stale = result is None or options.redo == "all" or (options.redo == "failed" and result["verdict"] != "pass")
        if stale and not options.table_only:
            result = measure(cell, options.jobs)
            partial = path.with_suffix(".part")
            partial.write_text(json.dumps(result, indent=1))
            partial.replace(path)
        if stale or result["verdict"] != "pass":
            print(cell.name, result["verdict"], *result["problems"], sep="\n    ", file=sys.stderr, flush=True)
        yield result


def rows(results: Sequence[Result]) -> Iterator[tuple[str, ...]]:
    for procedure in JUDGES:
        own = [result for result in results if result["procedure"] == procedure]
        passed = f"{sum(result['verdict'] == 'pass' for result in own)} of {len(own)}"
        found: dict[str, list[tuple[float, str, str]]] = {}
        for result in own:
            for check in result["checks"]:
                if check["unit"] and math.isfinite(check["margin"]):
                    where = f"{result['category'].upper()}, {result['variant']}"
                    name = check["name"].partition(",")[0]  # one band for all groups
                    found.setdefault(name, []).append((check["margin"], check["unit"], where))
        smallest = [(name, *min(margins)) for name, margins in found.items()]
        if own:
            text = "; ".join(f"{name} {margin:+.2f} {unit} ({where})" for name, margin, unit, where in smallest)
            yield f"`{procedure}`", passed, str(sum(result["runs"] for result in own)), text


def chosen_cells(options: argparse.Namespace) -> list[Cell]:
    """All categories come before the next variant, so that a part of the matrix is a broad one."""
    known = {name for procedure in JUDGES for name in (procedure, procedure.partition(".")[0])}
    if unknown := set(options.procedure or ()) - known:
        raise InputError(f"there is no procedure or rule named {', '.join(sorted(unknown))}")
    return [
        Cell(category, variant, procedure)
        for variant in options.variant or VARIANTS
        for category in options.category or CATEGORIES
        for procedure in select((), category)
        if not options.procedure or {procedure, procedure.partition(".")[0]} & set(options.procedure)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(".matrix"), help="where results are saved; .matrix")
    parser.add_argument("--category", action="append", choices=CATEGORIES, help="repeatable")
    parser.add_argument("--variant", action="append", choices=VARIANTS, help="repeatable")
    parser.add_argument("--procedure", action="append", metavar="ID_OR_RULE", help="repeatable")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--redo", choices=("failed", "all"), help="drive these again, as after a change of the code")
    parser.add_argument("--table-only", action="store_true", help="drive nothing, and show what is saved")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    try:
        cells = chosen_cells(options)
        results = list(results_of(cells, options))
    except InputError as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
    print_table(("procedure", "passed", "runs", "smallest margins"), rows(results))
    passed = sum(result["verdict"] == "pass" for result in results)
    print(f"{passed} passed, {len(results) - passed} did not, and {len(cells) - len(results)} were not driven.")
    sys.exit(not cells or passed < len(cells))


if __name__ == "__main__":
    main()
