"""The vehicle filter against the simulator's vehicle, which shares no code with it."""

import math
from dataclasses import replace

import pytest

from ldws_ros import Actuator, InputError, Pipeline, VehicleState
from ldws_ros.estimation.response_file import ResponseFile
from ldws_ros.estimation.vehicle_filter import VehicleFilter
from ldws_ros.interfaces import LateralState, SideState
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings, with_values
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.signals import Sensors
from ldws_ros.sim.simulator import FRAME_PERIOD, SIGNAL_PERIOD, Simulator
from ldws_ros.sim.steering import SteeringErrors
from ldws_ros.sim.steps import Hold, Weave
from ldws_ros.vehicle.model import steered_acceleration, steering_angle_for

SETTINGS = load_settings("n1")
SPEED = 25.0
WEAVE = (Weave(10.0, 0.4, 4.0),)


def learned(steps=WEAVE, spoil=lambda state: state, see=lambda state: state, **errors):
    scenario = Scenario(steps, speed=SPEED, steering=SteeringErrors(**errors), sensors=Sensors(gyro_bias=0.0))
    simulator, vehicle = Simulator(SETTINGS, scenario), VehicleFilter(SETTINGS.vehicle)
    while not simulator.driver.finished:
        if simulator.is_due(SIGNAL_PERIOD):
            state = spoil(simulator.vehicle_state())
            vehicle.advance(simulator.time, state.speed, steered_acceleration(state, SETTINGS.vehicle), False)
            vehicle.on_vehicle_state(state)
        if simulator.is_due(FRAME_PERIOD):
            vehicle.on_lateral_state(see(simulator.reference()))
        simulator.step()
    return vehicle


@pytest.mark.parametrize("gain", [0.6, 1.0, 1.8])
@pytest.mark.parametrize("lacking", [{}, {"yaw_rate": math.nan}], ids=["gyro", "camera"])
def test_the_gain_is_learned(gain, lacking):
    vehicle = learned(spoil=lambda state: replace(state, **lacking), gain=gain)
    assert vehicle.gain == pytest.approx(gain, rel=0.12)
    assert abs(vehicle.gain - gain) < 3 * vehicle.gain_std < 0.6


@pytest.mark.parametrize("factor", [-1.0, 3.0])
def test_k12_a_wrong_accelerometer_is_not_taken_for_wind(factor):
    steps = (Weave(5.0, 0.4, 4.0),)  # it ends in a turn of 1 m/s^2
    vehicle = learned(steps, lambda state: replace(state, lateral_acceleration=factor * state.lateral_acceleration))
    assert abs(vehicle.pull) < 0.2


def test_a_position_that_jumps_moves_no_velocity():
    vehicle = learned((Hold(2.0),), see=lambda state: replace(state, offset=0.3 * (state.stamp > 1.7)))
    assert vehicle.velocities == pytest.approx((0.0, 0.0), abs=0.02)


def test_a_steering_offset_is_learned_on_a_straight_road_and_the_gain_is_not():
    vehicle = learned((Hold(6.0),), offset=steering_angle_for(1.0 / SPEED**2, SPEED, SETTINGS.vehicle))
    assert vehicle.pull == pytest.approx(vehicle.gain, abs=0.1)
    assert vehicle.gain_std > 0.15


@pytest.mark.parametrize("signal", ["steering_angle", "yaw_rate"])
def test_a_gap_in_a_signal_erases_nothing(signal):
    vehicle = learned(
        spoil=lambda state: replace(state, **{signal: math.nan}) if state.stamp > 9.6 else state, gain=1.8
    )
    assert (vehicle.gain, vehicle.gain_std < 0.15) == (pytest.approx(1.8, rel=0.1), True)


def test_k12_what_a_wrong_signal_taught_is_taken_back_when_it_is_dropped():
    def inverted_then_dropped(state):
        factor = 1.0 if state.stamp < 8.0 else -1.0 if state.stamp < 9.5 else math.nan
        return replace(state, yaw_rate=state.yaw_rate * factor)

    assert learned(spoil=inverted_then_dropped).gain == pytest.approx(1.0, abs=0.1)


def test_a_clock_that_steps_back_beside_a_doubted_line_spoils_nothing():
    vehicle, doubted = VehicleFilter(SETTINGS.vehicle), SideState(True, Reason.UNCERTAIN_POSITION)
    for step in range(200):
        vehicle.advance(step / 50 - 100.0 * (step > 50), 9.5, 0.0, False)
        vehicle.on_lateral_state(LateralState(0.0, left=doubted, lateral_velocity=0.2, curvature=0.0))
    assert (vehicle.velocities[0], vehicle.gain) == pytest.approx((0.2, 1.0), abs=0.01)


@pytest.fixture(scope="module")
def strong():
    return learned(gain=1.8)


@pytest.fixture
def path(tmp_path, strong):
    ResponseFile(SETTINGS, tmp_path / "response.yaml").keep(strong)
    return tmp_path / "response.yaml"


def test_the_next_run_starts_from_what_was_learned_and_is_less_sure_of_it(path, strong):
    vehicle = Pipeline(with_values(SETTINGS, {"lkas.response_file": str(path)})).keeping.vehicle
    assert vehicle.gain == pytest.approx(1.8, rel=0.1)
    assert strong.gain_std < vehicle.gain_std < VehicleFilter(SETTINGS.vehicle).gain_std


def test_other_steering_parameters_drop_it(path):
    assert ResponseFile(with_values(SETTINGS, {"steering.ratio": 10.0}), path).response is None
    assert not path.exists()


def test_a_run_that_learned_nothing_stores_nothing(tmp_path):
    pipeline = Pipeline(with_values(SETTINGS, {"lkas.response_file": str(tmp_path / "response.yaml")}))
    for step in range(200):
        pipeline.on_vehicle_state(VehicleState(step / 50, speed=SPEED, actuator=Actuator.OK))
        pipeline.tick(step / 50)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("damage", ["value: 90.0 #", "value: .nan #", "value: [1] #", "worth:"])
def test_a_damaged_file_is_named_and_left_alone(path, damage):
    path.write_text(text := path.read_text().replace("value:", damage))
    with pytest.raises(InputError, match=r"response\.yaml is damaged.*lkas\.response_file"):
        Pipeline(with_values(SETTINGS, {"lkas.response_file": str(path)}))
    assert path.read_text() == text
