"""What must not be warned of, or only once. Each case of ordinary driving runs once with the camera."""

import math

import pytest
from sampling import in_turn
from warning_rig import (
    MODES,
    CameraJolt,
    HeadingPulse,
    SteeredPulse,
    Swerve,
    assert_silent,
    drive,
    onsets,
    settings_for,
    sides_warned,
    suppressions,
)

from ldws_ros.interfaces import SIDES, Side, TurnSignal
from ldws_ros.reasons import Reason
from ldws_ros.settings import CATEGORIES
from ldws_ros.sim.catalogue import staged
from ldws_ros.sim.reactions import Yielding
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.signals import ALL_SIGNALS, ODOMETRY_SIGNALS, Sensors
from ldws_ros.sim.steps import ChangeLane, ChangeSpeed, Drift, HandsOff, Hold, Signal, Weave

LEFT, RIGHT = SIDES
NARROW = Road(lane_width=3.5)


def everywhere(with_camera, categories=("m1", "n3")):
    """The lightest and the heaviest categories, each in one of the modes, and one category with the camera."""
    cases = [*in_turn(categories, MODES[::-1], (False,)), (with_camera, "prevention", True)]
    return pytest.mark.parametrize(("category", "mode", "camera"), cases)


@pytest.mark.slow
@everywhere("m1", ("m1", "n1"))
def test_w8_weaving_is_silent(category, mode, camera):
    assert_silent(drive(settings_for(category, mode=mode), Scenario((Weave(9.0),)), camera))


@pytest.mark.slow
@everywhere("m3", ("m3", "n3"))
def test_w8_a_wide_vehicle_centred_in_a_narrow_lane_is_silent_at_the_earliest_setting(category, mode, camera):
    road = Road(bend(250.0, 50.0, 60.0), lane_width=3.5)
    assert_silent(drive(settings_for(category, "early", mode), Scenario((Hold(8.0),), speed=18.0, road=road), camera))


@pytest.mark.slow
@everywhere("m1")
def test_w11_a_heading_pulse_is_silent(category, mode, camera):
    scenario = Scenario((Hold(1.5), HeadingPulse(math.radians(1.0)), Hold(1.5)))
    samples = drive(settings_for(category, mode=mode), scenario, camera)
    assert max(sample.truth.heading for sample in samples) > math.radians(0.95)
    assert_silent(samples)


@pytest.mark.slow
@everywhere("m1", ("m1", "n1"))
def test_w11_a_flick_of_the_wheel_is_silent(category, mode, camera):
    scenario = Scenario((Hold(1.5), SteeredPulse(math.radians(0.85)), Hold(1.5)))
    samples = drive(settings_for(category, mode=mode), scenario, camera)
    assert max(sample.truth.heading for sample in samples) > math.radians(1.0)
    assert_silent(samples)


@pytest.mark.slow
@pytest.mark.parametrize("category", ["m1", "m3"])
def test_w11_a_jolt_of_the_camera_is_silent(category):
    settings = settings_for(category, mode="prevention")
    jolt = CameraJolt(settings, 2.0, math.radians(1.0))
    assert_silent(drive(settings, Scenario((Hold(3.2),), road=NARROW), True, jolt))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("category", "mode", "condition"), [("m3", "prevention", "exit"), ("m1", "disabled", "exit_dashed")]
)
def test_w7_an_edge_line_that_peels_off_is_silent(category, mode, condition):
    assert_silent(drive(settings_for(category, mode=mode), staged(Scenario((Hold(8.5),)), condition=condition), True))


@pytest.mark.slow
@everywhere("m1")
def test_w5_a_tapped_signal_covers_a_crossing_four_seconds_later(category, mode, camera):
    steps = (Hold(1.0), Signal(TurnSignal.LEFT, 0.5), Hold(3.0), ChangeLane(LEFT, 4.0), Hold(1.0))
    samples = drive(settings_for(category, mode=mode), Scenario(steps), camera)
    assert_silent(samples)
    assert Reason.TURN_SIGNAL in suppressions(samples, LEFT)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal", "wait"), [(TurnSignal.RIGHT, 0.0), (TurnSignal.HAZARD, 0.0), (TurnSignal.LEFT, 6.0)], ids=str
)
def test_w5_no_other_signal_and_no_old_one_covers_a_departure(signal, wait):
    steps = (Hold(1.0), Signal(signal, 0.5), Hold(wait), Drift(LEFT, 0.4, until_distance=-0.3))
    assert sides_warned(drive(settings_for("m1"), Scenario(steps))) == [LEFT]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("category", "mode", "reported"), in_turn(CATEGORIES, MODES, (ALL_SIGNALS, ALL_SIGNALS - {"brake"}))
)
def test_w5_braking_holds_the_warning_back_and_says_so(category, mode, reported):
    steps = (Hold(1.0), ChangeSpeed(17.0, 2.5), Drift(LEFT, 0.5, until_distance=-0.2))
    samples = drive(settings_for(category, mode=mode), Scenario(steps, speed=25.0, sensors=Sensors(reported)))
    assert_silent(samples)
    assert samples[-1].outputs.warning.left.suppression is Reason.BRAKING


