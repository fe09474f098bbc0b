"""Proof before authority: judges by the witnesses whether, and how strongly, a command turns the vehicle."""

from math import degrees, exp, inf, isfinite, nan, radians
from statistics import median
from typing import NamedTuple

from ldws_ros.actuation.comparison import Ratio
from ldws_ros.actuation.limiter import MAX_ACCELERATION, UNKNOWN_GAIN
from ldws_ros.actuation.pulses import LONGEST_ENDING, PULSE
from ldws_ros.actuation.self_test import LARGEST_OFFSET
from ldws_ros.actuation.taps import TAPS
from ldws_ros.actuation.witnesses import Witnesses
from ldws_ros.actuation.zero_watch import ZeroWatch
from ldws_ros.driver.driver import Driver, Hands
from ldws_ros.interfaces import (
    Actuator,
    LkasState,
    LkasStatus,
    Proof,
    Side,
    SteeringCommand,
    SteeringProof,
    VehicleState,
)
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.vehicle.model import curvature_for, steered_acceleration, steering_angle_for

GAINS = (0.35, 2.6)  # of the vehicle's turn over the command's, within which lane keeping steers
SPEEDS = (0.77, 1.25)  # the same for the true speed over the reported one
SURE = 0.3  # margin over value, up to which a ratio of speeds settles anything
USUAL_GAIN = 2.0  # the largest that the parameters of a sound vehicle leave open
MARGIN = 1.1  # on a measured gain
TOLERATED = 0.15  # of a stored ratio's margin; the limiter's own covers that much
GROWTH_TIME = 0.15  # s in which the self-test may grow by a factor of e
FRICTION = radians(1.0)  # at the steering wheel; what it may take to move the wheel at all
PLAY = 0.05  # m/s^2 of steering that is lost in friction and noise
KINK = 1.5  # s for which a kink in a line can pass for a turn
ANSWER_TIME = 1.3  # s of self-test after which a silent steering has failed

_OUTPUT = "the output's `scale` in the signal map"
_ANGLE = "the steering angle's `scale` in the signal map"
_WRONG_ZERO = (
    "a command of zero turns the wheel away from the steering angle's zero: "
    "mend the output's `offset` in the signal map, or the actuator's own"
)
MIRRORED = (
    "the camera sees each turn the other way than the gyro and the steering angle: if the image is mirrored, "
    "change camera.mirrored, and otherwise reverse the sign of both signals and of the output"
)
_Finding = tuple[Reason, str]


class Evidence(NamedTuple):
    """What is kept of a proof. The rest is seen anew in each run."""

    steering: Ratio  # the reported angle over the command
    speed: Ratio  # the true speed over the reported one


EXACT = Evidence(Ratio(1.0, 0.0), Ratio(1.0, 0.0))  # of a vehicle that is known to be wired right


