"""Writes test/release/VERSION/ from the simulator. Run it once for a release: the files then stay as they are."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from public_surface import SECTIONS
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from ldws_ros import __version__
from ldws_ros.calibration.parameter_file import parameter_file
from ldws_ros.interfaces import Side
from ldws_ros.messages import Encoder
from ldws_ros.recordings.bags.message_types import known_types
from ldws_ros.settings import DEFINITIONS, Settings, load_settings, with_values
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator
from ldws_ros.sim.steps import Drift, HandsOff, Hold

FOLDER = Path(__file__).parents[1] / "test" / "release" / __version__
_START = 1_700_000_000.0  # s
_FRAME_PERIOD = 0.1  # s
_LOG_THINNING = 5  # every fifth row, to keep the folder small
_SIGNAL_MAP = """\
preset: odometry
sources:
  imu: none
  chassis:
    topic: /car/twist
    type: geometry_msgs/msg/TwistStamped
    signals:
      speed: {field: [twist.linear.x], scale: 1.0, offset: 0.0, valid: twist.linear.x}
      yaw_rate: twist.angular.z
      turn_signal: {field: twist.linear.z, values: {0: off, 1: left, 2: right, other: hazard}}
output:
  topic: /car/steer
  type: geometry_msgs/msg/TwistStamped
  fields:
    header.stamp: stamp
    twist.angular.z: {from: steering_angle, scale: -1.0, offset: 0.0}
    twist.linear.x: authority
    twist.linear.y: 0.0
"""
_COLUMN_MAP = """\
t: {column: t, unit: s}
speed: speed
left_distance: {column: left_distance, unit: m, scale: 1, offset: 0}
warning: {column: warning, values: {none: none, left: left, right: right}}
"""


def _write_drive(settings: Settings, image: Path) -> None:
    """A drift over the left line, as a vehicle would record it, with the truth as `reference`."""
    simulator = Simulator(settings, Scenario((Hold(1.0), Drift(Side.LEFT, 0.5), HandsOff())))
    store, connections = known_types(), {}
    encoder = Encoder(store.types.__getitem__, settings.base_frame)
    writer = Writer(FOLDER / "drive", version=8, storage_plugin=StoragePlugin.MCAP)
    writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)

    def make(name: str, *fields: object) -> Any:
        return store.types[name.replace("/", "/msg/")](*fields)

    def write(topic: str, message: Any) -> None:
        message.header = encoder.header(_START + simulator.time)
        if topic not in connections:
            connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=store)
        time = round(_START * 1e9) + round(simulator.time * 1e9)
        writer.write(connections[topic], time, store.serialize_cdr(message, message.__msgtype__))

    with writer:
        while simulator.reference(0).left_distance > -0.2:
            simulator.step()
            if simulator.is_due(_FRAME_PERIOD):
                state = simulator.vehicle_state()
                rates = [make("geometry_msgs/Vector3", *v) for v in ((state.speed, 0, 0), (0, 0, state.yaw_rate))]
                write("/car/twist", make("geometry_msgs/TwistStamped", None, make("geometry_msgs/Twist", *rates)))
                jpeg = np.ravel(cv2.imencode(".jpg", simulator.render(), [cv2.IMWRITE_JPEG_QUALITY, 40])[1])
                write("/front/image/compressed", make("sensor_msgs/CompressedImage", None, "jpeg", jpeg))
                write("/ldws/reference", encoder.encode(simulator.reference(0)))
                if not image.exists():
                    image.write_bytes(jpeg.tobytes())


def _ldws(line: str, out: Path | None = None) -> bytes:
    command = [sys.executable, "-m", "ldws_ros.cli.main", *line.split(), *(("--out", str(out)) if out else ())]
    return subprocess.run(command, cwd=FOLDER, check=True, stdout=subprocess.PIPE).stdout


def main() -> None:
    FOLDER.mkdir(parents=True)
    settings = with_measured_mount(load_settings(values={"sim.image_width": 400, "sim.image_height": 224}))
    settings = with_values(settings, {name: settings.value(name) for name in DEFINITIONS})
    (FOLDER / "parameters.yaml").write_text(parameter_file([], settings, None).partition("\n")[2], encoding="utf-8")
    (FOLDER / "signals.yaml").write_text(_SIGNAL_MAP, encoding="utf-8")
    (FOLDER / "columns.yaml").write_text(_COLUMN_MAP, encoding="utf-8")
    _write_drive(settings, FOLDER / "road.jpg")
    (FOLDER / "detect.json").write_bytes(_ldws("detect road.jpg --config parameters.yaml"))
    with tempfile.TemporaryDirectory() as name:
        out = Path(name)
        _ldws("replay drive drive --config parameters.yaml --signals signals.yaml", out)
        _ldws("simulate --procedure paper.drift", out)
        header, *rows = min((out / "runs").iterdir()).read_bytes().splitlines(keepends=True)
        (FOLDER / "run.csv").write_bytes(b"".join([header, *rows[::_LOG_THINNING]]))
        for result in ("drive/bag", "drive/frames.csv", "drive/events.json", "summary.csv", "verdicts.json"):
            shutil.move(out / result, FOLDER)
    names = {section: listing().names for section, listing in SECTIONS.items()}
    (FOLDER / "names.json").write_text(json.dumps(names, indent=0) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
