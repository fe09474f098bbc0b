"""The frames and plots that the report shows of an event."""

import base64
from typing import TypedDict

import numpy as np

from ldws_ros.camera.model import Camera
from ldws_ros.endurance.benefit import shown_reason
from ldws_ros.endurance.events import Event
from ldws_ros.endurance.trace import SCENE_PERIOD, Recording
from ldws_ros.hmi.overlay import draw_overlay
from ldws_ros.reasons import Reason
from ldws_ros.replay.results.drawings import thumbnail
from ldws_ros.report.axes import WIDE, Axis
from ldws_ros.report.pages import render_page
from ldws_ros.report.plots import Curve, plot
from ldws_ros.report.timelines import timeline
from ldws_ros.report.wording import word
from ldws_ros.sim.rendering.renderer import Renderer
from ldws_ros.sim.steering import STEP

_FRAMES = (-2.0, -1.0, 0.0, 1.0)  # s from the event
_PLOTTED = (-7.0, 5.0)


class Evidence(TypedDict):
    frames: list[tuple[float, str]]  # the time, and a JPEG image in base64
    drawings: str  # HTML


class Witness:
    """Renders a few frames again after the drive, so that no images have to be kept during it."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        simulator = recording.simulator
        self._renderer = Renderer(Camera(simulator.lens, simulator.mount), simulator.scenario.look, simulator.seed)

    def of(self, event: Event) -> Evidence:
        return Evidence(frames=self._frames(event.time), drawings=self._drawings(event.time))

    def _frames(self, time: float) -> list[tuple[float, str]]:
        scenes, frames = self._recording.scenes, []
        for index in sorted(
            {min(max(int((time + shift) / SCENE_PERIOD) + 1, 0), len(scenes) - 1) for shift in _FRAMES}
        ):
            view, camera, lanes, warning = scenes[index]
            shown = draw_overlay(self._renderer.render(view), camera, lanes, warning)
            frames.append((view.time, base64.b64encode(thumbnail(shown)).decode()))
        return frames

    def _drawings(self, time: float) -> str:
        trace, off = self._recording.trace, np.full(len(self._recording.trace.left), np.nan)
        for span, copy in self._recording.branches:
            if span.start <= round(time / STEP):  # the last of these stays
                off[:] = np.nan
                off[span.start : len(copy.left)] = np.minimum(copy.left, copy.right)[span.start :]
        rows = slice(*(max(round((time + shift) / STEP), 0) for shift in _PLOTTED))
        axis = Axis(np.arange(len(trace.left))[rows] * STEP, "s", {"event": time})
        reasons = np.array([word(Reason(int(code))) for code in trace.reason[rows]])
        keeping_reasons = [shown_reason(trace, step) for step in range(len(trace.left))[rows]]
        flags = {
            "LDWS": np.where(trace.available[rows], "active", reasons),
            "warning": np.array(["right", "", "left"])[trace.warning[rows].astype(int) + 1],
            "LKAS": np.where(trace.keeping_active[rows], "active", keeping_reasons),
            "steers": trace.actuated[rows] > 0,
            "dozing": trace.dozing[rows] > 0,
        }
        distances = [
            Curve("line", "limit", 0.0),
            Curve("without the intervention", "faint", off[rows]),
            Curve("left", "first", trace.left[rows]),
            Curve("right", "second", trace.right[rows]),
        ]
        turning = [Curve("", "first", trace.acceleration[rows])]
        drawings = [
            timeline("The system and the driver", axis, flags, WIDE),
            plot("True distance from the front tyres to the lines, m", axis, distances, WIDE, 110, 0.5),
            plot("Lateral acceleration to the left, m/s²", axis, turning, WIDE, 65, 1.0),
        ]
        return render_page("figures.html.j2", drawings=drawings)
