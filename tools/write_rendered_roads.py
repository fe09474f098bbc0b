"""Renders the small set of frames with known lines on which the tests check the detector's weights."""

import json
import math
from dataclasses import asdict
from pathlib import Path

import cv2
import numpy as np

from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.sim.catalogue import staged
from ldws_ros.sim.rendering.renderer import Renderer
from ldws_ros.sim.rendering.view import View
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario

FOLDER = Path(__file__).resolve().parents[1] / "test" / "perception" / "detectors" / "rendered_roads"
SIZE, HFOV_DEG, AHEAD = (640, 360), 60.0, (10.0, 20.0)
# Marking, condition, the bend's radius, the camera's height, and the station.
FRAMES = (
    ("usa.motorway", "clear", math.inf, 1.3, 8.0),
    ("usa.double", "clear", 250.0, 1.3, 30.0),
    ("usa.dots", "clear", -400.0, 1.3, 11.0),
    ("netherlands.solid_dashed", "clear", math.inf, 1.3, 4.0),
    ("canada", "sunset", -300.0, 1.3, 47.0),
    ("canada.wide", "glare", math.inf, 1.9, 18.0),
    ("china", "night", 500.0, 1.3, 62.0),
    ("korea", "shadows", math.inf, 1.3, 165.0),
    ("italy", "worn_paint", math.inf, 2.2, 23.0),
    ("japan", "dirty_windscreen", -600.0, 1.3, 39.0),
    ("usa", "bonnet", math.inf, 1.3, 75.0),
    ("china.motorway", "hidden_lines", math.inf, 2.5, 52.0),
)


def main() -> None:
    labels = []
    for number, (marking, condition, radius, height, station) in enumerate(FRAMES):
        scenario = staged(Scenario(road=Road(bend(radius))), marking, condition)
        camera = Camera(Lens.from_field_of_view(*SIZE, HFOV_DEG), Mount(0.0, 0.0, height, math.radians(2 * height)))
        view = View(station / 21, camera, scenario.road, (station, 0.3 * math.sin(number), 0.0), 0.0)
        name = f"{marking}-{condition}.jpg"
        cv2.imwrite(
            str(FOLDER / name), Renderer(camera, scenario.look, number).render(view), (cv2.IMWRITE_JPEG_QUALITY, 85)
        )
        lines = []
        for sign, bound in zip((1, -1), scenario.road.bounds(0), strict=True):
            course = view.to_base(np.arange(40.0), np.array(sign * scenario.road.lane_width / 2))
            left = np.interp(AHEAD, course.real, course.imag).round(3).tolist()
            lines.append(
                {"left": left, "width": round(bound.width, 3), "kind": bound.kind.name, "colour": bound.colour.name}
            )
        labels.append(
            {"file": name, "hfov_deg": HFOV_DEG, "mount": asdict(camera.mount), "ahead": AHEAD, "lines": lines}
        )
    (FOLDER / "labels.jsonl").write_text("".join(f"{json.dumps(label)}\n" for label in labels))


if __name__ == "__main__":
    main()
