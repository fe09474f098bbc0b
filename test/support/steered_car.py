"""A vehicle of standard messages, behind the bridge's own process."""

import time
from itertools import pairwise

from commander import Commander
from proven_steering import proven
from ros_harness import DEPTH, PATIENCE, message_class

from ldws_ros.interfaces import Actuator, SteeringCommand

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

    def __init__(self, harness, path, signal_map=MAP, qos=DEPTH, **values):
        path.write_text(signal_map)
        self.harness, self.now = harness, 100.0
        self.lkas = Commander(harness)
        self.states = harness.watch("vehicle_state")
        self.sent = harness.watch("/car/steer", "geometry_msgs/msg/Vector3Stamped", qos)
        values = proven(path.parent, path, {"bridge.timeout": 2, **values})
        self._options = {"signals": str(path), "use_sim_time": True, "values": values}
        self.start()

    def start(self):
        self.harness.start("vehicle_bridge", **self._options)

    def publish(self):
        twist = message_class("geometry_msgs/msg/TwistStamped")()
        twist.twist.linear.x = 20.0
        self.harness.send("twist", twist)
        self.harness.send("/car/torque", message_class("std_msgs/msg/Float32")())
        self.harness.send("/car/lever", message_class("std_msgs/msg/UInt8")())

    def is_steered(self):
        return self.sent[-1].vector.y == 1.0

    def until(self, condition, active=None):
        def step():
            self.now += 0.02
            self.harness.set_clock(self.now)
            self.publish()
            if active is not None:
                command = SteeringCommand(self.now, active, steering_angle=0.01, authority=active, valid_for=0.5)
                self.lkas.send(command)

        self.harness.wait_for(condition, step, 0.02)

    def engage(self):
        self.harness.wait_for(lambda: self.harness.node.count_subscribers("steering_command"))
        self.states.clear()
        deadline = time.monotonic() + PATIENCE
        self.until(lambda: self.sent and self.states and self.states[-1].actuator is Actuator.OK, active=False)
        while not self._try_to_steer():
            assert time.monotonic() < deadline
        del self.sent[:-1]

    def _try_to_steer(self):
        """The bridge joins no action whose beginning it has missed, as it does while DDS is still linking."""
        start = self.now
        self.until(lambda: self.now > start + 0.1 and not self.is_steered(), active=False)
        self.until(lambda: self.is_steered() or self.now > start + 1.0, active=True)
        return self.is_steered()

    def assert_faded(self):
        shares = [message.vector.y for message in self.sent]
        assert all(a >= b for a, b in pairwise(shares))
        assert any(0.0 < share < 1.0 for share in shares)
