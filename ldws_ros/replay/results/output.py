"""Everything that one replay writes."""

import csv
import json
import math
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from ldws_ros.camera.model import Camera
from ldws_ros.hmi.overlay import draw_overlay
from ldws_ros.interfaces import LaneLines, MonitorStatus, Side, Verdict
from ldws_ros.pipeline import Outputs
from ldws_ros.replay.results.bag_output import BagOutput
from ldws_ros.replay.results.drawings import DriveDrawings, Thumbnails
from ldws_ros.replay.results.drive_events import INTERVENTION, WARNING, EventFinder
from ldws_ros.replay.results.drive_totals import DriveTotals, ReplaySummary, describe_mount, share
from ldws_ros.replay.results.events_json import events_document
from ldws_ros.replay.results.frames_csv import COLUMNS, frame_row
from ldws_ros.replay.results.overlay_video import OverlayVideo
from ldws_ros.replay.results.shortfall import shortfall
from ldws_ros.report.pages import write_page
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError
from ldws_ros.util.interruptions import Interruptions

FRAMES, EVENTS, REPORT, BAG, OVERLAY = "frames.csv", "events.json", "report.html", "bag", "overlay.mp4"


def output_names(video: bool = False) -> tuple[str, ...]:
    """What a replay writes to its folder."""
    return (FRAMES, EVENTS, REPORT, BAG, *([OVERLAY] if video else []))


class ReplayOutput:
    """However the `with` block ends, the files are completed and `summary` is set.

    `notices` and `monitor_status` may change until then. If a write fails, the summary names no folder.
    """

    def __init__(
        self, folder: Path, settings: Settings, source_name: str, notices: list[str], video: bool = False
    ) -> None:
        self.folder, self.notices = folder, notices
        self.monitor_status: MonitorStatus | None = None
        self.summary = ReplaySummary(source_name, problem="It never began.")
        self._settings, self._wants_video = settings, video
        self._totals, self._finder, self._drawings = DriveTotals(), EventFinder(), DriveDrawings()
        self._interruptions = Interruptions()
        self._origin = math.nan
        self._step = 0.0
        self._stamps_ran_back = 0
        self._scene: tuple[Image, Camera | None, LaneLines] | None = None
        self._problem = ""
        self._is_whole = True

    def __enter__(self) -> "ReplayOutput":
        with self._writing(), ExitStack() as files:
            self.folder.mkdir(parents=True, exist_ok=True)
            shutil.rmtree(self.folder / BAG, ignore_errors=True)  # that of a run which was started again
            self._thumbnails = Thumbnails(files.enter_context(tempfile.TemporaryFile(dir=self.folder)))
            with ExitStack() as streams:
                table = streams.enter_context((self.folder / FRAMES).open("w", newline="", encoding="utf-8"))
                self._table = csv.DictWriter(table, COLUMNS)
                self._table.writeheader()
                self._bag = BagOutput(self.folder / BAG, self._settings)
                streams.callback(self._bag.close)
                self._video = OverlayVideo(self.folder / OVERLAY, self.notices) if self._wants_video else None
                if self._video:
                    streams.callback(self._video.close)
                self._streams = streams.pop_all()
            self._files = files.pop_all()
        self._interruptions.__enter__()
        return self

    def add(self, stamp: float, image: Image | None, outputs: Outputs, camera: Camera | None) -> None:
        """One frame, with the newest outputs. Its image is None if it was dropped."""
        with self._interruptions.held(), self._writing():
            time, dropped = self._time_of(stamp), image is None
            self._table.writerow(frame_row(time, outputs, dropped))
            begun = self._finder.add(self._totals.frames, time, outputs)
            self._totals.add(time, outputs, dropped)
            self._drawings.add(time, outputs, dropped)
            self._bag.add(stamp, time, outputs)
            self._bag.add_monitor(self.monitor_status)
            if image is not None:
                self._scene = (image, camera, outputs.lanes)
            filming = self._video is not None and not self._video.failed
            overlay = self._overlay(outputs.warning.warning) if begun or filming else None
            for _ in begun:
                self._thumbnails.add(overlay)
            if self._video and overlay is not None:
                self._video.add(time, overlay)

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self._problem = _describe(error) if error else ""
        try:
            with self._interruptions.held(), self._writing(), self._files:
                with self._streams:
                    self._bag.add_monitor(self.monitor_status)
                self._finish()
                if self._is_whole:
                    self.summary = replace(self.summary, folder=str(self.folder))
        finally:
            self._interruptions.__exit__()

    def _time_of(self, stamp: float) -> float:
        if math.isnan(self._origin):
            self._origin = stamp
        last = self._totals.duration
        if stamp - self._origin < last - 1e-6:
            self._stamps_ran_back += 1
            self._origin = stamp - last - self._step
        time = max(stamp - self._origin, last)
        self._step = time - last
        return time

    def _overlay(self, warning: Side) -> Image | None:
        return draw_overlay(*self._scene, warning) if self._scene else None

    def _finish(self) -> None:
        totals, monitor, events = self._totals, self.monitor_status, self._finder.events
        if self._stamps_ran_back:
            self.notices.append(f"Stamps that ran back: {self._stamps_ran_back}. The results' time runs on there.")
        self.notices += filter(None, [shortfall(totals)])
        self.summary = ReplaySummary(
            source=self.summary.source,
            problem=self._problem or ("" if totals.frames > totals.dropped else "No frame could be read."),
            frames=totals.frames,
            dropped=totals.dropped,
            duration=totals.duration,
            travelled=totals.travelled,
            warning_availability=share(totals.warning.available, totals.duration),
            keeping_availability=share(totals.keeping.available, totals.duration),
            warnings=self._finder.count(WARNING),
            interventions=self._finder.count(INTERVENTION),
            monitor=monitor.verdict if monitor else Verdict.UNKNOWN,
            mount=describe_mount(totals.mount, self._settings),
            notices=tuple(dict.fromkeys(self.notices)),
            warning_readiness=share(totals.ready.available, totals.duration),
        )
        with (self.folder / EVENTS).open("w", encoding="utf-8") as file:
            json.dump(events_document(self.summary, totals, events, monitor), file, indent=1, allow_nan=False)
            file.write("\n")
        write_page(
            self.folder / REPORT,
            "replay.html.j2",
            summary=self.summary,
            settings=self._settings,
            totals=totals,
            events=events,
            thumbnails=self._thumbnails,
            drawings=self._drawings.drawings(),
            monitor=monitor,
        )

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._is_whole = False
            raise InputError(f"cannot write the results of {self.summary.source}: {error.strerror or error}") from error


def _describe(error: BaseException) -> str:
    if not isinstance(error, Exception):
        return "It was interrupted."
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
