"""A camera that is knocked in pitch, at the place in the dashes' pattern where that takes longest to notice."""

import math
from dataclasses import replace

import pytest

from ldws_ros.interfaces import LkasState
from ldws_ros.settings import load_settings
from ldws_ros.sim.loop import ClosedLoop
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import HandsOff, Hold


@pytest.mark.slow
def test_k10_lane_keeping_stands_by_within_a_second_of_a_step_in_pitch():
    for seed, moment in ((13, 4.1), (26, 4.2)):
        values = {"lkas.mode": "centring", "sim.image_width": 480, "sim.image_height": 270, "sim.seed": seed}
        scenario = Scenario((Hold(1.5), HandsOff()), speed=21.0, road=Road(bend(600.0)))
        loop = ClosedLoop(with_measured_mount(load_settings(values=values)), scenario)
        list(loop.run(moment))
        loop.simulator.mount = replace(loop.simulator.mount, pitch=loop.simulator.mount.pitch + math.radians(6))
        assert any(sample.outputs.lkas.state is not LkasState.ACTIVE for sample in loop.run(1.0))
