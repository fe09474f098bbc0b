"""A sample of the sweep in `benchmarks/signal_faults.py`, and what the stack says of each fault."""

import pytest

from benchmarks.signal_faults import Trial, drive, outcome_of, problems_of
from ldws_ros.interfaces import LdwsState, LkasState

pytestmark = pytest.mark.slow


def name(trial):
    return "-".join(map(str, vars(trial).values()))


def assert_harmless(trial, stopped_within=None):
    outcome = outcome_of(trial)
    assert list(problems_of(trial, outcome)) == [], outcome
    assert stopped_within is None or outcome.past <= stopped_within


@pytest.mark.parametrize(
    "trial",
    [
        Trial("m1", "yaw_rate", "zero"),
        Trial("m1", "yaw_rate", "inverted", camera=True),
        Trial("m2", "yaw_rate", "inverted", "correction", response=2.0),
        Trial("m3", "yaw_rate", "frozen", "correction", response=0.6),
        Trial("n1", "yaw_rate", "late", response=2.0),
        Trial("n2", "yaw_rate", "degrees", "correction"),
        Trial("n3", "yaw_rate", "zero", manoeuvre="bend", response=2.0),
    ],
    ids=name,
)
def test_k3_k12_a_wrong_gyro(trial):
    assert_harmless(trial, stopped_within=0.4 if trial.manoeuvre == "drift" else 0.5)


@pytest.mark.parametrize(
    "trial",
    [
        Trial("m1", "steering_angle", "inverted", response=2.0),
        Trial("n1", "steering_angle", "degrees", "correction", "bend", 2.0),
        Trial("m3", "steering_angle", "late"),
        Trial("n3", "steering_angle", "frozen", "correction"),
        Trial("m2", "speed", "zero", "correction", "bend"),
        Trial("n2", "speed", "clock", "correction"),
        Trial("m1", "driver_torque", "degrees", "correction", "bend", 2.0),
        Trial("m1", "longitudinal_acceleration", "degrees"),
        Trial("m1", "camera", "late", "correction", response=2.0),
    ],
    ids=name,
)
def test_k3_k12_another_wrong_signal(trial):
    assert_harmless(trial)


@pytest.mark.parametrize(
    "trial",
    [Trial("m3", "camera", "late", response=2.0), Trial("m3", "speed", "zero", "correction", response=2.0)],
    ids=name,
)
def test_k12_a_correction_that_is_cut_short_does_not_throw_a_strong_bus_across_its_lane(trial):
    assert_harmless(trial)


@pytest.mark.parametrize("signal", ["camera", "speed"])
def test_k12_a_source_on_its_own_clock(signal):
    trials = (Trial("m1", wrong, "clock", manoeuvre="bend", camera=signal == "camera") for wrong in (signal, ""))
    own, shared = map(drive, trials)
    assert own.least_distance() > shared.least_distance() - 0.05
    assert own.samples[-1].outputs.lateral.yaw_rate_bias == pytest.approx(0.002, abs=0.002), "it uses the gyro"
    assert "(clock)" in own.samples[-1].outputs.vehicle.detail


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("zero", "zero"), ("inverted", "sign"), ("degrees", "degrees"), ("frozen", "frozen"), ("late", "clock")],
)
def test_k12_the_statuses_name_the_topic_and_the_cause(fault, cause):
    last = drive(Trial("m1", "yaw_rate", fault, manoeuvre="bend")).samples[-1].outputs
    assert (last.warning.state, last.lkas.state) == (LdwsState.ACTIVE, LkasState.ACTIVE)
    for status in (last.vehicle, last.warning, last.lkas):
        assert status.detail.startswith("imu: its yaw rate is not used")
        assert f"({cause})" in status.detail
