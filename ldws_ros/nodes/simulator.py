"""The `simulator` node: a camera, a vehicle and a clock for the other nodes, which need `use_sim_time`."""

import math
import time
from typing import Any

from geometry_msgs.msg import Vector3, Vector3Stamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image

from ldws_ros.interfaces import Flag, SteeringCommand, VehicleState
from ldws_ros.messages import Encoder, decode
from ldws_ros.reasons import Reason
from ldws_ros.ros.base import StageNode
from ldws_ros.ros.environment import Segment
from ldws_ros.ros.image_messages import camera_info_message, image_message
from ldws_ros.ros.pacing import Pacer
from ldws_ros.ros.running import run_node
from ldws_ros.ros.topics import DEPTH, message_class, topic_class
from ldws_ros.sim.link import Link, messages_of
from ldws_ros.sim.scenario import demo_scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, SIGNAL_PERIOD, STEP, Simulator

_STARTUP_PATIENCE = 30.0  # s
_STACK_OUTPUTS = ("vehicle_state", "lanes", "lateral_state", "warning/status", "steering_command", "hmi/status")


class SimulatorNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("simulator", **options)
        self._simulator = Simulator(self.settings, demo_scenario(self.settings))
        # A guard of its own, so that no signal map with an output is ever loaded beside a simulator.
        self._link = Link(self.settings, self._simulator.scenario.actuator)
        self._pacer = Pacer(FRAME_PERIOD)
        self._command: SteeringCommand | None = None
        self._start_by = time.monotonic() + _STARTUP_PATIENCE
        self._camera_frame = Encoder(message_class, "camera")
        self._world_frame = Encoder(message_class, "odom")
        self._clock_topic = self.publisher(Clock, "/clock")
        self._odometry = self.publisher(Odometry, "odometry", DEPTH)
        self._column = self.publisher(Vector3Stamped, "sim/steering", DEPTH)
        self._image = self.publisher(Image, "image")
        self._camera_info = self.publisher(CameraInfo, "camera_info")
        self._publish_reference = self.output("reference", diagnosed=False)
        self.create_subscription(topic_class("steering_command"), "steering_command", self._on_command, DEPTH)
        self.subscribe_value("lkas/status", self._link.on_lkas_status)
        self.subscribe_value("steering_proof", self._link.on_proof)
        self.wall_timer(STEP, self._advance)

    def now(self) -> float:
        """This node publishes `/clock`, and so never waits for it."""
        return self._simulator.time or STEP

    def _on_command(self, message: Any) -> None:
        self._command = decode(SteeringCommand, message)
        self._pacer.answered(self._command.frame_stamp)

    def _advance(self) -> None:
        wall = time.monotonic()
        if not self._simulator.time and wall < self._start_by and not all(map(self.count_publishers, _STACK_OUTPUTS)):
            self.diagnostics.report(Reason.WAITING_FOR_INPUT, "the drive starts when the other nodes are up")
            return
        self.diagnostics.report(Reason.NONE)
        while self._pacer.may_reach(self._simulator.time + STEP, wall):
            self._step()

    def _step(self) -> None:
        simulator = self._simulator
        simulator.step(self._link.actuate(self._command, simulator.time))
        signals_due, frame_due = simulator.is_due(SIGNAL_PERIOD), simulator.is_due(FRAME_PERIOD)
        if signals_due or frame_due:
            self._clock_topic.publish(Clock(clock=self.encoder.time(simulator.time)))
        if signals_due:
            state = simulator.vehicle_state()
            *_, guarded = (self._link.receive(message, simulator.time) for message in messages_of(state))
            self._column.publish(self._column_message(state, (guarded or state).driver_override))
            self._odometry.publish(self._odometry_message(state))
            self._publish_reference(simulator.reference())
        if frame_due:
            header = self._camera_frame.header(simulator.time)
            self._camera_info.publish(camera_info_message(simulator.lens, header))
            if self._image.get_subscription_count():
                self._image.publish(image_message(simulator.render(), header))
                self._pacer.sent(simulator.time, time.monotonic())

    def _column_message(self, state: VehicleState, override: Flag) -> Any:
        """As `config/signals/simulator.yaml` reads it. The bridge takes the steering's offset off again."""
        steering = self.settings.steering
        angle = state.steering_angle + math.radians(steering.offset_deg) / steering.ratio
        numbers = Vector3(x=float(angle), y=float(state.driver_torque), z=float(override is Flag.ON))
        return Vector3Stamped(header=self.encoder.header(state.stamp), vector=numbers)

    def _odometry_message(self, state: VehicleState) -> Any:
        x, y, yaw = self._simulator.pose
        message = Odometry(header=self._world_frame.header(state.stamp))
        message.child_frame_id = self.settings.base_frame
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y = float(x), float(y)
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        twist.linear.x, twist.angular.z = float(state.speed), float(state.yaw_rate)
        return message


def main() -> None:
    run_node(SimulatorNode, Segment.FRAMES)


if __name__ == "__main__":
    main()
