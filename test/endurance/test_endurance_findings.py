"""Faults that endurance runs have found, each in a short drive of its own, and one that they have to find."""

from dataclasses import replace
from math import inf

import pytest

from benchmarks.endurance_faults import rejecting_a_narrowing_line
from ldws_ros.driver.driver import Driver
from ldws_ros.endurance.drives import Drive
from ldws_ros.endurance.events import Kind
from ldws_ros.endurance.outcome import events_of
from ldws_ros.endurance.roads import Setting
from ldws_ros.endurance.trace import record
from ldws_ros.estimation.estimator import LateralEstimator
from ldws_ros.interfaces import LateralState, RoadAhead, Side, SideState, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.sim.catalogue import staged
from ldws_ros.sim.faults import Fault
from ldws_ros.sim.human import Human, Nap
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.signals import ALL_SIGNALS, Sensors
from ldws_ros.sim.steering import STEP, SteeringErrors
from ldws_ros.sim.steps import Drift, HandsOff, Hold, Override
from ldws_ros.standards.judges.timeline import spells
from ldws_ros.warning.inputs import Inputs
from ldws_ros.warning.rollout import approach_to
from ldws_ros.warning.rule import earliest_threshold

pytestmark = pytest.mark.slow


def driven(category, scenario, fault=None, mode="prevention"):
    settings = with_measured_mount(load_settings(category, values={"lkas.mode": mode}))
    drive = Drive(settings, scenario, Setting("", "", ""), True, fault, 0.05)
    recording = record(drive)
    return recording.trace, [event.kind for event in events_of(drive, recording)]


def earliest_on_the_left(state, speed=20.0):
    return earliest_threshold(approach_to(Side.LEFT, state, RoadAhead.extrapolated(state), speed))


def napping(start, duration, drift, holds_wheel=False, until=8.0, reaction=2.0, **scenario):
    nap = Nap(start, duration, drift, reaction, holds_wheel)
    return Scenario((Human(until, 21.0, weave=0.0, cutting=0.0, acts=(nap,)),), **scenario)


@pytest.mark.parametrize(
    ("category", "scenario"),
    [
        ("m3", napping(1.5, 4.0, 0.4, road=Road(lane_width=3.25))),
        ("n3", Scenario((Hold(1.5), HandsOff(3.0)), road=Road(bend(500.0, 40.0, 50.0), 3.5))),
    ],
    ids=["drift", "missed bend"],
)
def test_a_wide_vehicle_is_warned_in_time_but_not_beside_the_centre(category, scenario):
    trace, kinds = driven(category, scenario)
    assert trace.warning.any() and trace.actuated.any()
    assert set(kinds) <= {Kind.DEPARTURE, Kind.PREVENTED, Kind.UNASKED}


def test_a_hand_that_steers_the_same_way_is_let_go_at_once():
    # Too gentle for an override, in the moment that the correction takes hold.
    steps = Hold(1.0), Drift(Side.LEFT, 0.5, until_distance=0.4), Override(Side.RIGHT, 1.0, torque=1.8, rate=0.2)
    trace, _ = driven("m1", Scenario(steps))
    assert 0.0 < (trace.driver_steers == 0).sum() * STEP < 0.6


def test_no_correction_begins_while_the_driver_steers_back():
    trace, _ = driven("m1", Scenario((Hold(1.0), Drift(Side.LEFT, 0.5, until_distance=0.61), Hold(2.5))))
    assert (trace.warning.any(), trace.actuated.any()) == (True, False)


def test_a_noisy_steering_angle_is_not_taken_for_a_driver_who_steers_back():
    """Such noise can also pass for an actuator that does not follow, which ends the correction."""
    drive = {"steps": (Hold(1.5), HandsOff(4.0)), "road": Road(bend(700.0, 40.0, 40.0))}
    traces = [driven("m1", Scenario(**drive, seed=seed), Fault("steering_angle", "degrees"))[0] for seed in range(3)]
    assert all(trace.right[trace.actuated.argmax()] > 0.4 and trace.actuated.any() for trace in traces)
    assert sorted(trace.right.min() for trace in traces)[1] > -0.2


def test_no_correction_steers_less_than_a_resting_hand():
    weak = SteeringErrors(gain=0.7)
    _, kinds = driven("m1", napping(1.5, 4.0, -0.5, True, road=Road(bend(300.0)), steering=weak))
    assert kinds in ([Kind.DEPARTURE], [Kind.PREVENTED])


@pytest.mark.parametrize("lacking", [set(), {"yaw_rate"}], ids=["gyro", "no gyro"])
def test_a_steering_offset_neither_delays_nor_weakens_the_first_correction(lacking):
    def least_distance(offset):
        vehicle = {"sensors": Sensors(ALL_SIGNALS - lacking), "steering": SteeringErrors(offset=offset)}
        return driven("m1", napping(5.0, 5.0, 0.6, until=9.0, **vehicle))[0].left.min()

    assert least_distance(0.004) == pytest.approx(least_distance(0.0), abs=0.04)


def test_a_sluggish_vehicle_is_pressed_until_it_is_seen_to_turn():
    steps = Hold(1.0, -0.4), Drift(Side.LEFT, 0.6, until_distance=0.7), HandsOff(3.0)
    trace, _ = driven("n3", Scenario(steps, offset=-0.4, load=1.0))
    assert trace.left.min() > -0.46


def test_a_resting_hand_is_not_handed_a_vehicle_that_heads_for_the_other_line():
    trace, _ = driven("n2", napping(1.5, 9.0, 0.4, True, until=10.0, reaction=inf, road=Road(lane_width=2.9)))
    handed_back = spells(trace.actuated)[0].stop
    assert trace.right[handed_back] > -3.5 * trace.rate[handed_back]


