"""Each preset steers the simulated car through a mock of its vehicle's driver."""

import pytest
from mock_vehicles import VEHICLES
from preset_loop import SETTINGS, BridgeInProcess, PresetLoop

from ldws_ros.interfaces import Lamp, LkasState, Side
from ldws_ros.reasons import Reason
from ldws_ros.signals.signal_map import PRESETS
from ldws_ros.sim.steps import Drift, HandsOff, Hold, Override


def in_process(preset, folder):
    vehicle = VEHICLES[preset](SETTINGS)
    (folder / "car.yaml").write_text(vehicle.signal_map)
    return PresetLoop(vehicle, BridgeInProcess(folder / "car.yaml", vehicle))


@pytest.fixture(params=["in process", "on DDS"])
def loop(request, preset, tmp_path):
    if request.param == "in process":
        yield in_process(preset, tmp_path)
        return
    from bridge_node import BridgeNode  # skips where ROS is absent
    from ros_harness import open_harness

    vehicle = VEHICLES[preset](SETTINGS)
    (tmp_path / "car.yaml").write_text(vehicle.signal_map)
    with open_harness(tmp_path) as harness:
        yield PresetLoop(vehicle, BridgeNode(harness, tmp_path / "car.yaml", vehicle))


def until(loop, condition, within=10.0):
    for sample in loop.run(within):
        assert sample.outputs.lkas.state is not LkasState.FAILURE, sample.outputs.lkas
        if condition(sample):
            return sample
    pytest.fail(f"not within {within} s: {loop.pipeline.outputs.lkas}")


def is_active(sample):
    return sample.outputs.lkas.state is LkasState.ACTIVE


def is_centred(sample):
    return abs(sample.truth.offset) < 0.2 and abs(sample.truth.lateral_velocity) < 0.2


def drift_until_it_steers(loop, side=Side.LEFT):
    until(loop, lambda sample: is_active(sample) and is_centred(sample))
    loop.steerer.follow((Drift(side, 0.4, until_distance=0.65), HandsOff()))
    until(loop, lambda sample: sample.outputs.command.authority == 1.0)
    list(loop.run(0.4))
    assert not loop.wheel_is_free


def take_the_wheel(loop):
    loop.driver.follow((Hold(),))
    loop.steerer.follow((Hold(),))


def engage(loop):
    until(loop, is_centred)
    loop.vehicle.engage()
    if loop.vehicle.has_controller:
        loop.driver.follow((HandsOff(),))


def test_every_preset_that_can_steer_has_a_mock():
    assert set(VEHICLES) == set(PRESETS) - {"odometry"}


@pytest.mark.slow
@pytest.mark.parametrize("preset", VEHICLES)
def test_engage_correct_release_override_re_engage_and_kill_the_bridge(loop):
    take_the_wheel(loop)
    until(loop, lambda sample: sample.outputs.lkas.reason is Reason.ACTUATOR_NOT_READY and sample.time > 1.0)
    engage(loop)

    drift_until_it_steers(loop)
    distances = []
    until(loop, lambda each: distances.append(each.truth.left_distance) or not each.outputs.command.active, 20.0)
    assert min(distances) > 0.0
    until(loop, lambda _: loop.wheel_is_free, 0.8)
    loop.steerer.follow((Hold(),))

    drift_until_it_steers(loop, Side.RIGHT)
    loop.driver.follow((Override(Side.RIGHT, 0.6), Hold()))
    until(loop, lambda _: loop.wheel_is_free, 0.5)
    if loop.vehicle.has_controller:
        loop.steerer.follow((Hold(),))
    assert not is_active(until(loop, is_centred))
    engage(loop)
    for on in (False, True):
        loop.pipeline.keeping.set_enabled(on)
        list(loop.run(0.1))

    drift_until_it_steers(loop)
    loop.bridge.kill()
    list(loop.run(0.06))
    assert all(loop.wheel_is_free for _ in loop.run(2.5))
    assert loop.pipeline.outputs.hmi.failure_lamp is Lamp.YELLOW
    if loop.vehicle.has_controller:
        assert loop.longest_silence < 0.2 < loop.vehicle.time_out
        assert set(loop.asked_pedals[25:-1]) <= set(loop.given_pedals) <= set(loop.asked_pedals)
        assert loop.given_pedals == sorted(loop.given_pedals)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["dataspeed", "dbw_ford", "pacmod", "carla"])
def test_with_the_system_disabled_it_is_not_ready_and_a_drift_latches_no_failure(preset, tmp_path):
    loop = in_process(preset, tmp_path)
    engage(loop)
    until(loop, is_active)
    loop.vehicle.disable()
    until(loop, lambda sample: sample.outputs.lkas.reason is Reason.ACTUATOR_NOT_READY, 0.1)
    loop.driver.follow((Drift(Side.LEFT, 0.5), HandsOff()))
    drift = list(loop.run(3.0))
    assert any(sample.outputs.warning.warning is Side.LEFT for sample in drift)
    assert {sample.outputs.lkas.state for sample in drift} == {LkasState.STANDBY}
    take_the_wheel(loop)
    engage(loop)
    drift_until_it_steers(loop)


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["dataspeed", "dbw_ford"])
def test_braking_leaves_dataspeed_enabled_and_lane_keeping_comes_back_by_itself(preset, tmp_path):
    loop = in_process(preset, tmp_path)
    engage(loop)
    until(loop, is_active)
    loop.vehicle.is_braking = True
    until(loop, lambda sample: sample.outputs.lkas.reason is Reason.BRAKING, 0.1)
    loop.vehicle.is_braking = False
    assert not any(map(is_active, loop.run(1.4)))
    until(loop, is_active, 0.2)


def test_a_swerve_of_the_vehicles_own_controller_overrides(tmp_path):
    loop = in_process("autoware", tmp_path)
    engage(loop)
    drift_until_it_steers(loop)
    list(loop.run(0.6))  # the jerk limit stretches a release from the correction's peak
    loop.steerer.follow((Drift(Side.LEFT, 2.0, firmness=2.0),))
    until(loop, lambda _: loop.wheel_is_free, 0.2)
    assert loop.pipeline.outputs.lkas.overridden


def test_a_swerve_that_began_before_the_action_is_not_turned_back(tmp_path):
    loop = in_process("autoware", tmp_path)
    engage(loop)
    until(loop, is_active)
    loop.steerer.follow((Drift(Side.LEFT, 9.0, firmness=1.5),))
    swerve = list(loop.run(2.0))
    assert loop.wheel_is_free
    assert min(sample.lateral_acceleration for sample in swerve[70:]) > 0.4


def test_when_the_controller_dies_its_last_angle_is_left_and_the_vehicles_time_out_runs(tmp_path):
    loop = in_process("autoware", tmp_path)
    engage(loop)
    drift_until_it_steers(loop)
    loop.controller_runs, died_at = False, loop.simulator.time
    assert list(loop.run(2.0))[-1].outputs.lkas.reason is Reason.ACTUATOR_NOT_READY
    assert loop.wheel_is_free
    assert loop.vehicle.commanded_at - died_at < 1.0
