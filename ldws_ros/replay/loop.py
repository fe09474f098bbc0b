"""Feeds a recording's events to the pipeline, with the timers that would run between them."""

import math
from collections.abc import Callable
from statistics import median

from ldws_ros.interfaces import LdwsState, LkasState, MonitorStatus, VehicleState, Verdict
from ldws_ros.keeping.lane_keeping import COMMAND_PERIOD
from ldws_ros.perception.camera_checks.checks import CameraChecks
from ldws_ros.perception.lane_perception import IMAGE_TIMEOUT
from ldws_ros.pipeline import Outputs, Pipeline
from ldws_ros.recordings.recording import Frame, Reading, Recording
from ldws_ros.settings import Settings
from ldws_ros.signals.vehicle_bridge import Signals, VehicleBridge
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError

Sampler = Callable[[float], Signals]  # gives the vehicle's signals at a time in s since the first frame

_LONGEST_SILENCE = 5.0  # s; timers run for at most this long in a gap, as every time-out has expired by then
_PERIODS_KEPT = 200
_JITTER = 0.005  # s
_LONGEST_PERIOD = 0.5 + _JITTER  # s; the longest frame interval over which the estimator keeps tracking a lane
_OVERDUE = 1.5  # frame intervals for which the timers are held when the frame rate is low
_RESTARTS_NAMED = 5
_GIVEN = "--speed or --signals"
_SHARE_WITHOUT_SPEED = 0.1  # a notice is given if a larger share of the frames has no speed