class Prover:
    def __init__(self, settings: Settings, witnesses: Witnesses, evidence: Evidence | None = None) -> None:
        """`evidence` is that of an earlier run, and the vehicle may have been rewired since.

        It serves the corrections until there is a calm moment for the self-test. Centring can wait for that.
        """
        self._settings, self._witnesses = settings, witnesses
        self._stored = None if evidence == EXACT else evidence  # until this run has confirmed or refuted it
        self.evidence = None if self._stored and settings.lkas.mode == "centring" else evidence
        self._driver = Driver(settings)
        self._vehicle = VehicleState(0.0, valid=False)
        self._is_steering = self._is_suspect = False
        self._refutation: _Finding | None = None
        self._deferred: _Finding | None = None
        self._is_mid_lane = self._is_touched = False  # of the present action
        self._was_excused = False
        self._zero = ZeroWatch(settings.steering.delay)
        self._tested_until, self._sound_for = -inf, 0.0  # the second is the time with a sound angle in this run
        self._gain, self._judged_at, self._steering_since = UNKNOWN_GAIN, -inf, inf

    @property
    def worth_keeping(self) -> Evidence | None:
        return self.evidence or self._stored

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        self._vehicle = state
        self._driver.on_vehicle_state(state, now)
        if state.actuator is Actuator.NOT_FOLLOWING:
            self._is_suspect = True

    def on_command(self, command: SteeringCommand, now: float) -> None:
        self._zero.on_command(command, now)
        self._is_steering = command.active
        is_obeyed = self._vehicle.actuator in (Actuator.OK, Actuator.UNKNOWN) and self._driver.hands < Hands.OVERRIDING
        is_alone = command.active and command.authority >= 1.0 and is_obeyed
        self._steering_since = min(self._steering_since, now) if is_alone else inf
        self._witnesses.on_command(command.steering_angle if is_alone else inf, now)

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        """Lane keeping latches a failure itself. After its off/on cycle, the steering has to prove itself anew."""
        self._is_mid_lane = status.side is Side.NONE if status.intervening else self._is_mid_lane
        if self._stored and self.evidence and status.state is LkasState.ACTIVE and status.reason is Reason.SELF_TEST:
            self.evidence, self._gain = None, UNKNOWN_GAIN
        is_doubted = self._refutation or self._is_suspect
        if is_doubted and status.state in (LkasState.FAILURE, LkasState.OFF) and not status.intervening:
            self._refutation, self._is_suspect, self.evidence, self._stored = None, False, None, None
            self._zero, self._was_excused = ZeroWatch(self._settings.steering.delay), False
            self._witnesses.forget_commands()

    def judge(self, now: float) -> SteeringProof:
        elapsed, self._judged_at = min(max(now - self._judged_at, 0.0), 1.0), now
        is_untouched = self._driver.hands is Hands.OFF
        if not self.evidence:
            self._zero.on_angle(steered_acceleration(self._vehicle, self._settings.vehicle), is_untouched, now, elapsed)
        is_testing = self._steering_since < inf and not self._zero.has_strayed
        if not self._refutation:
            self._tested_until = now + LONGEST_ENDING if is_testing and not self.evidence else -inf
            self._is_touched = now < self._tested_until and (self._is_touched or not is_untouched)
            self._refutation = self._wrong_wiring(now)
        angle_gain = self._witnesses.command_angle.ratio[:2] if is_testing else (nan, nan)
        if self._refutation:
            self.evidence = self._stored = None
            # The failure waits for the self-test's last pulse, as the course would otherwise stay changed.
            is_waiting = is_testing and now < self._tested_until
            if is_waiting or self._was_excused or not (self._is_touched and self._is_mid_lane):
                finding = (Reason.NONE, "") if is_waiting else self._refutation
                return SteeringProof(now, Proof.REFUTED, *finding, self._gain, *angle_gain)
            self._refutation, self._was_excused = None, True  # a hand may have turned the wheel, so test once more
            self._witnesses.forget_commands()
        self._weigh_evidence()
        if self.evidence:
            self._gain = self._proven_gain(self.evidence)
            has_angle = isfinite(self._vehicle.steering_angle)
            self._sound_for += elapsed * has_angle
            # A stored proof does not show that the zero is still right.
            is_fit = has_angle or self._sound_for > KINK
            is_fit &= _bears_out(self.evidence.speed) or not _is_probably_outside(self._speed, SPEEDS)
            finding = (Reason.NONE, "") if is_fit or self._is_steering or not self._vehicle.valid else self._obstacle()
            state = Proof.TEST_DUE if self._stored and self._signals_agree else Proof.PROVEN
            return SteeringProof(now, state, *finding, self._gain, *self.evidence.steering[:2])
        state = Proof.SIGNALS_AGREE if self._signals_agree else Proof.UNPROVEN
        if self._zero.has_strayed:
            return SteeringProof(now, Proof.DISTURBED, largest_gain=self._gain)
        if is_testing:
            # It never rises, as smaller pulses could not take back what the larger ones have done.
            self._gain = min(max(self._tested_gain(now), self._gain * exp(-elapsed / GROWTH_TIME)), self._gain)
            return SteeringProof(now, state, Reason.NONE, "", self._gain, *angle_gain)
        if not self._is_steering:  # a higher gain would only slow the fade
            self._gain = UNKNOWN_GAIN
        return SteeringProof(now, state, *self._obstacle(), self._gain)

    @property
    def _turn(self) -> Ratio:
        """The vehicle's turn over the reported angle's."""
        return self._surest(self._witnesses.angle_gyro.ratio, self._witnesses.angle_camera.ratio)

    @property
    def _whole(self) -> Ratio:
        """The vehicle's turn over the command's, in the latest action."""
        return self._surest(self._witnesses.command_gyro.ratio, self._witnesses.command_camera.ratio)

    @property
    def _speed(self) -> Ratio:
        """The true speed over the reported one. Lines that taper or kink can show any, even one beyond the vehicle."""
        fastest = MARGIN * self._settings.vehicle.top_speed
        ratios = self._witnesses.speed_by_bend.ratio, self._witnesses.speed_by_drift.ratio
        possible = [ratio for ratio in ratios if ratio.low > 0.0 and not ratio.value * self._vehicle.speed > fastest]
        return min(possible, key=lambda ratio: ratio.margin / ratio.value, default=Ratio())

    @property
    def _is_speed_wrong(self) -> bool:
        """Once the speed has been borne out, it takes both a bend and a drift to overturn that."""
        ratios, speed = (self._witnesses.speed_by_bend.ratio, self._witnesses.speed_by_drift.ratio), self._speed
        if not (speed.is_outside(*SPEEDS) and speed.margin < SURE * speed.value):
            return False
        if any(map(_bears_out, (*ratios, self.evidence.speed) if self.evidence else ratios)):
            return all(ratio.is_outside(*SPEEDS) and (ratio.value > 1.0) == (speed.value > 1.0) for ratio in ratios)
        return True

    def _surest(self, by_gyro: Ratio, by_camera: Ratio) -> Ratio:
        """A gyro that is dead, inverted or at odds with the camera has no say, even before the bridge drops it."""
        agrees = abs(by_gyro.value - by_camera.value) <= by_gyro.margin + by_camera.margin
        has_say = isfinite(self._vehicle.yaw_rate) and by_gyro.low > 0.0 and agrees
        return by_gyro if has_say and by_gyro.margin < by_camera.margin else by_camera

    @property
    def _signals_agree(self) -> bool:
        return self._witnesses.angle_camera.ratio.low > 0.0 and GAINS[0] < self._turn.value < GAINS[1]

    def _wrong_wiring(self, now: float) -> _Finding | None:
        seen, speed = self._witnesses, self._speed
        if self._zero.is_wrong:
            return Reason.MISWIRED, _WRONG_ZERO
        if seen.is_mirrored:
            return Reason.CAMERA_MIRRORED, MIRRORED
        finding, self._deferred = self._deferred, None
        if finding := (Reason.MISWIRED, _wrong_speed(speed)) if self._is_speed_wrong else finding:
            if not (self.evidence and self._is_steering and not self._is_mid_lane):
                return finding
            self._deferred = finding  # letting go of a correction half-way would send the vehicle across its lane
        # If the vehicle turns as it is commanded, the angle alone is wrong, and the bridge does without it.
        is_outvoted = self.evidence and self._whole.low > 0.0
        return self._wrong_command(now) or (None if is_outvoted else self._wrong_angle())

    def _wrong_angle(self) -> _Finding | None:
        """The output most likely has the same error."""
        by_camera, by_gyro = self._witnesses.angle_camera.ratio, self._witnesses.angle_gyro.ratio
        # A line that kinks looks like a turn, so the gyro has a veto, and a proof outweighs one brief look.
        is_alone = not by_gyro.is_outside(*GAINS)
        if GAINS[0] < by_gyro.value < GAINS[1] or (self.evidence and is_alone and by_camera.duration < KINK):
            return None
        if by_camera.is_inverted and not by_gyro.low > 0.0:
            doubt = "" if by_gyro.is_inverted else ", unless the image is mirrored (camera.mirrored)"
            return (
                Reason.MISWIRED,
                f"the steering angle's sign is inverted{doubt}: reverse {_ANGLE}, and check the output's",
            )
        if by_camera.low > 0.0 and by_camera.is_outside(*GAINS):
            return Reason.MISWIRED, _wrong_scale(self._turn)
        return None

    def _wrong_command(self, now: float) -> _Finding | None:
        """A weak answer from a proven steering may be the driver's doing, so the bridge's tracking judges that."""
        seen = self._witnesses
        by_angle, by_gyro, by_camera = seen.command_angle.ratio, seen.command_gyro.ratio, seen.command_camera.ratio
        # A wheel that falls back in a bend moves against the command, but only a miswired one ends beyond it or zero.
        level = seen.command_level.ratio.value
        may_be_limp = abs(level - median((0.0, level, 1.0))) < abs(level - by_angle.value)
        if _is_wrong(by_angle) and (not self.evidence or (_is_wrong(by_gyro) and not may_be_limp)):
            gain = by_angle.value
        elif _is_wrong(by_camera) and self.evidence:
            gain = by_camera.value
        elif not self.evidence and now - self._steering_since > ANSWER_TIME and by_angle.largest < GAINS[0]:
            return Reason.ACTUATOR_NOT_FOLLOWING, (
                f"the steering angle hardly follows the command: check that the actuator is enabled, and {_OUTPUT}"
            )
        else:
            return None
        if gain < 0.0:
            return Reason.MISWIRED, f"the command's sign is inverted (gain {gain:.2g}): reverse {_OUTPUT}"
        return Reason.MISWIRED, (
            f"the steering moves {gain:.2g} times as far as it is commanded: mend steering.ratio or {_OUTPUT}, "
            "which may give the steering wheel's angle for the tyres'"
        )

    def _weigh_evidence(self) -> None:
        steering = self._witnesses.command_angle.ratio
        # A gain that may be out of range proves nothing, but it does correct a proof that put it too low.
        gain = steering.low if self.evidence and steering.is_close_fit else steering.high
        if not (GAINS[0] / 2 < steering.low and gain < GAINS[1] and isfinite(self._vehicle.steering_angle)):
            steering = Ratio()
        if self.evidence:
            kept = self.evidence
            speed = kept.speed if _bears_out(kept.speed) and not _bears_out(self._speed) else self._speed
            self.evidence = Evidence(_better(kept.steering, steering), _better(kept.speed, speed))
        elif (
            self._signals_agree and GAINS[0] < steering.value * self._turn.value * max(self._speed.low, 1.0) < GAINS[1]
        ):
            self.evidence = Evidence(steering, self._stored.speed if self._stored else self._speed)
        if self.evidence and steering.low > 0.0:
            self._stored = None

    def _proven_gain(self, evidence: Evidence) -> float:
        settings = self._settings
        steering, speed = (max(ratio.high - TOLERATED, ratio.value, 1.0) for ratio in evidence)
        turn = self._turn if isfinite(self._vehicle.steering_angle) else Ratio()
        gain = min(steering * _upper(turn), _upper(self._whole, steering))
        fastest = min(settings.vehicle.top_speed, settings.lkas.max_speed)
        return gain * (min(speed, max(fastest / self._vehicle.speed, 1.0)) if self._vehicle.speed > 0.0 else 1.0)

    def _tested_gain(self, now: float) -> float:
        """What the self-test has ruled out so far. A steering that has not answered at all may only be asleep."""
        seen, speed = self._witnesses, self._vehicle.speed
        may_be_engaging = now - self._steering_since < self._settings.steering.delay + TAPS[-1]
        if not seen.largest_command or (may_be_engaging and not seen.command_angle.ratio.low > 0.0):
            return UNKNOWN_GAIN
        by_angle = (seen.largest_angle + PLAY) / seen.largest_command * self._turn.largest
        gain = min(by_angle, seen.command_gyro.ratio.largest, seen.command_camera.ratio.largest)
        if seen.largest_angle > PLAY:
            return max(gain, USUAL_GAIN)
        friction = curvature_for(FRICTION / self._settings.steering.ratio, speed, self._settings.vehicle) * speed**2
        return max(gain, PULSE / max(MAX_ACCELERATION / UNKNOWN_GAIN, friction), USUAL_GAIN)

    def _obstacle(self) -> _Finding:
        """Why the self-test would not be harmless, or else what the proof waits for."""
        speed, steering, turn = self._vehicle.speed, self._settings.steering, self._turn
        for ratio, bounds, words in ((turn, GAINS, _wrong_scale), (self._speed, SPEEDS, _wrong_speed)):
            if _is_probably_outside(ratio, bounds):
                return Reason.IMPLAUSIBLE_SIGNAL, words(ratio)  # too near the range to be called a failure
        offset, advice = abs(self._witnesses.straight_angle), ""
        if offset > LARGEST_OFFSET / 3 and speed > 0.0:
            angle = steering_angle_for(self._witnesses.straight_angle / speed**2, speed, self._settings.vehicle)
            advice = (
                "the steering wheel is off centre while the vehicle goes straight: "
                f"set steering.offset_deg, to about {degrees(angle) * steering.ratio + steering.offset_deg:.0f}"
            )
            if offset > LARGEST_OFFSET:
                return Reason.IMPLAUSIBLE_SIGNAL, advice
        if self._zero.is_doubted and not advice:
            advice = f"a hand disturbed the self-test, or else {_WRONG_ZERO}"
        if self._vehicle.valid and not isfinite(self._vehicle.steering_angle):
            return Reason.SIGNAL_NEEDED, "the steering cannot prove itself without a sound steering angle signal"
        return Reason.NONE, f"the steering is not proven yet: {advice or 'steer gently along a straight road'}"


