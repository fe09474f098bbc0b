"""The bridge's end of its standby process."""

import os
import pickle
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress

from ldws_ros.actuation.standby import Heartbeat
from ldws_ros.ros.steering import standby_node
from ldws_ros.ros.steering.standby_node import LARGEST_PACKET, LINKED, NO_SUBSCRIBER, TOOK_OVER, Orders

_PROGRAM = f"import sys; del sys.path[0]; from {standby_node.__name__} import main; main()"  # no working directory
_EXIT_PATIENCE = 2.0  # s


class StandbyProcess:
    """A child, so that it exists however the bridge was started; in a session of its own, so that it survives a kill of
    the bridge's group. The kernel tells it of the bridge's death, by closing the socket.
    """

    def __init__(self, orders: Orders) -> None:
        self._socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._socket.send(pickle.dumps(orders))
        self._socket.setblocking(False)
        # A file of its own: if it shared our output, a reader of that would wait for the standby to end too.
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM],
                stdin=theirs.fileno(),
                stdout=self._log,
                stderr=self._log,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,
            )
        self._link = b""  # as it last reported
        self._is_reading = False

    def is_ready(self, has_subscriber: bool) -> bool:
        """DDS can link it seconds after the bridge, and until then it could release nothing."""
        return self._is_reading and (self._link == LINKED or (self._link == NO_SUBSCRIBER and not has_subscriber))

    @property
    def problem(self) -> str:
        if self.process.poll() is None:
            return "The standby process hangs, so nothing steers." if self._link and not self._is_reading else ""
        self._log.seek(0)
        last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        cause = last_words or f"status {self.process.returncode}"
        return f"The standby process has ended ({cause}), so nothing steers: restart the bridge."

    def has_taken_over(self) -> bool:
        """True if the standby has taken over since the last call."""
        has_taken_over = False
        with suppress(OSError):
            while news := self._socket.recv(LARGEST_PACKET):
                if news == TOOK_OVER:
                    has_taken_over = True
                else:
                    self._link = news
        return has_taken_over

    def tell(self, beat: Heartbeat) -> None:
        try:
            self._is_reading = bool(self._link and self._socket.send(pickle.dumps(beat)))
        except OSError:  # it has ended, or has long stopped reading
            self._is_reading = False

    def close(self, stays: bool) -> None:
        """The standby `stays` if it has a controller's commands to pass on."""
        self._socket.close()
        if not stays:
            self.process.terminate()  # it frees the wheel before it ends
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_EXIT_PATIENCE)