def test_w5_a_departure_that_outlasts_the_braking_is_warned():
    steps = (Hold(1.0), ChangeSpeed(19.0), Drift(LEFT, 0.25, until_distance=-0.2))
    assert sides_warned(drive(settings_for("m1"), Scenario(steps))) == [LEFT]


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("cause", "steps"),
    [
        (Reason.BRAKING, (Drift(LEFT, 0.3, until_distance=0.6), ChangeSpeed(22.0, 2.5), HandsOff(3.0))),
        (Reason.TURN_SIGNAL, (Signal(TurnSignal.LEFT, 0.5), Drift(LEFT, 0.3, until_distance=0.0), Hold(4.0, 1.1))),
    ],
    ids=["braking", "turn signal"],
)
def test_h6_a_hold_back_that_ends_beside_the_line_gives_way_to_the_warning_at_once(mode, cause, steps):
    samples = drive(settings_for("m1", mode=mode), Scenario((Hold(1.0), *steps), speed=25.0))
    held_back = [index for index, sample in enumerate(samples) if sample.outputs.warning.left.suppression is cause]
    assert_silent(samples[: held_back[-1] + 1])
    assert samples[held_back[-1] + 1].outputs.warning.warning is LEFT


@pytest.mark.slow
@pytest.mark.parametrize(("category", "mode", "reported"), in_turn(CATEGORIES, MODES, (ALL_SIGNALS, ODOMETRY_SIGNALS)))
def test_w5_a_swerve_holds_the_warning_back_and_says_so(category, mode, reported):
    steps = (Hold(1.5), Swerve(3.5, 0.9))
    samples = drive(settings_for(category, mode=mode), Scenario(steps, sensors=Sensors(reported)))
    assert samples[-1].truth.left_distance < 0.0
    assert_silent(samples)
    assert samples[-1].outputs.warning.left.suppression is Reason.EVASIVE_STEERING


@pytest.mark.slow
@pytest.mark.parametrize("category", ["m1", "m3"])
@pytest.mark.parametrize("missing", ["driver_torque", "driver_override"])
def test_w5_a_swerve_that_overrides_an_intervention_ends_the_warning(category, missing):
    steps = (Hold(1.0), Drift(LEFT, 0.3, until_distance=0.1), Swerve(3.5, 0.9))
    samples = drive(
        settings_for(category, mode="prevention"), Scenario(steps, sensors=Sensors(ALL_SIGNALS - {missing}))
    )
    assert any(sample.outputs.lkas.intervening for sample in samples)
    status = samples[-1].outputs.warning
    assert (status.warning, status.left.suppression) == (Side.NONE, Reason.EVASIVE_STEERING)


@pytest.mark.slow
@everywhere("m1")
def test_w10_an_unsignalled_lane_change_is_warned_once_on_the_side_crossed(category, mode, camera):
    samples = drive(settings_for(category, mode=mode), Scenario((Hold(1.5), ChangeLane(RIGHT), Hold(1.5))), camera)
    assert samples[-1].outputs.lateral.lane_index == -1
    assert sides_warned(samples) == [RIGHT]


@pytest.mark.slow
@pytest.mark.parametrize(("category", "mode"), [("m1", "prevention"), ("m1", "disabled"), ("n3", "disabled")])
def test_w5_w10_a_brisk_lane_change_is_no_swerve(category, mode):
    samples = drive(settings_for(category, mode=mode), Scenario((Hold(1.5), ChangeLane(RIGHT, 3.0), Hold(1.5))))
    assert sides_warned(samples) == [RIGHT]


@pytest.mark.slow
def test_w10_the_line_left_behind_is_silent_however_slowly_it_is_left():
    scenario = Scenario((Hold(1.0, 1.5), Drift(LEFT, 0.06, until_distance=-2.2)), offset=1.5)
    samples = drive(settings_for("m1"), scenario)
    assert Reason.LANE_CHANGE in suppressions(samples, RIGHT)
    assert RIGHT not in sides_warned(samples)


def test_w10_a_vehicle_that_stays_astride_the_line_is_warned():
    steps = (Hold(1.0), Signal(TurnSignal.LEFT, 0.5), Drift(LEFT, 0.6, until_distance=-1.2), Hold(8.0, 2.3))
    assert sides_warned(drive(settings_for("m1"), Scenario(steps))) == [RIGHT]


@pytest.mark.slow
@everywhere("n1")
def test_w10_the_return_from_a_correction_is_silent(category, mode, camera):
    by_driver = (Drift(LEFT, 0.4, until_distance=-0.1), Hold(5.0))
    steps = by_driver if mode == "disabled" else (Drift(LEFT, 0.4), HandsOff(8.0))
    samples = drive(settings_for(category, mode=mode), Scenario((Hold(1.0), *steps)), camera, Yielding(8.0))
    assert samples[-1].truth.left_distance > 0.1
    assert sides_warned(samples) == [LEFT]


@pytest.mark.slow
@pytest.mark.parametrize("inside", [0.05, -0.2])
def test_w10_riding_the_line_is_warned_once_and_leaving_it_outward_again(inside):
    steps = (Hold(1.0), Hold(8.0, 0.9 - inside), Drift(LEFT, 0.5, until_distance=-0.7))
    samples = drive(settings_for("m1"), Scenario(steps))
    assert [sample.time > 9.0 for sample in onsets(samples)] == [False, True]
    assert samples[890].outputs.warning.left.suppression is Reason.REPEAT


@pytest.mark.slow
def test_w10_a_second_departure_is_warned_again():
    out_and_back = (Drift(LEFT, 0.4, until_distance=0.0), Hold(4.0))
    assert sides_warned(drive(settings_for("m1"), Scenario((Hold(1.0), *out_and_back * 2)))) == [LEFT, LEFT]
