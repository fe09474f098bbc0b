"""The bridge's own process between standard messages, on real DDS."""

import math
import signal

import pytest
from ros_harness import PATIENCE, stop_all
from steered_car import MAP, Car

from ldws_ros.interfaces import Actuator, TurnSignal


def test_it_steers_and_releases_when_commands_stop_and_at_shutdown(ros, tmp_path):
    car = Car(ros, tmp_path / "car.yaml", **{"steering.ratio": 16, "steering.offset_deg": 2})
    car.engage()
    assert (car.sent[0].vector.x, car.sent[0].vector.z) == pytest.approx((-0.16 - math.radians(2), 20.0))
    car.until(lambda: car.states[-1].turn_signal is TurnSignal.RIGHT and car.sent[-1].vector.y == 0.0)
    car.assert_faded()
    car.engage()
    bridge = ros.processes.pop("vehicle_bridge")
    under_nohup = signal.getsignal(signal.SIGHUP) is signal.SIG_IGN
    bridge.process.send_signal(signal.SIGTERM if under_nohup else signal.SIGHUP)
    try:
        ros.wait_for(lambda: car.sent[-1].vector.y == 0.0)
    finally:
        assert stop_all([bridge]) == [0]
    car.assert_faded()
    assert "a command has expired" in bridge.output


def test_with_actuate_false_the_output_does_not_exist(ros, tmp_path):
    car = Car(ros, tmp_path / "car.yaml", **{"bridge.actuate": False})
    car.until(lambda: sum(state.valid for state in car.states) > 5, active=False)
    car.until(lambda: sum(state.valid for state in car.states) > 20, active=True)
    assert (car.sent, ros.node.count_publishers("/car/steer")) == ([], 0)
    assert {state.actuator for state in car.states} == {Actuator.UNKNOWN}


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ("std_msgs/msg/Float32", "absent_msgs/msg/Torque", "needs the package absent_msgs"),
        ("driver_torque: data", "driver_torque: torque", "hand: it has no field 'torque'"),
        ("vector.y", "vector.w", "has no field 'vector.w'"),
    ],
)
def test_a_wrong_type_or_field_is_one_line_at_the_start(ros, tmp_path, right, wrong, said):
    (tmp_path / "car.yaml").write_text(MAP.replace(right, wrong))
    ros.start("vehicle_bridge", signals=str(tmp_path / "car.yaml"))
    bridge = ros.processes["vehicle_bridge"]
    assert bridge.process.wait(PATIENCE) == 2
    (line,) = bridge.output.splitlines()
    assert said in line