def _wrong_scale(turn: Ratio) -> str:
    return (
        f"the vehicle turns {turn.value:.2g} times as much as its steering angle says: mend steering.ratio, "
        f"or {_ANGLE} and the output's, which may confuse the wheel's and the tyres' angle"
    )


def _wrong_speed(speed: Ratio) -> str:
    return (
        f"the vehicle moves {speed.value:.2f} times as fast as its speed says: "
        "mend the speed's `scale` in the signal map (m/s), or calibrate the camera's lens"
    )


def _is_wrong(ratio: Ratio) -> bool:
    return ratio.is_outside(0.0, GAINS[1])


def _is_probably_outside(ratio: Ratio, bounds: tuple[float, float]) -> bool:
    return ratio.low > 0.0 and ratio._replace(margin=ratio.margin / 2).is_outside(*bounds)


def _bears_out(speed: Ratio) -> bool:
    return SPEEDS[0] < speed.value < SPEEDS[1] and speed.margin < SURE * speed.value


def _better(kept: Ratio, seen: Ratio) -> Ratio:
    return seen if seen.low > 0.0 and (seen.margin < kept.margin or seen.low > kept.high) else kept


def _upper(ratio: Ratio, scale: float = 1.0) -> float:
    """A ratio that may be zero is more likely a bad measurement than a weak vehicle."""
    if not ratio.low > 0.0:
        return USUAL_GAIN * scale
    return max(min(ratio.high, USUAL_GAIN * scale), MARGIN * ratio.value)