@pytest.mark.parametrize(("far_line_is_seen", "reason"), [(True, Reason.NONE), (False, Reason.LANE_CHANGE)])
def test_the_way_back_from_the_verge_is_free(far_line_is_seen, reason):
    intent, sides = Driver(load_settings()), {"left": SideState(True), "right": SideState(True)}
    intent.on_lateral_state(LateralState(0.0, **sides))
    sides["right"] = SideState(True, is_virtual=not far_line_is_seen)
    reasons = []
    for time in range(15):
        intent.on_vehicle_state(VehicleState(float(time), speed=20.0), float(time))
        intent.on_lateral_state(LateralState(float(time), left_distance=0.8, lane_index=-1, **sides))
        reasons.append(intent.suppression(Side.LEFT))
    assert (reasons[8], reasons[-1]) == (reason, Reason.NONE)


def test_a_correction_that_meets_a_taper_does_not_throw_the_vehicle_across_its_lane():
    trace, kinds = driven("m1", staged(napping(1.0, 6.0, 0.4, holds_wheel=True, reaction=inf), shape="taper"))
    assert trace.actuated.any() and Kind.HARM not in kinds
    assert trace.right.min() > 0.3


def test_a_correction_does_not_follow_the_bend_that_a_taper_puts_into_the_map():
    human = Human(10.5, 32.0, weave=0.0, cutting=0.0, acts=(Nap(1.1, 7.0, 0.29, inf, holds_wheel=True),))
    trace, kinds = driven("n1", staged(Scenario((human,), speed=32.0), shape="taper"))
    assert trace.actuated.any() and Kind.HARM not in kinds


@pytest.mark.parametrize("slope", [-0.05, 0.05])
def test_a_correction_does_not_follow_a_false_line_out_of_the_lane(monkeypatch, slope):
    on_lanes, (start, end) = LateralEstimator.on_lanes, (2.65, 4.15)

    def veering(line, stamp):
        offset, heading, *shape = line.coefficients
        veered = offset + slope * 21.0 * (stamp - start), heading + slope, *shape
        return replace(line, coefficients=veered) if line.place == 1 and start <= stamp < end else line

    def spoiled(self, lanes, now, points):
        return on_lanes(
            self, replace(lanes, lines=tuple(veering(line, lanes.stamp) for line in lanes.lines)), now, points
        )

    monkeypatch.setattr(LateralEstimator, "on_lanes", spoiled)
    trace, _ = driven("m1", napping(1.0, 6.0, 0.5, until=7.0, reaction=inf))
    assert trace.actuated[round(start / STEP)]
    assert trace.left.min() > 0.0 and trace.right.min() > 0.6


def test_a_fault_of_the_first_release_is_reported():
    scenario, findings = staged(Scenario((Hold(7.0, 0.28),)), shape="taper"), {Kind.HARM, Kind.MISSED, Kind.FALSE}
    assert not findings.intersection(driven("m1", scenario)[1])
    with rejecting_a_narrowing_line():
        assert findings.intersection(driven("m1", scenario)[1])


@pytest.mark.parametrize("side", [SideState(True, is_virtual=True), SideState(True, Reason.UNCERTAIN_POSITION)])
def test_a_line_that_is_not_corroborated_is_warned_of_later_in_a_narrow_lane(side):
    def earliest(left):
        state = LateralState(0.0, left_distance=0.3, offset=0.2, lateral_velocity=0.2, left=left)
        return earliest_on_the_left(state)

    assert (earliest(SideState(True)), earliest(side)) == pytest.approx((0.2, 0.1))


def test_a_vehicle_whose_room_is_at_the_rules_limit_counts_as_wide():
    state = LateralState(0.0, left_distance=0.7, right_distance=0.96, lateral_velocity=0.1, left=SideState(True))
    assert earliest_on_the_left(state) < 0.6


@pytest.mark.parametrize(("change", "soon"), [(-0.3, 0.1), (0.4, 0.15)], ids=["a shadow's edge", "a ramp's line"])
def test_a_lane_whose_width_has_just_changed_is_warned_of_later(change, soon):
    inputs, earliest = Inputs(load_settings().vehicle, 0.0), []
    for frame in range(400):
        room = 0.6 + change / 2 * (frame >= 20)
        distances = {"left_distance": 0.4, "right_distance": 2 * room - 0.4, "lane_width": 2 * room + 2.0}
        inputs.on_lateral_state(LateralState(frame / 20, left=SideState(True), **distances), frame / 20)
        earliest.append(earliest_on_the_left(inputs.lateral))
    assert (earliest[19], earliest[20], earliest[-1]) == pytest.approx((0.3, soon, 0.3 + change / 2), abs=0.02)


def test_a_width_that_swings_through_the_usual_one_stays_uncertain():
    inputs = Inputs(load_settings().vehicle, 0.0)
    for frame, width in enumerate([3.5] * 20 + [3.3] * 4 + [3.5]):
        inputs.on_lateral_state(LateralState(frame / 20, lane_width=width), frame / 20)
    assert inputs.lateral.left.distance_std == pytest.approx(0.18, abs=0.01)


@pytest.mark.parametrize(("std", "earliest"), [(0.04, 0.65), (0.12, 0.24)])
def test_a_missed_bend_that_the_estimate_is_unsure_of_is_warned_of_later(std, earliest):
    motion = {"lateral_velocity": 0.4, "lateral_velocity_std": std, "lateral_acceleration": 0.6, "curvature": -1e-3}
    state = LateralState(0.0, left_distance=0.6, right_distance=0.9, left=SideState(True), **motion)
    assert earliest_on_the_left(state, 30.0) == pytest.approx(earliest)
