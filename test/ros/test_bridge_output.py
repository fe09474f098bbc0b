"""The bridge's own process between standard messages, on real DDS."""

import math
import signal
from itertools import pairwise

import pytest
from ros_harness import PATIENCE, message_class, open_harness, stop_all

from ldws_ros.interfaces import Actuator, SteeringCommand, TurnSignal

MAP = """
preset: odometry
sources:
  hand: {topic: /car/torque, type: std_msgs/msg/Float32, signals: {driver_torque: data}}
  lever:
    topic: /car/lever
    type: std_msgs/msg/UInt8
    signals: {turn_signal: {field: data, values: {0: right, 1: off}}}
output:
  topic: /car/steer
  type: geometry_msgs/msg/Vector3Stamped
  fields:
    header.stamp: stamp
    vector.x: {from: steering_wheel_angle, scale: -1}
    vector.y: authority
    vector.z: speed
"""


class Car:
    """On a simulated clock that stands between steps, so that a slow machine lets no command expire."""

    def __init__(self, harness, path, **values):
        path.write_text(MAP)
        self.harness, self.now = harness, 100.0
        self.states = harness.watch("vehicle_state")
        self.sent = harness.watch("/car/steer", "geometry_msgs/msg/Vector3Stamped")
        harness.start("vehicle_bridge", signals=str(path), use_sim_time=True, values={"bridge.timeout": 2, **values})

    def until(self, condition, active=None):
        def step():
            self.now += 0.02
            self.harness.set_clock(self.now)
            twist = message_class("geometry_msgs/msg/TwistStamped")()
            twist.twist.linear.x = 20.0
            self.harness.send("twist", twist)
            self.harness.send("/car/torque", message_class("std_msgs/msg/Float32")())
            self.harness.send("/car/lever", message_class("std_msgs/msg/UInt8")())
            if active is not None:
                command = SteeringCommand(self.now, active, steering_angle=0.01, authority=active, valid_for=0.5)
                self.harness.send("steering_command", command)

        self.harness.wait_for(condition, step, 0.05)

    def engage(self):
        self.harness.wait_for(lambda: self.harness.node.count_subscribers("steering_command"))
        self.until(lambda: self.sent and self.states and self.states[-1].actuator is Actuator.OK, active=False)
        idle = len(self.sent)
        self.until(lambda: len(self.sent) > idle + 10, active=False)
        self.until(lambda: self.sent[-1].vector.y == 1.0, active=True)
        del self.sent[:-1]

    def assert_faded(self):
        shares = [message.vector.y for message in self.sent]
        assert all(a >= b for a, b in pairwise(shares))
        assert any(0.0 < share < 1.0 for share in shares)


@pytest.fixture
def harness(tmp_path):
    with open_harness(tmp_path) as opened:
        yield opened


def test_it_steers_and_releases_when_commands_stop_and_at_shutdown(harness, tmp_path):
    car = Car(harness, tmp_path / "car.yaml", **{"steering.ratio": 16, "steering.offset_deg": 2})
    car.engage()
    assert (car.sent[0].vector.x, car.sent[0].vector.z) == pytest.approx((-0.16 - math.radians(2), 20.0))
    car.until(lambda: car.states[-1].turn_signal is TurnSignal.RIGHT and car.sent[-1].vector.y == 0.0)
    car.assert_faded()
    car.engage()
    bridge = harness.processes.pop("vehicle_bridge")
    under_nohup = signal.getsignal(signal.SIGHUP) is signal.SIG_IGN
    bridge.process.send_signal(signal.SIGTERM if under_nohup else signal.SIGHUP)
    try:
        harness.wait_for(lambda: car.sent[-1].vector.y == 0.0)
    finally:
        assert stop_all([bridge]) == [0]
    car.assert_faded()
    assert "a command has expired" in bridge.output


def test_with_actuate_false_the_output_does_not_exist(harness, tmp_path):
    car = Car(harness, tmp_path / "car.yaml", **{"bridge.actuate": False})
    car.until(lambda: sum(state.valid for state in car.states) > 5, active=False)
    car.until(lambda: sum(state.valid for state in car.states) > 20, active=True)
    assert (car.sent, harness.node.count_publishers("/car/steer")) == ([], 0)
    assert {state.actuator for state in car.states} == {Actuator.UNKNOWN}


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ("std_msgs/msg/Float32", "absent_msgs/msg/Torque", "needs the package absent_msgs"),
        ("driver_torque: data", "driver_torque: torque", "hand: it has no field 'torque'"),
        ("vector.y", "vector.w", "has no field 'vector.w'"),
    ],
)
def test_a_wrong_type_or_field_is_one_line_at_the_start(harness, tmp_path, right, wrong, said):
    (tmp_path / "car.yaml").write_text(MAP.replace(right, wrong))
    harness.start("vehicle_bridge", signals=str(tmp_path / "car.yaml"))
    bridge = harness.processes["vehicle_bridge"]
    assert bridge.process.wait(PATIENCE) == 2
    (line,) = bridge.output.splitlines()
    assert said in line
