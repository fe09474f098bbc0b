"""Redraws docs/demo.gif from a simulated drive: `tools/run python tools/draw_animation.py`."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

from ldws_ros.hmi.cluster import draw_cluster
from ldws_ros.hmi.overlay import draw_overlay
from ldws_ros.interfaces import Side
from ldws_ros.settings import load_settings
from ldws_ros.sim.loop import ClosedLoop, Disturbance
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Drift, HandsOff, Hold
from ldws_ros.util.arrays import Image

FILE = Path(__file__).parents[1] / "docs" / "demo.gif"
_START, _END, _RATE = 4.0, 11.0, 10  # s, s, Hz; the lamp check comes before the start
_SCALE = 0.75


class Camera(Disturbance):
    """Keeps each frame for the overlay."""

    def __init__(self) -> None:
        self.frames: dict[float, Image] = {}

    def frame(self, stamp: float, image: Image) -> tuple[float, Image]:
        self.frames[stamp] = cv2.medianBlur(image, 3)  # noise would make the file large
        return stamp, image


def film() -> Iterator[Image]:
    camera, settings = Camera(), with_measured_mount(load_settings())
    loop = ClosedLoop(settings, Scenario((Hold(_START), Drift(Side.LEFT, 0.4), HandsOff())), camera)
    for _ in loop.run(_START):
        pass
    while loop.simulator.time < _END:
        *_, sample = loop.run(1 / _RATE)
        outputs, view = sample.outputs, loop.pipeline.perception.camera
        assert view
        overlay = draw_overlay(camera.frames[outputs.lanes.stamp], view, outputs.lanes, outputs.warning.warning)
        whole = np.vstack([overlay, draw_cluster(outputs.hmi)])
        yield cv2.resize(whole, None, fx=_SCALE, fy=_SCALE, interpolation=cv2.INTER_AREA)


def main() -> None:
    images = list(film())
    height, width, _ = images[0].shape
    graph = av.filter.Graph()
    source = graph.add_buffer(width=width, height=height, format="bgr24", time_base=Fraction(1, _RATE))
    split, palette = graph.add("split"), graph.add("palettegen", "max_colors=32")
    painted, sink = graph.add("paletteuse", "dither=none"), graph.add("buffersink")
    source.link_to(split)
    split.link_to(palette, 0)
    split.link_to(painted, 1, 0)
    palette.link_to(painted, 0, 1)
    painted.link_to(sink)
    graph.configure()
    for number, image in enumerate(images):
        frame = av.VideoFrame.from_ndarray(image.astype(np.uint8), "bgr24")
        frame.pts = number
        graph.vpush(frame)
    graph.vpush(None)
    with av.open(FILE, "w") as file:
        stream = file.add_stream("gif", _RATE)
        context = stream.codec_context
        context.width, context.height, context.pix_fmt = width, height, "pal8"
        for _ in images:
            file.mux(stream.encode(graph.vpull()))
        file.mux(stream.encode(None))


if __name__ == "__main__":
    main()
