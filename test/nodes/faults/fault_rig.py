"""The seven nodes as processes, closed over the simulator through a signal map, on a clock that waits for them."""

import os
import signal
import time
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

from node_calls import NodeCalls
from proven_steering import proven
from ros_harness import PATIENCE, TOPICS, decode, message_class, topic_class

# isort: split
from rclpy.qos import DurabilityPolicy, QoSProfile

from ldws_ros.interfaces import (
    HmiStatus,
    Lamp,
    LdwsState,
    LdwsStatus,
    LkasStatus,
    MonitorStatus,
    SteeringCommand,
    VehicleState,
)
from ldws_ros.reasons import Reason
from ldws_ros.ros.image_messages import camera_info_message, image_message
from ldws_ros.settings import load_settings
from ldws_ros.settings.node_names import STACK
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, STEP, Simulator
from ldws_ros.sim.steering import ActuatorKind
from ldws_ros.sim.steps import HandsOff, Hold

TICK = FRAME_PERIOD
SPEED, RADIUS = 21.0, 600.0  # a bend, so that the system always has to steer
ACTUATOR_TIMEOUT = 0.5  # s; the vehicle's own, and so long that it never has to release
_START = 1000.0  # s on the clock, which leaves room to jump back
_HEARD = ("vehicle_state", "warning/status", "lkas/status", "hmi/status", "monitor/status", "steering_command")


@dataclass
class Faults:
    """What is wrong with the vehicle. `image` and `signals` spoil what is sent, or give None to send nothing."""

    image: object = None
    signals: object = None
    image_stamps: float = 0.0
    signal_stamps: float = 0.0
    actuator_fault: bool = False
    actuator_slips: bool = False
    ignition: bool = True


@dataclass(frozen=True)
class Sample:
    time: float
    vehicle: VehicleState
    warning: LdwsStatus
    lkas: LkasStatus
    hmi: HmiStatus
    monitor: MonitorStatus
    command: SteeringCommand
    authority: float  # that the actuator has been given
    acceleration: float  # the truth, sideways
    hands_on: bool


def steers(sample):
    return sample.authority == 1 and (sample.hmi.lkas_lamp, sample.hmi.failure_lamp) == (Lamp.GREEN, Lamp.DARK)


def _is_ready(sample):
    return sample.warning.state is LdwsState.ACTIVE and sample.lkas.reason is not Reason.SELF_TEST


