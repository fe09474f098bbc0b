"""`ldws simulate`: the test procedures, with the camera in the loop."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Optional

import typer

from ldws_ros.cli.options import (
    CameraOption,
    CategoryOption,
    ConfigOption,
    ForceOption,
    MarkingWidthOption,
    OptionalText,
    OptionalTexts,
    OutOption,
    SetOption,
    settings_from,
)
from ldws_ros.settings import parse_assignments, with_values
from ldws_ros.standards.run_log import RunLog, write_log

RUNS = "runs"


def simulate(
    out: OutOption,
    procedure: Annotated[
        OptionalTexts, typer.Option(metavar="ID_OR_RULE", help="Repeatable; by default all that apply.")
    ] = None,
    marking: Annotated[OptionalText, typer.Option(metavar="NAME", help="Sets sim.marking, as usa.dots.")] = None,
    marking_width: MarkingWidthOption = None,
    condition: Annotated[OptionalText, typer.Option(metavar="NAME", help="Sets sim.condition, as night.")] = None,
    seed: Annotated[
        Optional[int],  # noqa: UP045
        typer.Option(metavar="N", help="Sets sim.seed, which picks the speeds, rates, radii and noise."),
    ] = None,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Runs at a time.")] = 1,
    true_set: Annotated[
        OptionalTexts,
        typer.Option(metavar="NAME=VALUE", help="How the real vehicle or camera differs from what the stack is told."),
    ] = None,
    force: ForceOption = False,
    category: CategoryOption = None,
    config: ConfigOption = None,
    assignments: SetOption = None,
    camera: CameraOption = None,
) -> None:
    """Drive the test procedures in the simulator, and judge them."""
    # Imported here so that the other commands start without the simulator and SciPy.
    from ldws_ros.cli.verdicts import finish, prepare_output
    from ldws_ros.sim.procedures.batch import assess, drive
    from ldws_ros.sim.procedures.track import Track
    from ldws_ros.sim.scenario import Scenario
    from ldws_ros.standards.judges import select

    chosen = {"sim.marking": marking, "sim.condition": condition, "sim.seed": seed}
    settings = settings_from(category, config, assignments, camera)
    settings = with_values(settings, {name: value for name, value in chosen.items() if value is not None})
    ids = select(procedure or (), settings.category)
    track = Track(marking_width, parse_assignments(true_set or ()))
    track.staged(settings, Scenario())  # refuses a bad name or value before any work
    prepare_output(out, force, also=[RUNS], given=[config, camera])
    logs = drive(settings, ids, track, jobs)
    assessment = assess(settings, track, logs)
    _write_logs(out / RUNS, logs)
    finish(out, assessment, logs)


def _write_logs(folder: Path, logs: Mapping[str, Sequence[RunLog]]) -> None:
    """Deletes an earlier simulation's logs, which could be mistaken for this one's. Other files stay."""
    from ldws_ros.sim.procedures import PROCEDURES

    folder.mkdir(parents=True, exist_ok=True)
    for procedure in PROCEDURES:
        for earlier in folder.glob(f"{procedure}_*.csv"):
            earlier.unlink()
        for log in logs.get(procedure, ()):
            write_log(folder / f"{procedure}_{log.name}.csv", log)
