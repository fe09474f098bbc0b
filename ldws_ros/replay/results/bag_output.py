"""Writes our topics as a ROS 2 bag."""

import math
from pathlib import Path
from typing import Any, Final, NamedTuple

from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from ldws_ros import __version__
from ldws_ros.hmi.marker_messages import marker_array
from ldws_ros.hmi.markers import scene_markers
from ldws_ros.interfaces import MonitorStatus, Side
from ldws_ros.messages import Encoder, split_seconds
from ldws_ros.pipeline import Outputs
from ldws_ros.recordings.bags.message_types import known_types
from ldws_ros.settings import Settings
from ldws_ros.settings.node_names import DEFAULT_NAMESPACE

TOPIC_FIELDS = {  # each topic's field in `Outputs`
    "vehicle_state": "vehicle",
    "lanes": "lanes",
    "lateral_state": "lateral",
    "warning/status": "warning",
    "steering_command": "command",
    "lkas/status": "lkas",
    "hmi/status": "hmi",
}
MARKER_PERIOD = 0.2  # s; below the markers' lifetime, but long, as they cost more than all other topics together
FIRST_STAMP = 1.0  # s; replaces a recording's first stamp of zero, which ROS reads as "no time"
_BATCH = 400  # messages
_METADATA_VERSION: Final = 8  # Jazzy reads 8 and 9, but releases before it fail on the QoS lists of 9


class _Scene(NamedTuple):
    stamp: float
    outputs: Outputs


class _Entry(NamedTuple):
    topic: str
    time: float  # s, on the bag's clock
    shift: float  # s added to the value's stamps to put them on the bag's clock
    value: object


class _ShiftedEncoder(Encoder):
    shift = 0.0

    def time(self, stamp: float) -> Any:
        return super().time(max(stamp + self.shift, 0.0))


class BagOutput:
    """Writes MCAP in compressed chunks. Memory holds one chunk, and a short index entry for each megabyte.

    Values are encoded in batches. That is much faster than between frames, whose processing flushes the CPU's caches.
    """

    def __init__(self, folder: Path, settings: Settings) -> None:
        self._types, self._vehicle = known_types(), settings.vehicle
        self._encoder = _ShiftedEncoder(self._types.types.__getitem__, settings.base_frame)
        self._writer = _open(folder)
        self._connections: dict[str, Any] = {}
        self._newest: dict[str, object] = {}
        self._waiting: list[_Entry] = []
        self._origin = self._now = self._markers_due = math.nan
        self._shift = 0.0
        self._warning = Side.NONE

    def add(self, stamp: float, time: float, outputs: Outputs) -> None:
        """`time` counts from the first frame and never runs back."""
        if math.isnan(self._origin):
            self._origin = self._markers_due = stamp if stamp > 0 else FIRST_STAMP
        self._now = self._origin + time
        self._shift = self._now - stamp
        for topic, name in TOPIC_FIELDS.items():
            value = getattr(outputs, name)
            if value.stamp or not stamp:  # the pipeline's first values were never published, and have no stamp
                self._add_new(topic, value)
        if self._now >= self._markers_due or outputs.warning.warning is not self._warning:
            self._markers_due, self._warning = self._now + MARKER_PERIOD - 1e-3, outputs.warning.warning
            self._waiting.append(_Entry("markers", self._now, self._shift, _Scene(stamp, outputs)))
        if len(self._waiting) >= _BATCH:
            self._flush()

    def add_monitor(self, status: MonitorStatus | None) -> None:
        if status and math.isfinite(self._now):
            self._add_new("monitor/status", status)

    def close(self) -> None:
        try:
            self._flush()
        finally:
            self._writer.close()

    def _add_new(self, topic: str, value: object) -> None:
        if self._newest.get(topic) is not value:
            self._newest[topic] = value
            self._waiting.append(_Entry(topic, self._now, self._shift, value))

    def _flush(self) -> None:
        entries, self._waiting = self._waiting, []
        for entry in entries:
            self._write(entry.topic, entry.time, self._message(entry))

    def _message(self, entry: _Entry) -> Any:
        self._encoder.shift = entry.shift
        if not isinstance(entry.value, _Scene):
            return self._encoder.encode(entry.value)
        stamp, seen = entry.value
        scene = scene_markers(
            self._vehicle, seen.vehicle, seen.lanes, seen.lateral, seen.warning, seen.lkas, is_open_loop=True
        )
        return marker_array(self._encoder, stamp, scene)

    def _write(self, topic: str, time: float, message: Any) -> None:
        kind = message.__msgtype__
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                f"/{DEFAULT_NAMESPACE}/{topic}", kind, typestore=self._types, offered_qos_profiles=[_qos(topic)]
            )
        now = split_seconds(time)
        data = self._types.serialize_cdr(message, kind)
        self._writer.write(self._connections[topic], now["sec"] * 10**9 + now["nanosec"], data)


def _qos(topic: str) -> Qos:
    """The QoS that the live nodes offer on this topic."""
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


def _open(folder: Path) -> Writer:
    writer = Writer(folder, version=_METADATA_VERSION, storage_plugin=StoragePlugin.MCAP)
    writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
    writer.set_custom_data("ldws_ros", __version__)  # records which release wrote the bag
    writer.open()
    return writer
