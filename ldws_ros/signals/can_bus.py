"""A CAN bus that is only listened to, and that is opened again when it is absent or dies."""

import logging
import math
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import can

from ldws_ros.util.errors import InputError

_RETRY_PERIOD = 1.0  # s
_MOST_FRAMES = 2000  # at a time, so that a flood starves nothing else
_EXTENDED_MASK = 0x1FFFFFFF
# How to keep an adapter from even acknowledging frames. SocketCAN's is set with `ip link`.
_SILENT: dict[str, dict[str, Any]] = {
    "kvaser": {"driver_mode": False},
    "pcan": {"state": can.BusState.PASSIVE},
    "systec": {"state": can.BusState.PASSIVE},
    "slcan": {"listen_only": True},
    "vector": {"listen_only": True},
}


class CanBus:
    def __init__(self, interface: str, channel: str, frame_ids: Collection[tuple[int, bool]]) -> None:
        """Each of `frame_ids` is a number and whether it is extended."""
        if interface not in can.VALID_INTERFACES:
            known = ", ".join(sorted(can.VALID_INTERFACES))
            raise InputError(f"bridge.can_interface is {interface!r}, but must be one of {known}")
        logging.getLogger("can").setLevel(logging.CRITICAL)  # it would complain at each retry
        self.name = f"{interface} {channel}"
        self.problem = ""
        self._options = {"interface": interface, "channel": channel, **_SILENT.get(interface, {})}
        if interface == "socketcan":  # elsewhere a filtered frame looks like an empty queue
            filters = [{"can_id": each, "can_mask": _EXTENDED_MASK, "extended": wide} for each, wide in frame_ids]
            self._options |= {"can_filters": filters, "fd": True}
        self._bus: Any = None
        self._tried_at = -math.inf

    def receive(self, now: float) -> list[can.Message]:
        """The frames that have come since the last call. It does not wait."""
        frames: list[can.Message] = []
        try:
            if self._bus is None:
                if 0 <= now - self._tried_at < _RETRY_PERIOD:
                    return frames
                self._tried_at = now
                self._bus = can.Bus(**self._options)
            while len(frames) < _MOST_FRAMES and (frame := self._bus.recv(0)) is not None:
                frames.append(frame)
            self.problem = ""
        except Exception as error:  # each vendor's driver fails in its own way
            self.problem = " ".join(str(error).split()) or type(error).__name__
            self.close()
        return frames

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus is not None:
            with suppress(Exception):
                bus.shutdown()
