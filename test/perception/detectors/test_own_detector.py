import re
import sys
from pathlib import Path

import cv2
import pytest

from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.pipeline import Pipeline
from ldws_ros.settings import load_settings
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator
from ldws_ros.util.errors import InputError

PAGE = Path(__file__).parents[3] / "docs" / "perception.md"


@pytest.fixture
def example(tmp_path, monkeypatch):
    """Saves the page's example as the page says, and gives the parameter value that the page uses."""
    page = PAGE.read_text(encoding="utf-8")
    [source] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    name, module = re.search(r"perception\.detector=((\w+):\w+)", page).groups()
    (tmp_path / f"{module}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    yield name
    sys.modules.pop(module, None)


@pytest.mark.parametrize("grey", [False, True])
def test_the_documented_example_measures_the_lane(example, grey):
    settings = with_measured_mount(load_settings(values={"perception.detector": example}))
    simulator = Simulator(settings, Scenario(offset=0.4))
    pipeline, truth = Pipeline(settings), simulator.reference()
    for frame in range(10):
        image = cv2.cvtColor(simulator.render(), cv2.COLOR_BGR2GRAY) if grey else simulator.render()
        outputs = pipeline.on_image(frame / 20, image)
    assert [line.confidence for line in outputs.lanes.lines] == pytest.approx([0.9, 0.9])
    assert outputs.lateral.left_distance == pytest.approx(truth.left_distance, abs=0.1)
    assert outputs.lateral.right_distance == pytest.approx(truth.right_distance, abs=0.1)


@pytest.mark.parametrize("name", ["sobel", "absent_module:Detector", "math:Absent", "builtins:str"])
def test_what_is_no_detector_is_refused_by_name(name):
    with pytest.raises(InputError, match=name):
        LanePerception(load_settings(values={"perception.detector": name}))
