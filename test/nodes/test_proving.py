"""The bridge's own process hears a first drive, which was made in one process, and keeps the proof for its next run."""

from dataclasses import replace
from functools import partial
from itertools import count

from commander import Commander
from ros_harness import message_class, stop_all

from ldws_ros.interfaces import Proof, Side
from ldws_ros.settings import load_settings
from ldws_ros.sim.loop import CameraLessLoop
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Drift, HandsOff, Hold

START = 100.0  # s
MAP = """
sources:
  car:
    topic: /car/signals
    type: geometry_msgs/msg/Vector3Stamped
    signals: {speed: vector.x, yaw_rate: vector.y, steering_angle: vector.z}
"""


def test_k15_the_bridge_publishes_the_proof_and_keeps_it_until_the_map_changes(ros, tmp_path):
    path, lkas = tmp_path / "car.yaml", Commander(ros)
    states, proofs = ros.watch("vehicle_state"), ros.watch("steering_proof")

    def start(signal_map, since):
        """The last run's proofs may still be on their way, so each run has a time of its own."""
        path.write_text(signal_map)
        ros.start("vehicle_bridge", signals=str(path), use_sim_time=True, values={"lkas.external_actuator": True})
        clock = count(since, 0.02)
        ros.wait_for(lambda: proofs and proofs[-1].stamp >= since, lambda: ros.set_clock(next(clock)))
        return proofs[-1].state

    def replay(sample, now, lanes):
        vehicle = sample.outputs.vehicle
        message = message_class("geometry_msgs/msg/Vector3Stamped")(header=ros.encoder.header(now))
        message.vector.x, message.vector.y, message.vector.z = vehicle.speed, vehicle.yaw_rate, vehicle.steering_angle
        ros.set_clock(now)
        lkas.send(sample.outputs.command, sample.outputs.lkas)
        if lanes:
            ros.send("lanes", lanes)
        send = partial(ros.send, "/car/signals", message)
        ros.wait_for(lambda: states and states[-1].valid and states[-1].stamp > now - 1e-3, send)

    assert start(MAP, 1.0) is Proof.UNPROVEN
    scenario = Scenario((Hold(2.0), Drift(Side.LEFT, 0.3), HandsOff(3.5)), speed=25.0, is_proven=False)
    loop, last = CameraLessLoop(with_measured_mount(load_settings()), scenario), None
    for sample in list(loop.run())[10::2]:
        lanes = sample.outputs.lanes
        replay(sample, START + sample.time, lanes is not last and replace(lanes, stamp=START + lanes.stamp))
        last = lanes
    ros.wait_for(lambda: proofs[-1].state is Proof.PROVEN)
    assert proofs[0].largest_gain == 20.0
    assert proofs[-1].largest_gain < 2.0

    restarts = (f"# the same\n{MAP}", 2 * START, Proof.PROVEN), (MAP.replace("x,", "y,", 1), 3 * START, Proof.UNPROVEN)
    for signal_map, since, expected in restarts:
        assert stop_all([ros.processes.pop("vehicle_bridge")]) == [0]
        ros.wait_for(lambda: not ros.node.count_publishers("steering_proof"))
        assert start(signal_map, since) is expected
