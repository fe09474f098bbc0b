import math

import numpy as np
import pytest

from ldws_ros.calibration.drive import Drive, series_of
from ldws_ros.calibration.estimates import Undetermined
from ldws_ros.calibration.roll import find_roll
from ldws_ros.camera.model import Camera, Lens, Mount
from ldws_ros.interfaces import LaneLines
from ldws_ros.perception.mount.roll import RollLearner, RollSample
from ldws_ros.settings import load_settings
from ldws_ros.sim.road import Road, Segment
from ldws_ros.sim.scenario import MountError, Scenario
from ldws_ros.sim.steps import Hold
from ldws_ros.sim.vehicle import Environment


@pytest.mark.slow
def test_roll_and_roll_gradient_are_learned_from_the_passing_road(drive):
    road = Road((Segment(30.0), Segment(40.0, 0.0, 1 / 200), Segment(1.0, 1 / 200, 1 / 200)))
    scenario = Scenario(
        (Hold(8.0),), road=road, mount_error=MountError(roll=math.radians(-3)), environment=Environment(softness=2.5)
    )
    run = drive(scenario)
    frames, roll = run.after(2.0), run.perception.learner.roll
    assert math.degrees(roll.at_rest) == pytest.approx(-3.0, abs=0.3)
    assert roll.gradient == pytest.approx(2.5 * run.simulator.vehicle.chassis.roll_gain, rel=0.25)
    assert abs(frames[-1][1].left_distance - frames[-1][2].left_distance) < 0.05


def test_without_texture_the_roll_shows_in_the_width_of_a_lane_that_is_crossed():
    lens, level = Lens.from_field_of_view(640, 360, 60.0), Mount(0.0, 0.0, 1.3, 0.05)
    true, learner = Camera(lens, Mount(0.0, 0.0, 1.3, 0.05, roll=math.radians(2))), RollLearner(0.0, 0.0)
    for frame in range(600):
        edges = 0.6 * math.sin(frame / 20) + np.array([1.8, -1.8])
        left, right = Camera(lens, level).pixels_to_ground(true.ground_to_pixels(np.full(2, 8.0), edges))[:, 1]
        learner.watch_lane((1, 2), (left + right) / 2, left - right, level, 0.05)
    assert math.degrees(learner.at_rest) == pytest.approx(2.0, abs=0.25)


def test_a_taper_is_not_taken_for_a_roll():
    learner = RollLearner(0.0, 0.0)
    for frame in range(60):
        learner.watch_lane((1, 2), -0.01 * frame, 3.6 - 0.02 * frame, Mount(0.0, 0.0, 1.3, 0.05), 0.05)
    assert learner.at_rest == 0.0


@pytest.mark.parametrize("swing", [0.1, 1.5])
def test_calibration_gives_the_gradient_only_from_bends_and_passes_over_wrong_samples(swing):
    chance, drive = (
        np.random.default_rng(0),
        Drive(series_of({"speed": ([0.0, 60.0], [20.0, 20.0])}), [(LaneLines(0.0), 20.0)]),
    )
    for number in range(200):
        acceleration = swing * math.sin(number / 8)
        roll = 1.5 + 0.9 * acceleration + chance.normal(0, 0.4) + 8.0 * (number % 10 == 0)
        drive.rolls.append((0.3 * number, RollSample(math.radians(roll), math.radians(0.4), acceleration)))
    roll, gradient = find_roll(drive, load_settings())
    assert abs(roll.value - 1.5) < min(roll.uncertainty, 0.1)
    assert isinstance(gradient, Undetermined) if swing < 1 else abs(gradient.value - 0.9) < gradient.uncertainty
