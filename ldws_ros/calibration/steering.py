"""The steering's ratio and offset, fitted from the wheel's angle and the path curvature that the gyro measures."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ldws_ros.calibration.drive import CROSS_FALL, Drive, Series
from ldws_ros.calibration.estimates import SHORTEST, Estimate, ParameterResult, Undetermined, jackknife, judged, mean_of
from ldws_ros.settings import Settings
from ldws_ros.settings.parameters import VehicleSettings
from ldws_ros.signals.vehicle_bridge import WHEEL_ANGLE
from ldws_ros.util.arrays import Array
from ldws_ros.vehicle.model import GRAVITY, YawModel, curvature_for, steering_angle_for

RATIO, OFFSET, STIFFNESS = "steering.ratio", "steering.offset_deg", "vehicle.front_cornering_stiffness"

_STEP = 0.02  # s
_SMOOTHING = 0.3  # s, std of a Gaussian filter against gyro noise, which would bias the ratio low
_SPEED_GAP = 2.5  # s
_LEAST_SPEED = 5.0  # m/s
_MOST_LATERAL = 3.0  # m/s^2; beyond it tyres are not linear
_LEAST_EXCITATION = 0.25  # m/s^2 std of lateral acceleration; below it, steering mostly counters wind and camber
_LEAST_CORRELATION = 0.9  # between the wheel's angle and the angle that the path needs
_PLAUSIBLE_RATIOS = (0.9, 45.0)
_LEAST_SPEED_VARIATION = 0.3  # std over mean of the squared speed in bends, to tell the ratio from understeer
_LEAST_STANDING = 2.0  # s
_WIDEST_RATIO, _WIDEST_STIFFNESS = 0.1, 0.2  # the largest relative uncertainties that are accepted
_WIDEST_OFFSET = 0.15  # deg at the tyres
# Systematic errors, which do not show in the scatter.
_RATIO_BIAS = 0.03  # relative: from the scale errors of speed and gyro, and from the linear model
_UNDERSTEER_BIAS = 0.15  # relative
_UNMEASURED_RATIO = 0.3  # relative error of a ratio that is taken from the settings
_GYRO_BIAS, _ZEROED_GYRO_BIAS = 0.005, 0.001  # rad/s
_BENDS = "drive a minute of bends or gentle weaving, at about 1 m/s^2 to each side"
_STRAIGHT = "stand still for 5 s, then drive a minute on a straight road"


@dataclass(frozen=True, eq=False)
class _Samples:
    speed: Array
    wheel: Array  # rad, lagged by the vehicle model so that it is in phase with the curvature
    curvature: Array
    curvature_rate: Array
    tyres: Array  # rad, the steady-state tyre angle for this curvature, by the vehicle's parameters

    def fit(self, kept: Array, *regressors: Array) -> Array:
        """Least squares for the wheel's offset and each regressor's gain. The last term absorbs a timing error."""
        terms = np.column_stack([np.ones_like(self.wheel), *regressors, self.curvature_rate])
        return np.asarray(np.linalg.lstsq(terms[kept], self.wheel[kept], rcond=None)[0])

    @property
    def duration(self) -> float:
        return len(self.wheel) * _STEP


def wheel_angle(drive: Drive, settings: Settings) -> Series | None:
    """The steering wheel's angle. A tyre angle is converted back with the bridge's ratio and offset."""
    if WHEEL_ANGLE in drive.signals or not (tyres := drive.signals.get("steering_angle")):
        return drive.signals.get(WHEEL_ANGLE)
    return Series(tyres.times, tyres.values * settings.steering.ratio + math.radians(settings.steering.offset_deg))


def find_steering(drive: Drive, settings: Settings) -> list[ParameterResult]:
    wheel = wheel_angle(drive, settings)
    needed = {"speed": drive.signals.get("speed"), "yaw rate": drive.signals.get("yaw_rate"), "steering angle": wheel}
    if wheel is None or None in needed.values():
        missing = " and no ".join(name for name, series in needed.items() if series is None)
        return _neither(f"the drive has no measured {missing}: record speed, yaw rate and steering angle")
    for name, series in (("yaw rate", drive.signals["yaw_rate"]), ("steering angle", wheel)):
        if not np.ptp(series.values):
            return _neither(f"the {name} never changes: check its sensor")
    bias = _standing_yaw_rate(drive)
    samples = _samples(drive, wheel, bias or 0.0, settings.vehicle)
    if samples.duration < SHORTEST:
        return _neither(f"{samples.duration:.1f} s of the drive have all signals at 18 km/h or more: {_BENDS}")
    if contradiction := _contradiction(samples):
        return _neither(contradiction)
    results = _find_ratio(samples, settings.vehicle)
    ratio = results[0] if isinstance(results[0], Estimate) else None
    if isinstance(stiffness := results[-1], Estimate) and stiffness.name == STIFFNESS:
        settings = replace(settings, vehicle=replace(settings.vehicle, front_cornering_stiffness=stiffness.value))
        samples = _samples(drive, wheel, bias or 0.0, settings.vehicle)
    offset = _find_offset(samples, ratio, bias is not None, settings)
    if ratio and drive.reports_tyres:
        scale = settings.steering.ratio / ratio.value
        uncertainty = scale * ratio.uncertainty / ratio.value
        reason = (
            f"the vehicle reports its tyres' angle, to which no ratio applies. They act as {scale:.3f} +/- "
            f"{uncertainty:.3f} times that angle ({ratio.remark}); to correct it, use the signal map's scale"
        )
        results[0] = Undetermined(RATIO, reason)
    wheelbase = f"vehicle.wheelbase is {settings.vehicle.wheelbase:g} m"
    return [*(each.provided(wheelbase) if isinstance(each, Estimate) else each for each in results), offset]


def _neither(reason: str) -> list[ParameterResult]:
    return [Undetermined(RATIO, reason), Undetermined(OFFSET, reason)]


def _standing_yaw_rate(drive: Drive) -> float | None:
    gyro = drive.signals["yaw_rate"]
    times = gyro.grid(_STEP)
    standing = gyro.at(times)[abs(drive.signals["speed"].at(times, _SPEED_GAP)) < 0.01]
    standing = standing[np.isfinite(standing)]
    # A yaw rate that is held at zero while standing says nothing of its bias.
    return float(standing.mean()) if len(standing) * _STEP >= _LEAST_STANDING and standing.any() else None


def _samples(drive: Drive, wheel: Series, bias: float, vehicle: VehicleSettings) -> _Samples:
    times = wheel.grid(_STEP)
    speed = drive.signals["speed"].at(times, _SPEED_GAP)
    speed[~(speed > _LEAST_SPEED)] = np.nan
    path = (drive.signals["yaw_rate"].at(times) - bias) / speed
    # The filter widens each NaN gap by its own reach, which gives the model time to settle after one.
    angle, curvature = (
        gaussian_filter1d(values, _SMOOTHING / _STEP, mode="constant", cval=np.nan)
        for values in (_lagged_by_vehicle(wheel.at(times), speed, vehicle), path)
    )
    rate = np.gradient(curvature, _STEP)
    good = np.isfinite(angle + rate) & (abs(curvature) * speed**2 < _MOST_LATERAL)
    tyres = [steering_angle_for(*pair, vehicle) for pair in zip(curvature[good], speed[good], strict=True)]
    return _Samples(speed[good], angle[good], curvature[good], rate[good], np.array(tyres))


def _lagged_by_vehicle(angles: Array, speeds: Array, vehicle: VehicleSettings) -> Array:
    model, lagged = YawModel(vehicle), [math.nan]
    for angle, speed in zip(angles.tolist(), speeds.tolist(), strict=True):
        if math.isnan(angle + speed):
            lagged.append(math.nan)
            continue
        steered = curvature_for(angle, speed, vehicle) * speed**2
        if math.isnan(lagged[-1]):
            model.settle(speed, steered)
        lagged.append(steering_angle_for(model.step(_STEP, speed, steered)[0] / speed**2, speed, vehicle))
    return np.array(lagged[1:])


def _excitation(samples: _Samples) -> float:
    return float(np.std(samples.curvature * samples.speed**2))


def _contradiction(samples: _Samples) -> str:
    """Why the wheel and the gyro cannot both be right, if the drive turns enough to tell."""
    if _excitation(samples) < _LEAST_EXCITATION:
        return ""
    correlation = np.corrcoef(samples.wheel, samples.tyres)[0, 1] if np.ptp(samples.wheel) else 0.0
    if correlation < -_LEAST_CORRELATION:
        return "the steering angle and the yaw rate have opposite signs: make left positive in both"
    if correlation < _LEAST_CORRELATION:
        return "the yaw rate does not follow the steering angle: check both, and their times"
    if not _PLAUSIBLE_RATIOS[0] < (ratio := samples.wheel.std() / samples.tyres.std()) < _PLAUSIBLE_RATIOS[1]:
        return f"the signals show a ratio of {ratio:.3g}: check the units"
    return ""


def _find_ratio(samples: _Samples, vehicle: VehicleSettings) -> list[ParameterResult]:
    if (std := _excitation(samples)) < _LEAST_EXCITATION:
        reason = f"the lateral acceleration varies by {std:.2f} m/s^2, and {_LEAST_EXCITATION:g} is the least: {_BENDS}"
        return [Undetermined(RATIO, reason)]
    weights = (samples.curvature - samples.curvature.mean()) ** 2 * samples.speed**2
    square = float(np.average(samples.speed**2, weights=weights))
    if np.average((samples.speed**2 / square - 1) ** 2, weights=weights) >= _LEAST_SPEED_VARIATION**2:
        apart = _ratio_and_understeer(samples, vehicle)
        if all(isinstance(result, Estimate) for result in apart):
            return apart
    ratio, scatter = jackknife(lambda kept: samples.fit(kept, samples.tyres)[1], len(weights), samples.duration)
    understeer_share = abs(1 - vehicle.wheelbase / steering_angle_for(1.0, math.sqrt(square), vehicle))
    remark = (
        f"the effective ratio at {math.sqrt(square) * 3.6:.0f} km/h, with the understeer of vehicle.*; were that off "
        f"by half, the gear's own ratio would differ by {understeer_share * 50:.0f} %: to tell them apart, drive "
        "bends at two speeds, one twice the other"
    )
    estimate = Estimate(RATIO, ratio, math.hypot(scatter, _RATIO_BIAS * ratio), remark)
    return [judged(estimate, _WIDEST_RATIO * ratio, _BENDS)]


def _ratio_and_understeer(samples: _Samples, vehicle: VehicleSettings) -> list[ParameterResult]:
    regressors = vehicle.wheelbase * samples.curvature, samples.curvature * samples.speed**2 / GRAVITY
    rear = 1 / vehicle.rear_cornering_stiffness

    def front_compliance(kept: Array) -> float:
        terms = samples.fit(kept, *regressors)
        return float(terms[2] / terms[1] + rear)

    ratio, scatter = jackknife(lambda kept: samples.fit(kept, *regressors)[1], len(samples.wheel), samples.duration)
    front, front_scatter = jackknife(front_compliance, len(samples.wheel), samples.duration)
    uncertainty = math.hypot(front_scatter, _UNDERSTEER_BIAS * (front - rear), _RATIO_BIAS * front) / front**2
    gear = Estimate(RATIO, ratio, math.hypot(scatter, _RATIO_BIAS * ratio), "the gear's own, told from understeer")
    tyres = Estimate(STIFFNESS, 1 / front, uncertainty, "gives the measured understeer, with the rear stiffness as set")
    return [judged(gear, _WIDEST_RATIO * ratio, _BENDS), judged(tyres, _WIDEST_STIFFNESS / front, _BENDS)]


def _find_offset(samples: _Samples, measured: Estimate | None, is_zeroed: bool, settings: Settings) -> ParameterResult:
    vehicle, ratio = settings.vehicle, measured.value if measured else settings.steering.ratio
    if measured:
        offset, scatter = jackknife(
            lambda kept: samples.fit(kept, samples.tyres)[0], len(samples.wheel), samples.duration
        )
    else:
        offset, scatter = mean_of(samples.wheel - ratio * samples.tyres, samples.duration)
    speed = float(samples.speed.mean())
    systematic = math.hypot(
        steering_angle_for((_ZEROED_GYRO_BIAS if is_zeroed else _GYRO_BIAS) / speed, speed, vehicle),
        CROSS_FALL * (1 / vehicle.front_cornering_stiffness - 1 / vehicle.rear_cornering_stiffness),
        samples.tyres.mean() * (_RATIO_BIAS if measured else _UNMEASURED_RATIO),
    )
    remark = "with the gyro zeroed while standing" if is_zeroed else "if the gyro's bias is under 0.3 deg/s"
    estimate = Estimate(OFFSET, math.degrees(offset), math.degrees(math.hypot(scatter, ratio * systematic)), remark)
    return judged(estimate, _WIDEST_OFFSET * ratio, _STRAIGHT)
