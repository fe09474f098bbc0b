"""Gives the same inputs to the nodes, a frame at a time, and to the in-process pipeline."""

from itertools import count

import numpy as np
from node_calls import NodeCalls

from ldws_ros.interfaces import VehicleState
from ldws_ros.messages import seconds
from ldws_ros.pipeline import Pipeline
from ldws_ros.ros.image_messages import camera_info_message, image_message

NODES = ("lane_perception", "lateral_estimator", "departure_warning", "lkas", "hmi")
WARM_UP = 1000.0  # s; later than any input
RESEND = 3.0  # s


def run_both(ros, settings, lens, inputs):
    """For each frame, (lateral state, warning status, command) from the nodes and from the pipeline.

    `inputs` gives (stamp, vehicle state or image) in order of time, from a stamp just above zero.
    """
    ros.start(*NODES, category=settings.category, values=settings.given_values(), use_sim_time=True)
    heard = [ros.watch(topic) for topic in ("lateral_state", "warning/status", "steering_command")]
    statuses = [ros.watch(topic) for topic in ("hmi/status", "lkas/status")]
    pipeline, pairs, calls = Pipeline(settings, lens), [], NodeCalls(ros, NODES)
    for index, (rough_stamp, item) in enumerate(inputs):
        stamp = seconds(ros.encoder.time(rough_stamp))
        if index == 0:
            _connect(ros, heard, statuses, lens, stamp)
        _settle(calls)  # or the clock could overtake the last input
        ros.set_clock(stamp)
        _settle(calls)
        if isinstance(item, VehicleState):
            ros.send("vehicle_state", item)
            pipeline.on_vehicle_state(item, stamp)
        else:
            ros.send("image", image_message(item, ros.encoder.header(stamp)))
            outputs = pipeline.on_image(stamp, item)
            pairs.append((_answers(ros, heard, stamp), (outputs.lateral, outputs.warning, outputs.command)))
        pipeline.tick(stamp)
    return pairs


def _answers(ros, heard, stamp, send=None):
    def answers():
        found = [next((value for value in values if value.frame_stamp == stamp), None) for values in heard]
        return all(found) and found

    return ros.wait_for(answers, send, RESEND)


def _settle(calls):
    for name in NODES:
        calls.ping(name)


def _connect(ros, heard, statuses, lens, start):
    """Sends black frames until every link carries them, then sets the clock back, which resets the nodes."""
    stamps = count(WARM_UP, 0.05)

    def send_black(stamp):
        ros.send("image", image_message(np.zeros((360, 640, 3), np.uint8), ros.encoder.header(stamp)))

    def feed():
        stamp = next(stamps)
        ros.set_clock(stamp)
        ros.send("vehicle_state", VehicleState(stamp, speed=0.0))
        if lens:
            ros.send("camera_info", camera_info_message(lens, ros.encoder.header(stamp)))
        send_black(stamp)

    def rounds():
        return min(len({value.frame_stamp for value in values if value.frame_stamp >= WARM_UP}) for values in heard)

    ros.wait_for(lambda: all(statuses) and rounds() >= 5, feed)
    last = seconds(ros.encoder.time(next(stamps)))
    # Frames are best effort, so one that follows others closely can be lost.
    _answers(ros, heard, last, lambda: send_black(last))
    ros.set_clock(start)
    ros.wait_for(lambda: all("jumped back" in process.output for process in ros.processes.values()))
