import numpy as np
import pytest
from warning_rig import drive, settings_for, sides_warned

from ldws_ros.interfaces import Flag, LateralState, LdwsState, Side, SideState, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.settings import CATEGORIES, load_settings
from ldws_ros.sim.loop import Disturbance
from ldws_ros.sim.markings import Marking
from ldws_ros.sim.road import Road
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Drift, Hold
from ldws_ros.util.errors import InputError
from ldws_ros.warning.departure_warning import DepartureWarning

SEEN = SideState(True, Reason.NONE)


@pytest.fixture
def warning():
    return DepartureWarning(load_settings("m1"))


def feed(warning, now, speed=20.0, **signals):
    warning.on_vehicle_state(VehicleState(now, speed=speed, **signals), now)
    state = LateralState(now, left_distance=0.9, right_distance=0.9, left=SEEN, right=SEEN, lateral_velocity=0.0)
    return warning.on_lateral_state(state, now)


def test_w6_the_speed_gate_has_hysteresis(warning):
    reasons = [feed(warning, 0.1 * step, speed).reason for step, speed in enumerate((15.0, 16.0, 15.0, 14.0))]
    assert reasons == [Reason.TOO_SLOW, Reason.NONE, Reason.NONE, Reason.TOO_SLOW]


@pytest.mark.parametrize(
    ("reason", "distance", "rate", "expected"),
    [
        (Reason.UNCERTAIN_POSITION, -0.7, 0.05, Side.NONE),
        (Reason.UNCERTAIN_POSITION, -0.7, 0.5, Side.LEFT),
        (Reason.UNCERTAIN_POSITION, -0.1, 0.05, Side.LEFT),
        (Reason.NONE, -0.7, 0.05, Side.LEFT),
    ],
)
def test_a_line_that_turns_up_under_the_vehicle_is_no_departure(warning, reason, distance, rate, expected):
    feed(warning, 0.0)
    line = SideState(True, reason)
    for now in (0.05, 0.1, 0.15):
        warning.on_vehicle_state(VehicleState(now, speed=20.0), now)
        state = LateralState(
            now, left_distance=distance, right_distance=0.9, left=line, right=SEEN, lateral_velocity=rate
        )
        status = warning.on_lateral_state(state, now)
    assert (status.state, status.warning) == (LdwsState.ACTIVE, expected)


def test_w3_k9_only_a_long_gap_is_a_failure_and_it_ends_after_a_self_test(warning):
    assert warning.tick(0.0).reason is Reason.WAITING_FOR_INPUT
    assert warning.tick(60.0).state is LdwsState.INCAPABLE
    feed(warning, 61.0)
    assert warning.tick(61.4).state is LdwsState.INCAPABLE
    assert feed(warning, 62.0).state is LdwsState.ACTIVE
    assert warning.tick(64.5).state is LdwsState.FAILURE
    assert feed(warning, 64.6).state is LdwsState.FAILURE
    assert feed(warning, 64.9).state is LdwsState.FAILURE
    assert feed(warning, 65.1).state is LdwsState.ACTIVE


def test_w4_an_ignition_cycle_switches_it_back_on(warning):
    warning.set_enabled(False)
    assert feed(warning, 0.0, ignition=Flag.ON).state is LdwsState.OFF
    feed(warning, 0.1, ignition=Flag.OFF)
    assert feed(warning, 0.2, ignition=Flag.ON).state is LdwsState.ACTIVE


def test_w8_the_setting_changes_at_run_time(warning):
    normal = feed(warning, 0.0).left.threshold
    warning.set_setting("early")
    assert feed(warning, 0.1).left.threshold > normal
    with pytest.raises(InputError, match="early, normal, late"):
        warning.set_setting("soon")


DEPARTURE = (Hold(1.0), Drift(Side.LEFT, 0.5, until_distance=-0.3))


class Blinded(Disturbance):
    def frame(self, stamp, image):
        return stamp, np.full_like(image, 255) if 1.0 < stamp < 4.0 else image


class CameraUnplugged(Disturbance):
    def frame(self, stamp, image):
        return None if 1.0 < stamp < 4.0 else (stamp, image)


class SwitchedOff(Disturbance):
    def before_step(self, loop):
        loop.pipeline.warning.set_enabled(False)


def shown(sample):
    return sample.outputs.warning.state, sample.outputs.warning.reason


def test_w3_glare_passes_however_long_it_lasts():
    samples = drive(settings_for("m1"), Scenario((Hold(5.5),)), True, Blinded())
    assert shown(samples[380]) == (LdwsState.INCAPABLE, Reason.BLINDED)
    assert shown(samples[-1]) == (LdwsState.ACTIVE, Reason.NONE)


def test_w3_a_lost_camera_is_a_failure_until_it_is_back():
    samples = drive(settings_for("m1"), Scenario((Hold(5.5),)), True, CameraUnplugged())
    assert shown(samples[200])[0] is LdwsState.INCAPABLE
    assert shown(samples[390]) == (LdwsState.FAILURE, Reason.CAMERA_LOST)
    assert shown(samples[-1]) == (LdwsState.ACTIVE, Reason.NONE)


def test_w3_a_road_without_markings_makes_it_incapable():
    road = Road(markings=(Marking(()), Marking(())), lanes_to_the_left=0)
    samples = drive(settings_for("m1"), Scenario(DEPARTURE, road=road), True)
    assert shown(samples[-1]) == (LdwsState.INCAPABLE, Reason.NO_LINES)
    assert not sides_warned(samples)


@pytest.mark.slow
@pytest.mark.parametrize("category", CATEGORIES)
def test_w3_w6_too_slow_is_incapable_and_silent(category):
    samples = drive(settings_for(category), Scenario(DEPARTURE, speed=14.0))
    assert shown(samples[-1]) == (LdwsState.INCAPABLE, Reason.TOO_SLOW)
    assert not sides_warned(samples)


@pytest.mark.slow
@pytest.mark.parametrize("category", CATEGORIES)
def test_w3_w4_switched_off_is_shown_and_silent(category):
    samples = drive(settings_for(category), Scenario(DEPARTURE), disturbance=SwitchedOff())
    assert shown(samples[-1]) == (LdwsState.OFF, Reason.SWITCHED_OFF)
    assert not sides_warned(samples)
