import pytest
from decision_rig import clause, drive, interventions, warnings
from sampling import in_turn

from ldws_ros.interfaces import LkasState, Side, TurnSignal, Verdict
from ldws_ros.settings import CATEGORIES, load_settings
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import ChangeLane, Drift, HandsOff, Hold, Override, Signal, Weave
from ldws_ros.standards.limits import CENTRED
from ldws_ros.warning.rule import MARGIN

WARNING_ONLY = {"lkas.mode": "disabled"}


@pytest.mark.slow
@pytest.mark.parametrize(("category", "side", "rate"), in_turn(CATEGORIES, (Side.LEFT, Side.RIGHT), (0.2, 0.6)))
def test_w12_k3_k7_a_drift_is_warned_and_steered_back(category, side, rate):
    settings = load_settings(category)
    start = -side.sign * ((3.6 - settings.vehicle.width) / 2 - 0.25)
    steps = (Hold(1.0, start), Drift(side, rate, until_distance=0.65), HandsOff(12.0))
    samples, monitor = drive(settings, Scenario(steps, offset=start))
    (warning,), (intervention,) = warnings(samples), interventions(samples)
    assert warning.warning.warning is side
    assert warning.time < intervention.time
    assert not samples[-1].lkas.intervening
    assert max(-side.sign * sample.truth.lateral_velocity for sample in samples) < 0.3
    assert monitor.status(0.0).verdict is Verdict.PASS, monitor.summary()


@pytest.mark.slow
@pytest.mark.parametrize("category", CATEGORIES)
def test_w11_k3_going_straight_into_a_bend_is_caught(category):
    scenario = Scenario((Hold(1.5), HandsOff(8.0)), road=Road(bend(-500.0, 50.0, 50.0)))
    samples, monitor = drive(load_settings(category), scenario)
    assert len(interventions(samples)) == 1
    assert samples[-1].lkas.intervening, "a free wheel would leave the bend"
    assert monitor.status(0.0).verdict is Verdict.PASS, monitor.summary()


def test_w13_a_drift_that_firm_steering_stops_is_announced_with_the_whole_margin():
    steps = (Hold(1.0, -0.6), Drift(Side.LEFT, 0.45, until_distance=1.0), HandsOff(3.0))
    samples, _ = drive(load_settings("m2"), Scenario(steps, offset=-0.6))
    assert warnings(samples)[0].truth.offset > CENTRED + MARGIN
    assert min(sample.truth.left_distance for sample in samples) > 0.1


def test_k6_the_driver_overrides():
    steps = (Hold(1.0), Drift(Side.LEFT, 0.3), HandsOff(2.5), Override(Side.RIGHT, 0.8))
    samples, _ = drive(load_settings("m1"), Scenario(steps))
    assert interventions(samples)
    last = samples[-1]
    assert (last.lkas.state, last.lkas.overridden, last.command.active) == (LkasState.STANDBY, True, False)


def test_centring_holds_the_centre():
    samples, _ = drive(load_settings("n3", values={"lkas.mode": "centring"}), Scenario((HandsOff(10.0),), offset=0.3))
    assert max(abs(sample.truth.offset) for sample in samples if sample.time > 5.0) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("category", ["n1", "n3"])
@pytest.mark.parametrize("setting", ["early", "late"])
@pytest.mark.parametrize("rate", [0.1, 0.7])
def test_w1_w8_each_setting_warns_inside_the_zone(category, setting, rate):
    settings = load_settings(category, values={**WARNING_ONLY, "warning.setting": setting})
    samples, monitor = drive(settings, Scenario((Hold(0.5), Drift(Side.LEFT, rate, until_distance=-0.5))))
    assert len(warnings(samples)) == 1
    assert clause(monitor, "warning_earliest").margin > 0.0
    assert clause(monitor, "warning_latest").margin > 0.0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("category", "setting", "scenario"),
    [
        ("m1", "normal", Scenario((Weave(16.0),))),
        ("m3", "early", Scenario((Hold(15.0),), road=Road(lane_width=3.5))),
        ("m1", "normal", Scenario((Signal(TurnSignal.LEFT, 0.5), Hold(2.0), ChangeLane(Side.LEFT), Hold(2.0)))),
    ],
    ids=["weave", "centred bus", "tapped signal"],
)
def test_w5_w8_ordinary_driving_is_left_alone(category, setting, scenario):
    samples, _ = drive(load_settings(category, values={"warning.setting": setting}), scenario)
    assert not warnings(samples)
    assert not interventions(samples)


def test_w10_an_unsignalled_lane_change_gives_one_warning():
    scenario = Scenario((Hold(1.0), ChangeLane(Side.LEFT), Hold(2.0)))
    samples, monitor = drive(load_settings("m1", values=WARNING_ONLY), scenario)
    assert [sample.warning.warning for sample in warnings(samples)] == [Side.LEFT]
    assert monitor.status(0.0).verdict is Verdict.PASS, monitor.summary()


@pytest.mark.parametrize("category", ["m3", "n3"])
def test_k5_an_action_that_begins_while_the_vehicle_still_turns_outward(category):
    steps = (Hold(1.0, -0.25), Drift(Side.LEFT, 0.6, until_distance=0.7), HandsOff(5.0))
    samples, _ = drive(load_settings(category), Scenario(steps, offset=-0.25))
    assert min(sample.truth.left_distance for sample in samples) > -0.5  # the rules allow 0.8 m
