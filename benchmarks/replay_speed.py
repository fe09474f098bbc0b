"""`ldws replay` on a 720p JPEG bag against decoding its frames alone, and on a bag ten times as long."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import cv2
import numpy as np
from rosbags import rosbag2

from benchmarks.command_cost import command_cost
from benchmarks.common import print_table
from ldws_ros.interfaces import Side
from ldws_ros.messages import Encoder
from ldws_ros.recordings.bags.message_types import known_types
from ldws_ros.settings import load_settings
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, Simulator
from ldws_ros.sim.steps import Drift, Hold

MOST_TIMES_DECODING = 3.0
MOST_TIMES_TIME = 11.0
MOST_TIMES_MEMORY = 1.3
_IMAGE, _TWIST = "sensor_msgs/msg/CompressedImage", "geometry_msgs/msg/TwistStamped"
_START = 1.7e9
_SPEEDS_PER_FRAME = 2


def film(quality: int) -> tuple[list[np.ndarray], float]:
    """A drift over the left line and, played backwards, its return; and the speed."""
    settings = load_settings(values={"sim.image_width": 1280, "sim.image_height": 720})
    simulator = Simulator(settings, Scenario((Hold(2.0), Drift(Side.LEFT, 0.4, until_distance=-0.1))))
    frames = []
    while not simulator.driver.finished:
        if simulator.is_due(FRAME_PERIOD):
            frames.append(cv2.imencode(".jpg", simulator.render(), (cv2.IMWRITE_JPEG_QUALITY, quality))[1].ravel())
        simulator.step()
    return frames + frames[-2:0:-1], simulator.vehicle_state().speed


def write_bag(path: Path, frames: list[np.ndarray], speed: float, count: int) -> None:
    store = known_types()
    header, types = Encoder(store.types.__getitem__, "camera").header, store.types
    vector = types["geometry_msgs/msg/Vector3"]
    twist = types["geometry_msgs/msg/Twist"](vector(speed, 0.0, 0.0), vector(0.0, 0.0, float("nan")))
    with rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin.MCAP) as writer:
        camera = writer.add_connection("/camera/image/compressed", _IMAGE, typestore=store)
        wheels = writer.add_connection("/twist", _TWIST, typestore=store)
        for step in range(count * _SPEEDS_PER_FRAME):
            stamp = _START + step * FRAME_PERIOD / _SPEEDS_PER_FRAME
            writer.write(wheels, round(stamp * 1e9), store.serialize_cdr(types[_TWIST](header(stamp), twist), _TWIST))
            if step % _SPEEDS_PER_FRAME == 0:
                message = types[_IMAGE](header(stamp), "jpeg", frames[step // _SPEEDS_PER_FRAME % len(frames)])
                writer.write(camera, round(stamp * 1e9), store.serialize_cdr(message, _IMAGE))


def decoding_time(frames: list[np.ndarray], count: int) -> float:
    start = time.process_time()
    for number in range(count):
        cv2.imdecode(frames[number % len(frames)], cv2.IMREAD_COLOR)
    return time.process_time() - start


def replay_cost(bag: Path, out: Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes of the whole command."""
    status, seconds, megabytes = command_cost("replay", bag, "--out", out)
    if status:
        sys.exit(f"the replay ended with status {status}")
    return seconds, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=600, help="of the shorter bag")
    parser.add_argument("--quality", type=int, default=88, help="of the JPEG; the target is for 88")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    frames, speed = film(options.quality)
    rows = []
    for count in (options.frames, 10 * options.frames):
        with tempfile.TemporaryDirectory() as scratch:
            write_bag(Path(scratch, "bag"), frames, speed, count)
            decoding = decoding_time(frames, count // 2)  # half before and half after, as the machine's load varies
            seconds, megabytes = replay_cost(Path(scratch, "bag"), Path(scratch, "out"))
            decoding += decoding_time(frames, count - count // 2)
        rows.append((count, decoding, seconds, seconds / decoding, megabytes))
    print_table(
        ("frames", "decoding, s", "replay, s", "ratio", "peak memory, MB"),
        ((count, *(f"{figure:.1f}" for figure in figures)) for count, *figures in rows),
    )
    longer, larger = (rows[1][column] / rows[0][column] for column in (2, 4))
    print(f"Ten times as long: {longer:.1f} times the time, {larger:.2f} times the memory.")
    print(f"A frame has {np.mean([frame.size for frame in frames]) / 1000:.0f} kB.")
    is_slow = max(row[3] for row in rows) > MOST_TIMES_DECODING
    sys.exit(is_slow or longer > MOST_TIMES_TIME or larger >= MOST_TIMES_MEMORY)


if __name__ == "__main__":
    main()
