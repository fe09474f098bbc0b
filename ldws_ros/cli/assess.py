"""`ldws assess`: the judges of the test procedures, on logs from a real track."""

from dataclasses import replace
from math import nan
from pathlib import Path
from typing import Annotated

import typer

from ldws_ros.cli.options import (
    CameraOption,
    CategoryOption,
    ColumnsOption,
    ConfigOption,
    ForceOption,
    MarkingWidthOption,
    OutOption,
    SetOption,
    settings_from,
)
from ldws_ros.cli.output import claim_folder
from ldws_ros.cli.terminal import say
from ldws_ros.standards.limits import WIDEST_PAINT
from ldws_ros.util.allocator import release_freed_memory
from ldws_ros.util.errors import InputError


def assess(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="A table or a bag a run, or their folder.")],
    procedure: Annotated[str, typer.Option(metavar="ID", help="The procedure that the runs belong to.")],
    out: OutOption,
    marking_width: MarkingWidthOption = None,
    columns: ColumnsOption = None,
    device: Annotated[str, typer.Option(metavar="TEXT", help="The measuring device and its accuracy.")] = "Not stated",
    force: ForceOption = False,
    category: CategoryOption = None,
    config: ConfigOption = None,
    assignments: SetOption = None,
    camera: CameraOption = None,
) -> None:
    """Judge the logs of a test procedure that was driven on a track."""
    # Imported here so that the other commands start without SciPy and the bag reader.
    from ldws_ros.cli.verdicts import EXIT_STATUS, show_verdicts
    from ldws_ros.recordings.tables.column_map import read_column_map
    from ldws_ros.recordings.track.logs import log_paths, read_log
    from ldws_ros.report.assessment import REPORT, VERDICTS, write_results
    from ldws_ros.standards.judges import JUDGES, judge, select
    from ldws_ros.standards.results import Assessment
    from ldws_ros.standards.run_log import COLUMNS

    settings = settings_from(category, config, assignments, camera, plugins=())
    ids = select([procedure], settings.category)
    if len(ids) != 1:
        raise InputError(f"--procedure takes the one that the logs belong to: {', '.join(ids)}")
    if marking_width is not None and not 0 < marking_width <= WIDEST_PAINT:
        raise InputError(f"--marking-width is in metres, above 0 and up to {WIDEST_PAINT:g}, not {marking_width:g}")
    chosen = JUDGES[ids[0]]
    sources = read_column_map(columns, COLUMNS) if columns else {}
    paths = log_paths(logs, chosen.id)
    with claim_folder(out, [VERDICTS, REPORT], [*paths, columns, config, camera], force) as results:
        read = [read_log(path, chosen.columns, chosen.optional_columns, sources) for path in paths]
        release_freed_memory()
        runs, notices = [log for log, _ in read], [notice for _, found in read for notice in found]
        if len({run.name for run in runs}) < len(runs):
            runs = [replace(run, name=str(path.resolve())) for run, path in zip(runs, paths, strict=True)]
        say(*(f"ldws: {notice}" for notice in notices))
        if camera:
            say("ldws: --camera has no effect on a verdict from logs: it is only named in the report's set-up")
        result = judge(chosen.id, runs, settings.category, marking_width or nan)
        result = replace(result, notes=(*result.notes, *notices))
        setup = {name: str(value) for name, value in sorted(settings.given_values().items())}
        setup |= {"paint width": f"{marking_width:g} m"} if marking_width else {}
        setup |= {"column map": columns.name} if columns else {}
        assessment = Assessment(False, settings.category, (result,), device, setup)
        write_results(results.stage, assessment, {chosen.id: runs})
        results.publish()
    show_verdicts(out, assessment)
    raise typer.Exit(EXIT_STATUS[assessment.verdict])