class Rig:
    def __init__(self, ros, folder):
        self._home = ""
        values = {"lkas.mode": "centring", "hmi.sound": False, "sim.image_width": 480, "sim.image_height": 270}
        settings = with_measured_mount(load_settings(values=values))
        signals = str(Path(__file__).with_name("signals.yaml"))
        self._prove = partial(proven, folder, signals, settings.given_values())  # the road has no straight to do it on
        self._options = {"values": self._prove(), "signals": signals, "use_sim_time": True}
        self.ros, self.faults, self.hands_on, self.paused = ros, Faults(), True, set()
        self.simulator = Simulator(
            settings, Scenario((self,), speed=SPEED, road=Road(bend(RADIUS)), actuator=ActuatorKind.AUTHORITY)
        )
        self.clock_offset = _START
        self._starts = 0
        self._mount = self.simulator.mount
        self._actuation = SteeringCommand(0.0)
        self._newest = {topic: TOPICS[topic](0.0) for topic in _HEARD}
        subscribe = ros.node.create_subscription
        self._topics = {topic: subscribe(topic_class(topic), topic, lambda _: None, 10) for topic in _HEARD}
        self._steer = subscribe(message_class("geometry_msgs/msg/Vector3Stamped"), "car/steer", lambda _: None, 50)
        self._calls, switch_type = NodeCalls(ros, STACK), message_class("std_srvs/srv/SetBool")
        self._switches = [ros.node.create_client(switch_type, f"{name}/enable") for name in ("warning", "lkas")]
        self.last = self._sample()

    @property
    def time(self):
        return round(self.simulator.time, 6)

    @property
    def has_proof(self):
        return Path(self._options["values"]["steering.proof_file"]).exists()

    def run(self, driver):
        """The simulated driver's one step: holds the lane or lets go, as `hands_on` says."""
        while True:
            hands_on = self.hands_on
            for _ in (Hold() if hands_on else HandsOff()).run(driver):
                yield
                if self.hands_on != hands_on:
                    break

    def start(self, *names):
        """The clock stands while they start, so a restart takes no time at all."""
        self._prove()
        self._home = self._home or os.environ["ROS_HOME"]  # each test has its own, but the rig outlives them
        with patch.dict(os.environ, ROS_HOME=self._home):
            self.ros.start(*names, **self._options)
        for name in names:
            self._ping(name)
        self._starts += len(names)
        self._wait_for_restart_detection()

    def _wait_for_restart_detection(self):
        """Until each node knows of every start, and so hears the others."""
        starts, heard = set(), []

        def all_know():
            heard.extend(frozenset(message.data.split()) for message in _take_all(roll_call))
            starts.update(*heard)
            return len(starts) == self._starts and heard.count(starts) >= len(self.ros.processes)

        qos = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        roll_call = self.ros.node.create_subscription(
            message_class("std_msgs/msg/String"), "roll_call", lambda _: None, qos
        )
        deadline = time.monotonic() + PATIENCE
        while not all_know():
            assert time.monotonic() < deadline, heard
            time.sleep(0.02)
        self.ros.node.destroy_subscription(roll_call)

    @contextmanager
    def hung(self, name):
        process = self.ros.processes[name].process
        self.paused.add(name)
        process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            process.send_signal(signal.SIGCONT)
            self.paused.clear()

    def wait_for_release(self):
        """With the clock standing: the kernel tells the standby of the bridge's death, in wall time."""
        deadline = time.monotonic() + PATIENCE
        while self._actuation.active:
            assert time.monotonic() < deadline
            time.sleep(0.005)
            self._listen()

    def switch(self, on):
        for client in self._switches:
            self._calls.call(client, data=on)

    def cycle(self):
        self.switch(False)
        self.drive(0.1)
        self.switch(True)

    def mend(self):
        self.faults = Faults(image_stamps=self.faults.image_stamps, signal_stamps=self.faults.signal_stamps)
        self.simulator.mount = self._mount

    def make_steer(self):
        """From whatever the last test left to a healthy graph that steers alone.

        It may take several cycles, as DDS links a new node in wall time, which the simulated clock outruns.
        """
        self.mend()
        if dead := [name for name in STACK if name not in self.ros.processes]:
            self.start(*dead)
        deadline = time.monotonic() + PATIENCE
        while not (steers(self.last) and self.last.monitor.valid and self._is_centred()):
            assert time.monotonic() < deadline, self.last
            self.hands_on = True
            self.cycle()
            self.resume()

    def resume(self):
        """The driver centres the vehicle and lets go. True if the system takes over, with no switch being touched."""
        self.hands_on = True
        self.drive(10.0, until=lambda _: self._is_centred())
        self.drive(2.0, until=_is_ready)
        self.hands_on = False
        # Holding the wheel against centring can override, and letting go in the bend then looks like a lane change.
        if self.drive(0.15)[-1].lkas.overridden:
            self.hands_on = True
            self.drive(4.0, until=lambda sample: not sample.lkas.overridden)
            self.hands_on = False
        self.drive(1.35, until=steers)
        return steers(self.drive(0.3)[-1])

    def drive_until(self, condition):
        """For what waits on DDS, and so has no limit in simulated time."""
        deadline, samples = time.monotonic() + PATIENCE, self.drive(TICK)
        while not condition(self.last):
            assert time.monotonic() < deadline, self.last
            samples += self.drive(TICK)
        return samples

    def drive(self, seconds, until=lambda _: False):
        samples = []
        while len(samples) < round(seconds / TICK) and not (samples and until(samples[-1])):
            samples.append(self._tick())
        return samples

    def _is_centred(self):
        truth = self.simulator.reference(0)
        return abs(truth.offset) < 0.3 and abs(truth.lateral_velocity) < 0.15

    def _tick(self):
        for _ in range(round(TICK / STEP)):
            self.simulator.step(
                replace(self._actuation, active=False) if self.faults.actuator_slips else self._actuation
            )
        now = round(self.time + self.clock_offset, 6)
        self.ros.set_clock(now)
        self._send_signals(now + self.faults.signal_stamps)
        for name in STACK:  # in the order in which data flows
            if name == "lane_perception":
                self._send_image(now + self.faults.image_stamps)
            self._ping(name)
            if name in ("lkas", "hmi"):
                self._ping(name)  # a node runs its timers after its services
        self._ping("vehicle_bridge")
        self._listen()
        self.last = self._sample()
        return self.last

    def _send_signals(self, stamp):
        state, faults = self.simulator.vehicle_state(), self.faults
        if state := faults.signals(state) if faults.signals else state:
            message = message_class("geometry_msgs/msg/WrenchStamped")(header=self.ros.encoder.header(stamp))
            motion, column = message.wrench.force, message.wrench.torque
            motion.x, motion.y, motion.z = state.speed, state.yaw_rate, float(faults.ignition)
            column.x, column.y, column.z = state.steering_angle, state.driver_torque, float(faults.actuator_fault)
            self.ros.send("car/signals", message)

    def _send_image(self, stamp):
        image = self.faults.image() if self.faults.image else self.simulator.render()
        if image is not None:
            header = self.ros.encoder.header(stamp)
            self.ros.send("camera_info", camera_info_message(self.simulator.lens, header))
            self.ros.send("image", image_message(image, header))

    def _listen(self):
        for topic, subscription in self._topics.items():
            if messages := _take_all(subscription):
                self._newest[topic] = decode(TOPICS[topic], messages[-1])
        for message in _take_all(self._steer):
            angle, authority, enable = message.vector.x, message.vector.y, message.vector.z
            self._actuation = SteeringCommand(
                self.time, bool(enable), steering_angle=angle, authority=authority, valid_for=ACTUATOR_TIMEOUT
            )

    def _sample(self):
        given, vehicle = self._actuation, self.simulator.vehicle
        live = given.active and self.time - given.stamp < given.valid_for
        return Sample(
            self.time, *self._newest.values(), given.authority * live, vehicle.felt_acceleration, self.hands_on
        )

    def _ping(self, name):
        if name in self.ros.processes and name not in self.paused:
            self._calls.ping(name)


def _take_all(subscription):
    return [taken[0] for taken in iter(lambda: subscription.handle.take_message(subscription.msg_type, False), None)]