class ReplayLoop:
    def __init__(self, settings: Settings, sampler: Sampler | None = None, restarts: bool = False) -> None:
        """With `restarts`, a latched failure whose cause is gone is cleared by switching lane keeping off and on."""
        self._may_restart = restarts
        self._bridge = VehicleBridge(settings)
        self._bridge.check.is_offline = True
        self.pipeline = Pipeline(settings, open_loop=True, bridge_check=self._bridge.check)
        self.camera_checks = CameraChecks(self.pipeline.perception, is_offline=True)
        self.frames = self.dropped = 0
        self._sampler = sampler
        self._now = self._ticked_at = self._frame_stamp = -math.inf
        self._start: float | None = None
        self._periods: list[float] = []
        self._period = 0.0  # s, the median frame interval
        self._waiting_until = -math.inf
        self._without_speed = 0
        self.first_drop = ""
        self._restarts: list[str] = []
        self._was_failing = False
        self._reference_topic = ""

    def set_source(self, recording: Recording) -> None:
        self._reference_topic = recording.reference_topic
        self.pipeline.perception.set_image_topic(recording.image_topic)
        self.pipeline.perception.lenses.stretch = recording.stretch
        self.pipeline.perception.set_transforms(recording.transforms)
        self._bridge.check.camera_name = recording.image_topic or self._bridge.check.camera_name

    def on_reading(self, reading: Reading) -> None:
        now = self._advance(reading.stamp)
        if reading.reference:
            self.pipeline.monitor.on_reference(reading.reference, now)
        else:
            self._share(self._bridge.on_signals(reading.stamp, reading.signals, now, reading.rank, reading.topic), now)

    def on_frame(self, frame: Frame) -> tuple[Image | None, Outputs]:
        """The image as perception saw it, or None if it is dropped, and the outputs after it."""
        now = self._ticked_at = self._advance(frame.stamp)
        if self._start is None:
            self._start = now
        elif len(self._periods) < _PERIODS_KEPT:
            self._periods.append(frame.stamp - self._frame_stamp)
            self._period = median(self._periods)
        self._frame_stamp = frame.stamp
        if IMAGE_TIMEOUT - _JITTER < self._period <= _LONGEST_PERIOD:
            # Hold the timers, or their time-outs would end each warning before a second frame could confirm it.
            self._waiting_until = now + _OVERDUE * self._period
            self.pipeline.perception.bursts.reset()
        self._sample(now)
        self.frames += 1
        self._without_speed += not self.pipeline.outputs.vehicle.valid
        try:
            image = frame.decode()
        except InputError as error:
            self.dropped += 1
            self.first_drop = self.first_drop or str(error)
            self.pipeline.perception.on_bad_image(str(error))
            self.pipeline.tick(now)
            return None, self.pipeline.outputs
        if frame.camera_info is not None:
            self.pipeline.perception.on_camera_info(frame.camera_info)
        self.pipeline.perception.static_mount.follow(frame.frame_id)
        outputs = self.pipeline.on_image(frame.stamp, image, now)
        self._restart_after_failure(outputs, now - self._start)
        return self.pipeline.perception.image, outputs

    def monitor_status(self) -> MonitorStatus:
        return self.pipeline.monitor.status(self._now)

    def notices(self) -> list[str]:
        mount = self.pipeline.perception.static_mount
        notices = [*filter(None, (mount.notice, mount.warning))]
        notices += [f"{fault}." for fault in self._bridge.check.history.values()]
        if self._reference_topic:
            notices.append(self._judgement())
        if self.dropped:
            notices.append(f"{self.dropped} of {self.frames} frames are dropped. The first: {self.first_drop}")
        if self._period > _LONGEST_PERIOD:
            notices.append(f"At {1 / self._period:.2g} frames a second no lane can be followed: that needs 2 or more.")
        elif self._period > IMAGE_TIMEOUT + _JITTER:
            notices.append(
                f"At {1 / self._period:.2g} frames a second a live system would count its camera as silent: it needs "
                f"{1 / IMAGE_TIMEOUT:g} or more. The replay waits for each frame, so its warnings come late, "
                "and lane keeping stays in stand-by."
            )
        if self._without_speed > max(_SHARE_WITHOUT_SPEED * self.frames, 1):
            notices.append(
                f"{self._without_speed} of {self.frames} frames have no usable speed: check that the signals cover "
                "their time, at 1 Hz or more."
            )
        if self._restarts and not self._may_restart:
            notices.append(
                f"A failure stays latched in lane keeping, as in a vehicle: {self._restarts[0]}. "
                "To see its steering in the rest of the recording, add --restart-after-failure."
            )
        elif self._restarts:
            named = ", ".join(self._restarts[:_RESTARTS_NAMED])
            more = f" and {more} more" if (more := max(len(self._restarts) - _RESTARTS_NAMED, 0)) else ""
            notices.append(
                f"After a failure had passed, lane keeping was switched off and on: {named}{more}. "
                "In a vehicle it stays failed until the driver does that."
            )
        return notices

    def _judgement(self) -> str:
        status, topic = self.monitor_status(), self._reference_topic
        failed = ", ".join(dict.fromkeys(each.name for each in status.clauses if each.verdict is Verdict.FAIL))
        verdict = status.verdict.name.lower() + (f" ({failed})" if failed else "")
        text = f"By the reference {topic}, the monitor's verdict is: {verdict}."
        if missing := self.pipeline.monitor.without_reference:
            text += f" The system's own estimate stands in for {missing:.1f} s, where the reference gives no distance."
        return text

    def _advance(self, stamp: float) -> float:
        now = max(stamp, self._now)
        if math.isinf(self._now):
            self._ticked_at = now
        end = min(now, self._now + _LONGEST_SILENCE)
        while (time := self._ticked_at + COMMAND_PERIOD) < end - 1e-5:
            self._ticked_at = time
            self._sample(time)
            self._share(self._bridge.tick(time), time)
            if time > self._waiting_until:
                self.pipeline.tick(time)
        if end < now:
            self._ticked_at = now
        self._now = now
        return now

    def _sample(self, now: float) -> None:
        if self._sampler and self._start is not None:
            self._share(self._bridge.on_signals(now, self._sampler(now - self._start), now, source=_GIVEN), now)

    def _share(self, state: VehicleState | None, now: float) -> None:
        if state:
            self.pipeline.on_vehicle_state(state, now)

    def _restart_after_failure(self, outputs: Outputs, time: float) -> None:
        """Records a failure whose cause is gone, and clears it if allowed. The current frame still shows it."""
        has_failed = outputs.lkas.state is LkasState.FAILURE
        is_over = outputs.vehicle.valid and outputs.warning.state is not LdwsState.FAILURE
        if has_failed and is_over:
            if self._may_restart:
                self.pipeline.keeping.set_enabled(False)
                self.pipeline.keeping.set_enabled(True)
            if not self._was_failing:
                self._restarts.append(f"{outputs.lkas.reason.name.lower().replace('_', ' ')} at {time:.1f} s")
        self._was_failing = has_failed and is_over
