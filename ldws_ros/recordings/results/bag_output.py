"""Writes our topics as a ROS 2 bag."""

import math
import tempfile
from pathlib import Path
from typing import Any, Final

from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from ldws_ros import __version__
from ldws_ros.graph import DEFAULT_NAMESPACE
from ldws_ros.hmi.marker_messages import marker_array
from ldws_ros.hmi.markers import scene_markers
from ldws_ros.interfaces import MonitorStatus, Side
from ldws_ros.messages import Encoder, split_seconds
from ldws_ros.pipeline import Outputs
from ldws_ros.recordings.bags.message_types import known_types
from ldws_ros.settings import Settings

TOPIC_FIELDS = {  # of `Outputs`
    "vehicle_state": "vehicle",
    "lanes": "lanes",
    "lateral_state": "lateral",
    "warning/status": "warning",
    "steering_command": "command",
    "lkas/status": "lkas",
    "hmi/status": "hmi",
}
MARKER_PERIOD = 0.2  # s; within the markers' lifetime, and they cost more than all other topics together
FIRST_STAMP = 1.0  # s, of a recording that starts at zero, which ROS reads as "no time"
_METADATA_VERSION: Final = 8  # Jazzy reads 8 and 9, but releases before it fail on the QoS lists of 9


class _ShiftedEncoder(Encoder):
    shift = 0.0

    def time(self, stamp: float) -> Any:
        return super().time(max(stamp + self.shift, 0.0))


class BagOutput:
    """MCAP in compressed chunks: only one chunk is in memory, and a short index entry for each megabyte."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        self._types, self._vehicle = known_types(), settings.vehicle
        self._encoder = _ShiftedEncoder(self._types.types.__getitem__, settings.base_frame)
        self._writer = _open_over(folder)
        self._connections: dict[str, Any] = {}
        self._written: dict[str, object] = {}
        self._origin = self._now = self._markers_due = math.nan
        self._warning = Side.NONE

    def add(self, stamp: float, time: float, outputs: Outputs) -> None:
        """`time` counts from the first frame and never runs back."""
        if math.isnan(self._origin):
            self._origin = self._markers_due = stamp if stamp > 0 else FIRST_STAMP
        self._now = self._origin + time
        self._encoder.shift = self._now - stamp
        for topic, name in TOPIC_FIELDS.items():
            value = getattr(outputs, name)
            if value.stamp or not stamp:  # the pipeline's first values were never published, and have no stamp
                self._write_new(topic, value)
        if self._now >= self._markers_due or outputs.warning.warning is not self._warning:
            self._markers_due, self._warning = self._now + MARKER_PERIOD - 1e-3, outputs.warning.warning
            scene = scene_markers(
                self._vehicle, outputs.vehicle, outputs.lanes, outputs.lateral, outputs.warning, outputs.lkas
            )
            self._write("markers", marker_array(self._encoder, stamp, scene))

    def add_monitor(self, status: MonitorStatus | None) -> None:
        if status and math.isfinite(self._now):
            self._write_new("monitor/status", status)

    def close(self) -> None:
        self._writer.close()

    def _write_new(self, topic: str, value: object) -> None:
        if self._written.get(topic) is not value:
            self._written[topic] = value
            self._write(topic, self._encoder.encode(value))

    def _write(self, topic: str, message: Any) -> None:
        kind = message.__msgtype__
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                f"/{DEFAULT_NAMESPACE}/{topic}", kind, typestore=self._types, offered_qos_profiles=[_qos(topic)]
            )
        now = split_seconds(self._now)
        data = self._types.serialize_cdr(message, kind)
        self._writer.write(self._connections[topic], now["sec"] * 10**9 + now["nanosec"], data)


def _qos(topic: str) -> Qos:
    """As the nodes offer it."""
    latched, unset = topic.endswith("/status"), QosTime(0, 0)
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=1 if latched else 5,
        reliability=QosReliability.RELIABLE,
        durability=QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE,
        deadline=unset,
        lifespan=unset,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unset,
        avoid_ros_namespace_conventions=False,
    )


def _open_over(folder: Path) -> Writer:
    """Replaces an earlier bag and keeps whatever else lies with it, though the writer insists on a new folder."""
    if folder.is_symlink() or folder.is_file():
        folder.unlink()
    if not folder.exists():
        return _open(folder)
    for name in ("metadata.yaml", f"{folder.name}.mcap"):
        (folder / name).unlink(missing_ok=True)
    aside = folder.replace(tempfile.mkdtemp(prefix=f"{folder.name}.", dir=folder.parent))
    writer = _open(folder)
    for file in list(aside.iterdir()):
        file.rename(folder / file.name)
    aside.rmdir()
    return writer


def _open(folder: Path) -> Writer:
    writer = Writer(folder, version=_METADATA_VERSION, storage_plugin=StoragePlugin.MCAP)
    writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
    writer.set_custom_data("ldws_ros", __version__)  # which release computed it
    writer.open()
    return writer
