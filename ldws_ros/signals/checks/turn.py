"""Checks yaw rate, steering angle and lateral acceleration against the turn that the camera sees.

All are compared as lateral accelerations, after the same filter. The camera is the reference because steering rests on
it anyway: where the two disagree, the camera alone is never worse than the pair.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ldws_ros.signals.checks.camera_motion import CameraStep
from ldws_ros.signals.checks.channel import Cause, Channel
from ldws_ros.util.arrays import Array
from ldws_ros.util.scalars import LowPass, clamp, lag_share
from ldws_ros.vehicle.lines import RoadError

_SMOOTHING = 0.15  # s; time constant of the second-order low-pass
_STEADY_MEMORY = 1.5  # s; time constant of the steady part, which even a late or frozen signal gets right
_BIAS_MEMORY = 4.0  # s
_LEAST_TOLERANCE = 0.1  # m/s^2, on top of the camera's noise
_NOISE_STDS = 2.0  # stds of the camera's noise that the tolerance includes
_PROVED_TOLERANCE = 0.6  # share of the tolerance that is added once a signal has proved itself
_JUMP = 5.0  # m/s^2 from the last compared value; no vehicle changes its course so fast
_WITHHELD_FOR = 1.0  # s after a disagreement
_EPISODE_GAP = 3.0  # s of agreement that end an episode of disagreement
_LASTING, _REPORTED_AFTER, _UNEXPLAINED_AFTER = 0.12, 0.3, 3.0  # s of disagreement
_FALSE_LINE = 2.0  # s for which a swerve that only the camera sees is put down to a false line
_EXCITATION = 0.3  # m/s^2 of change in the turn, from which agreement shows that a sensor works
_PROOF, _PROOF_AFTER_FAULT = 0.6, 2.0  # s of such agreement that prove a signal, and that restore a dropped one
_HISTORY = 6.0  # s
_EXPLAINED = 0.15  # the largest residual, as a share of the signal's energy, at which a cause explains it
_LAGS = (0.2, 0.35, 0.5, 0.7, 1.0)  # s; the delays that are tried as a cause
_LATEST_CAMERA = 0.4  # s of unstamped camera delay that a gyro can make up for
_CAMERA_EVIDENCE = 0.6  # s of samples that have to fit a late camera before it is blamed
_AHEAD_FOR = 2.5  # s for which a signal that leads the camera stays in use, while that evidence is gathered
_CAMERA_RETRY = 30.0  # s after which a late camera is tried again
_DISAGREEMENT = "it disagrees with the turn that the camera sees"


@dataclass(frozen=True)
class Sensor:
    """How closely a kind of signal can be expected to follow the turn."""

    gains: tuple[float, float]  # the turn over the signal
    allowance: float  # m/s^2
    largest_bias: float  # m/s^2
    other_cause: Cause
    unit_cause: Cause = Cause.DEGREES
    lead: float = 0.0  # s by which the signal may normally lead the turn
    probation: float = _EPISODE_GAP  # s withheld after a lasting disagreement, unless it proves itself sooner


SENSORS = {
    "yaw_rate": Sensor((0.8, 1.25), 0.0, 0.5, Cause.AXES, probation=30.0),
    # The vehicle's response is not known yet, and wind and cross-slope take steering without a turn.
    "steering_angle": Sensor((0.35, 2.6), 0.25, 1.0, Cause.SCALE, lead=0.25),
    # An accelerometer also measures the road's banking and the body's roll.
    "lateral_acceleration": Sensor((0.6, 1.6), 0.8, 1.0, Cause.AXES, Cause.AXES),
}


class CameraTurn:
    def __init__(self) -> None:
        self._filter = LowPass(_SMOOTHING)
        self._road = RoadError()
        self._steady = self.value = self.tolerance = self.road_error = 0.0

    @property
    def excitation(self) -> float:
        return abs(self.value - self._steady)

    def update(self, step: CameraStep, speed: float) -> None:
        road = speed * speed * step.curvature
        if step.is_first:
            self._filter.settle(road)
            self._steady = road
        self.value = self._filter.step(road + speed * step.heading_rate, step.duration)
        self._steady += (self.value - self._steady) * lag_share(step.duration, _STEADY_MEMORY)
        self.road_error = self._road.update(step.curvature, step.curvature_rate, speed, step.duration)
        rate_std = step.heading_std * math.sqrt(step.duration / (4 * _SMOOTHING**3))
        self.tolerance = _LEAST_TOLERANCE + _NOISE_STDS * speed * math.hypot(rate_std, speed * step.curvature_std / 2)


class TurnCheck:
    """Withholds one signal at its first disagreement, and reports it once a cause explains its values."""

    def __init__(self, channel: Channel) -> None:
        self.channel, self._sensor = channel, SENSORS[channel.name]
        self._filter = LowPass(_SMOOTHING)
        self._history: deque[tuple[float, ...]] = deque()  # time, the camera's turn, ours, the road's error
        self._bias = self._steady = self._proof = self._disagreed_for = self._unexplained_for = 0.0
        self._compared_at = self._disagreed_at = self._episode_at = -math.inf
        self._ahead_until = -math.inf  # until then, the signal is taken to be right and the camera late
        self._was_stuck = False
        self.value = 0.0
        self.camera_lag = 0.0  # s by which the frames have been found older than their stamps

    def on_value(self, acceleration: float, now: float) -> None:
        """Checks a value as it arrives, so that a wild one is not used until the next frame."""
        if now - self._compared_at < _WITHHELD_FOR and abs(acceleration - self.value) > _JUMP / self._sensor.gains[0]:
            self.channel.withhold(now + _WITHHELD_FOR)

    def follow(self, acceleration: float, step: CameraStep, speed: float, now: float) -> None:
        if step.is_first or now - self._compared_at > _WITHHELD_FOR:
            self._steady = speed * speed * step.curvature
            self._filter.settle(self._steady)
        self._compared_at = now
        self.value = self._filter.step(acceleration, step.duration)

    def agrees_with(self, turn: float, camera: CameraTurn) -> bool:
        """A stuck signal gets no allowance for bias or road error, which would excuse it in a gentle bend."""
        value, tolerance = self.value, camera.tolerance + self._sensor.allowance
        if not self.channel.stuck_cause:
            value -= self._bias
            tolerance += camera.road_error + _PROVED_TOLERANCE * camera.tolerance * (self._proof >= _PROOF)
        low, high = sorted(value * gain for gain in self._sensor.gains)
        return low - tolerance <= turn <= high + tolerance

    @property
    def is_calm(self) -> bool:
        """True if the signal is not stuck, and shows no change of course."""
        return self._excitation < _EXCITATION and not self.channel.stuck_cause

    @property
    def is_turning(self) -> bool:
        return self._excitation >= _EXCITATION / 2 and not self.channel.stuck_cause

    @property
    def _excitation(self) -> float:
        return abs(self.value - self._steady)

    def judge(
        self, camera: CameraTurn, duration: float, now: float, others: Sequence["TurnCheck"], is_steering: bool
    ) -> None:
        self._history.append((now, camera.value, self.value, camera.road_error))
        while self._history[0][0] < now - _HISTORY:
            self._history.popleft()
        if self.agrees_with(camera.value, camera):
            self._on_agreement(camera, duration, now)
            if self._disagreed_for >= _REPORTED_AFTER and now - self._disagreed_at < _WITHHELD_FOR:
                self._find_cause(None, now, is_confirmed=True)  # a lag shows in full only once both have settled
        else:
            is_confirmed = any(
                other.agrees_with(self.value, camera) and not other.agrees_with(camera.value, camera)
                for other in others
            )
            if now - self._disagreed_at > _EPISODE_GAP:
                self._episode_at, self._disagreed_for, self._unexplained_for = now, 0.0, 0.0
                is_shared = any(other.agrees_with(self.value, camera) and other.is_turning for other in others)
                if is_shared and self._excitation > 2.0 * camera.excitation:
                    self._ahead_until = now + _AHEAD_FOR
            self._disagreed_at = now
            self._unexplained_for += duration
            # A swerve that no sensor confirms comes from a false line, as at an exit. While steering, don't wait.
            is_camera_only = not is_steering and all(check.is_calm for check in (self, *others))
            if not is_camera_only or self._unexplained_for > _FALSE_LINE:
                self._on_disagreement(duration, now, is_confirmed)
        if camera.excitation < _EXCITATION:
            bias = self._bias + (self.value - camera.value - self._bias) * lag_share(duration, _BIAS_MEMORY)
            self._bias = clamp(bias, self._sensor.largest_bias)
        self._steady += (self.value - self._steady) * lag_share(duration, _STEADY_MEMORY)

    def _on_agreement(self, camera: CameraTurn, duration: float, now: float) -> None:
        is_close = abs(self.value - self._bias - camera.value) < self._sensor.allowance + camera.excitation / 2
        if camera.excitation > _EXCITATION and is_close and not self.channel.stuck_cause:
            self._proof += duration
            if self._proof >= _PROOF:
                self.channel.readmit()
        if self._proof >= _PROOF_AFTER_FAULT or (self._was_stuck and not self.channel.stuck_cause):
            self.channel.restore(_DISAGREEMENT)
            self._was_stuck = False
        if self._proof >= _PROOF_AFTER_FAULT or now - self._disagreed_at > _CAMERA_RETRY:
            self.camera_lag = 0.0

    def _on_disagreement(self, duration: float, now: float, is_confirmed: bool) -> None:
        self._proof = 0.0
        self._disagreed_for += duration
        stuck = self.channel.stuck_cause
        if self._disagreed_for >= _REPORTED_AFTER:
            self._find_cause(stuck, now, is_confirmed)
        # If two sensors showed a turn before the camera, they stay in use: that keeps the steering stable.
        if stuck or now > self._ahead_until:
            is_lasting = self._disagreed_for >= _LASTING and not stuck
            self.channel.withhold(now + (self._sensor.probation if is_lasting else _WITHHELD_FOR))

    def _find_cause(self, stuck: Cause | None, now: float, is_confirmed: bool) -> None:
        times, all_seen, all_own, road_errors = np.array(self._history).T
        during = times >= self._episode_at
        seen, own = all_seen[during], all_own[during]
        # The camera's curvature is early or late wherever a bend begins or ends.
        is_camera_sure = road_errors[during].mean() < np.abs(seen - own).mean()
        if stuck:
            if is_camera_sure:
                self.channel.drop(_DISAGREEMENT, stuck)
                self._was_stuck = True
            return
        cause, lag = self._best_guess(times, all_seen, all_own)
        if lag < 0.0:  # no sensor is early, so the camera is late
            self._ahead_until = now + _AHEAD_FOR
            self.channel.restore(_DISAGREEMENT)
            if -lag > _LATEST_CAMERA + self._sensor.lead and is_camera_sure:
                self.camera_lag = -lag
        elif cause:
            self.channel.drop(_DISAGREEMENT, cause)
        elif now <= self._ahead_until:
            return
        elif np.abs(own).mean() > 10.0 * np.abs(seen).mean() + 1.0:
            self.channel.drop(_DISAGREEMENT, self._sensor.unit_cause)
        elif self._disagreed_for > _UNEXPLAINED_AFTER and not (is_confirmed or self.channel.faults):
            self.channel.drop(_DISAGREEMENT, self._sensor.other_cause)

    def _best_guess(self, times: Array, seen: Array, own: Array) -> tuple[Cause | None, float]:
        """The cause that explains this episode, if one does, and by how much the signal is later than the camera."""
        episode = times[times >= self._episode_at]

        def misfit(own_lag: float, seen_lag: float, sign: float = 1.0) -> float:
            """The residual relative to the smaller signal, so that a signal near zero explains nothing."""
            # Leave out samples from before the episode: they were right, and would always fit a late camera.
            moments = episode[episode - own_lag >= self._episode_at]
            if own_lag and (not len(moments) or np.ptp(moments) < _CAMERA_EVIDENCE):
                return math.inf
            ours, theirs = np.interp(moments - own_lag, times, own), sign * np.interp(moments - seen_lag, times, seen)
            low, high = self._sensor.gains
            factor = np.clip(ours @ theirs / (ours @ ours + 1e-9), low, high)
            return float(np.sum((factor * ours - theirs) ** 2) / (min(factor**2 * ours @ ours, theirs @ theirs) + 1e-9))

        # A lag of half a period looks like an inversion, which is the likelier fault, so try that first.
        if (inverted := misfit(0.0, 0.0, -1.0)) < _EXPLAINED:
            return Cause.SIGN, 0.0
        misfits = {lag: misfit(0.0, lag) for lag in _LAGS} | {-lag: misfit(lag, 0.0) for lag in _LAGS}
        lag = min(misfits, key=misfits.__getitem__)
        return (Cause.CLOCK, lag) if misfits[lag] < _EXPLAINED * min(misfit(0.0, 0.0), inverted, 1.0) else (None, 0.0)
