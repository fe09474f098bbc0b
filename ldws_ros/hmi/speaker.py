"""Streams the sounds to an ALSA device through `aplay`, from a thread of its own.

The stream runs all the time, silence included: a warning need not wait for the device to open or wake, and a device
that is missing is known before it is needed.
"""

import fcntl
import os
import select
import subprocess
import tempfile
import threading
import time
from math import inf

from ldws_ros.hmi.sounds import RATE, Voice
from ldws_ros.interfaces import Side, Sound
from ldws_ros.settings.parameters import HmiSettings

BLOCK = 0.02  # s; fills most of the smallest pipe, so only one block can wait there
DEVICE_BUFFER = 0.06  # s
HOLD = 1.0  # s for which a sound continues after its last request, so that it stops when `/clock` is paused
STALL = 2.0  # s that a device may take over one block
RETRY = 3.0  # s
_PIPE_BYTES = 4096
_BLOCKS_UNTIL_PLAYING = 10  # more than the buffers hold: once these are written, the device is playing
_FASTEST = 1.02  # times real time at most; a sound card paces the stream, but a file or null device does not


class Speaker:
    """Only `close` blocks. `problem` is None until the device has been tried, and empty while it plays."""

    def __init__(self, settings: HmiSettings) -> None:
        self.problem: str | None = None
        self._settings = settings
        self._request = (Sound.SILENT, Side.NONE, -inf)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="speaker", daemon=True)
        self._thread.start()

    def play(self, sound: Sound, side: Side) -> None:
        """Call this periodically with the current sound, which stops after `HOLD` otherwise."""
        self._request = (sound, side, time.monotonic())

    def stop(self) -> None:
        """Ends the stream and frees the device, without waiting for that."""
        self._closing.set()

    def close(self) -> None:
        self.stop()
        self._thread.join()

    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                problem = self._run_player()
            except FileNotFoundError:
                problem = "aplay is not installed (it is in alsa-utils)"
            except (OSError, ValueError) as error:
                problem = f"aplay cannot run: {error}"
            if not self._closing.is_set():
                self.problem = problem
                self._closing.wait(RETRY)

    def _run_player(self) -> str:
        """Runs `aplay` until it fails or the speaker closes, and returns the problem's description."""
        device = self._settings.audio_device
        command = ["aplay", "--quiet", f"--device={device}", "--file-type=raw", "--format=S16_LE", "--channels=2"]
        command += [f"--rate={RATE}", f"--period-time={BLOCK * 1e6:.0f}", f"--buffer-time={DEVICE_BUFFER * 1e6:.0f}"]
        with tempfile.TemporaryFile() as errors:
            # A new session keeps Ctrl-C from reaching aplay. If this process dies, the closed pipe stops it.
            with subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=errors, start_new_session=True
            ) as player:
                try:
                    assert player.stdin
                    self._feed(player.stdin.fileno())
                    return f"audio device {device!r} takes no samples"
                except BrokenPipeError:
                    pass
                finally:
                    player.kill()
            errors.seek(0)
            complaint = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        return f"audio device {device!r} cannot play: {complaint or 'aplay ended'}"

    def _feed(self, pipe: int) -> None:
        """Returns on closing, and when the device stalls."""
        fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        room = select.poll()
        room.register(pipe, select.POLLOUT)
        voice, written, due = Voice(self._settings.volume), 0, -inf
        while room.poll(STALL * 1000):
            now = time.monotonic()
            sound, side, asked_at = self._request
            os.write(pipe, voice.block(sound if now - asked_at < HOLD else Sound.SILENT, side, round(BLOCK * RATE)))
            written += 1
            if written == _BLOCKS_UNTIL_PLAYING:
                self.problem = ""
            due = max(due, now - DEVICE_BUFFER) + BLOCK / _FASTEST
            if self._closing.wait(max(0.0, due - time.monotonic())):
                return
