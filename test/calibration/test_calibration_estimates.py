"""What calibration makes of simulated signals, and when it says that it cannot tell."""

from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from benchmarks.calibration_drives import simulate
from ldws_ros.calibration.delay import find_delay
from ldws_ros.calibration.drive import Drive, Series, series_of
from ldws_ros.calibration.estimates import Estimate, Undetermined, judged, mean_of
from ldws_ros.calibration.roll import find_roll
from ldws_ros.calibration.steering import OFFSET, RATIO, STIFFNESS, find_steering
from ldws_ros.perception.mount.roll import RollSample
from ldws_ros.recordings.bags.recording import commanded_angle
from ldws_ros.settings import load_settings


@cache
def simulated(category="m1", seed=0, slow=0.0):
    return simulate(category, seed, images=False, slow=slow)


def drive_of(run, **changes):
    """Each change makes a signal's values from its own."""
    times = [state.stamp for state, _ in run.signals]
    values = {n: [getattr(state, n) for state, _ in run.signals] for n in ("speed", "yaw_rate", "steering_angle")}
    values["commanded_angle"] = [commanded_angle(command) for _, command in run.signals]
    return Drive(series_of({n: (times, changes.get(n, np.asarray)(np.array(v))) for n, v in values.items()}))


def results(drive, category="m1"):
    settings = load_settings(category)
    return {result.name: result for result in (*find_steering(drive, settings), find_delay(drive, settings))}


@pytest.mark.slow
@pytest.mark.parametrize("category", ["m1", "n3"])
@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("slow", [0.0, 30.0])
def test_the_truth_lies_within_the_stated_uncertainty(category, seed, slow):
    run = simulated(category, seed, slow)
    found = results(drive_of(run), category)
    if category == "n3" and slow and isinstance(found[OFFSET], Undetermined):
        # A lorry that understeers much leans so hard on the road's cross fall that the offset's interval is too wide.
        assert "is needed" in found.pop(OFFSET).reason
    for name, result in found.items():
        assert abs(result.value - run.truth[name]) <= result.uncertainty, name
    assert found["steering.delay"].uncertainty <= 0.05
    assert (STIFFNESS in found) == bool(slow)
    assert found[RATIO].remark.startswith("the gear's own" if slow else "the effective ratio at 76 km/h")


def test_the_interval_holds_for_errors_that_are_correlated_in_time():
    noise = np.random.default_rng(0).normal(size=(300, 1400))
    minutes = lfilter([1], [1, -0.975], noise)[:, 200:]  # 20 Hz, and a memory of 2 s
    assert (
        np.mean([abs(mean) <= uncertainty for mean, uncertainty in (mean_of(minute, 60.0) for minute in minutes)])
        > 0.92
    )
    assert np.mean(abs(minutes.mean(1)) <= 2 * minutes.std(1) / 1200**0.5) < 0.3  # as if they were independent


@pytest.mark.parametrize(
    ("changes", "name", "cause"),
    [
        ({"yaw_rate": np.negative}, RATIO, "opposite signs"),
        ({"yaw_rate": np.negative}, OFFSET, "opposite signs"),
        ({"yaw_rate": lambda v: v * np.nan}, RATIO, "no measured yaw rate"),
        ({"yaw_rate": np.zeros_like}, OFFSET, "yaw rate never changes"),
        ({"yaw_rate": lambda v: np.roll(v, 300)}, RATIO, "does not follow"),
        ({"yaw_rate": lambda v: np.roll(v, 300)}, OFFSET, "does not follow"),
        ({"steering_angle": np.zeros_like}, OFFSET, "steering angle never changes"),
        ({"steering_angle": np.degrees}, RATIO, "check the units"),
        ({"steering_angle": np.degrees}, OFFSET, "check the units"),
        ({"speed": lambda v: v / 10}, RATIO, "18 km/h"),
        ({"commanded_angle": lambda v: v * np.nan}, "steering.delay", "only the vehicle's own lag"),
        ({"commanded_angle": lambda v: v * 0}, "steering.delay", "hardly changes"),
        ({"commanded_angle": np.negative}, "steering.delay", "does not follow"),
        ({"commanded_angle": lambda v: np.roll(v, -1000)}, "steering.delay", "does not follow"),
        ({"commanded_angle": lambda v: np.roll(v, 30)}, "steering.delay", "does not follow"),
    ],
)
def test_spoiled_signals_give_a_reason_and_no_value(changes, name, cause):
    result = results(drive_of(simulated(), **changes))[name]
    assert isinstance(result, Undetermined)
    assert cause in result.reason


def test_standing_still_takes_the_gyros_bias_out_of_the_offset():
    run, bias = simulated(), 0.02
    drive = drive_of(run, yaw_rate=lambda v: v + bias)
    before = np.arange(-100, -95, 0.02)
    for name, value in (("speed", 0.0), ("yaw_rate", bias + 0.002)):
        series = drive.signals[name]
        drive.signals[name] = Series(np.r_[before, series.times], np.r_[np.full(len(before), value), series.values])
    offset = results(drive)[OFFSET]
    assert abs(offset.value - run.truth[OFFSET]) <= offset.uncertainty < results(drive_of(run))[OFFSET].uncertainty


def test_the_roll_gradient_needs_a_measured_speed():
    rolls = [(n / 2, RollSample(0.01 * np.sin(n), 0.002, np.sin(n))) for n in range(60)]
    drive = Drive(frames=[None], rolls=rolls)
    assert "no measured speed" in find_roll(drive, load_settings())[1].reason
    drive.signals = drive_of(simulated()).signals
    assert find_roll(drive, load_settings())[1].value == pytest.approx(np.degrees(0.01), abs=0.01)


def test_a_wide_interval_is_no_result():
    assert judged(Estimate("camera.yaw_deg", 1.234, 0.41), 0.3, "drive on") == Undetermined(
        "camera.yaw_deg", "the drive gives 1.23 +/- 0.41 deg, and +/- 0.3 is needed: drive on"
    )
