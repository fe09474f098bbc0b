"""The warning and keeping judges, on hand-built logs just either side of each limit and condition."""

from itertools import count, product

import numpy as np
import pytest

from ldws_ros.interfaces import Verdict
from ldws_ros.standards.judges import JUDGES, judge, select
from ldws_ros.standards.run_log import RunLog
from ldws_ros.util.errors import InputError

PASS, FAIL, INVALID = Verdict.PASS, Verdict.FAIL, Verdict.INVALID
SIDES = ("left", "right")
_serial = count(1)


def logged(t, side, distance, room, speed, noise=0.0, hole=0.0, without=(), seed=0, **columns):
    chance, far = np.random.default_rng(seed), SIDES[side == "left"]
    columns |= {"speed": speed, f"{side}_distance": distance, f"{far}_distance": 2 * room - distance}
    columns = {name: np.broadcast_to(values, t.shape).copy() for name, values in columns.items()}
    for name, scale in {"left_distance": 1, "right_distance": 1, "speed": 1, "lateral_acceleration": 5}.items():
        if name in columns:
            columns[name] = columns[name] + chance.normal(0, noise * scale, len(t))
    columns[f"{side}_distance"][np.abs(distance - 0.3) < hole] = np.nan
    number = next(_serial)
    return RunLog(f"run {number}", {"t": t + 100 * number} | {k: v for k, v in columns.items() if k not in without})


def drift(side="left", rate=0.25, at=0.2, speed=21.0, radius=np.inf, start=0.9, to=-1.2, hz=100, word=None, **more):
    t = np.arange(0, 1 + (start - to) / rate, 1 / hz)
    distance = start - rate * np.maximum(t - 1, 0)
    warning = np.where(distance <= at, word or side, "none")
    return logged(t, side, distance, 0.9, speed, warning=warning, curvature=1 / radius, **more)


def quiet(length=1001.0, offset=0.0, room=0.9, speed=21.0, alarm=False, **more):
    t = np.arange(0, length / speed, 0.02)
    warning = np.where(alarm & (np.abs(t - 9) < 0.1), "left", "none")
    return logged(t, "left", np.full(len(t), room - offset), room, speed, warning=warning, **more)


def steering(t, acts, peak, jerk, braking, braking_for, speed):
    brakes = np.where((t >= acts) & (t < acts + braking_for), braking, 0.0)
    return {
        "lateral_acceleration": np.clip(np.minimum(jerk * (t - acts), 3 * (acts + 2.9 - t)), 0, peak),
        "longitudinal_acceleration": -brakes,
        "speed": speed - np.cumsum(brakes) * (t[1] - t[0]),
    }


def kept(
    side="left", rate=0.45, deepest=0.0, speed=21.0, start=0.9, hz=100, lead=0.2, after=5.2, peak=1.0, jerk=2.0,
    braking=0.0, braking_for=1.0, leaves=99.0, release=1.2, idle=False, rear=0.0, radius=np.inf, arc=2000.0, **more,
):  # fmt: skip
    """Drifts from 1 s on, is steered for 3 s, and turns 1 s into them."""
    acts = 1 + (start - deepest - rate / 2) / rate
    t = np.arange(0, acts + 3 + after, 1 / hz)
    turning = deepest + rate / 2 * (t - acts - 1) ** 2
    distance = np.where(idle | (t < acts), start - rate * np.maximum(t - 1, 0), np.minimum(turning, 0.9))
    distance -= np.clip(t - acts - 3 - leaves + 1, 0, 1.1) * (np.interp(acts + 2 + leaves, t, distance) + 0.075)
    columns = steering(t, acts, peak, jerk, braking, braking_for, speed)
    columns["lateral_acceleration"] += ((t > 0.9) & (t < 1.1)) * speed**2 / arc
    columns |= {f"{side}_rear_distance": distance - rear, "driver_steering": t < release, "curvature": 1 / radius}
    columns |= {"lkas_intervening": (t >= acts) & (t < acts + 3) & (not idle)}
    return logged(t, side, distance, 0.9, warning=np.where(t >= acts - lead, side, "none"), **columns, **more)


def bent(
    side="left", radius=500.0, change=3.9e-5, deepest=0.0, speed=21.0, start=0.9, release=0.5, until=14.0, arc=5.0,
    idle=False, peak=1.0, **more,
):  # fmt: skip
    """The bend begins at 1 s, and the vehicle is nearest to its outer line at 4 s."""
    t = np.arange(0, until, 0.01)
    length = 2 / radius / change / speed + arc
    curvature = np.clip(np.minimum(t - 1, 1 + length - t) * speed * change, 0, 1 / radius) * (1, -1)[side == "right"]
    distance = start - (start - deepest) * np.sin(np.clip(t - 1, 0, 6) * np.pi / 6) ** 2
    outer, columns = SIDES[side == "left"], steering(t, 2.0, peak, 4.0, 0.0, 0.0, speed)
    columns |= {"driver_steering": t < release, "lkas_intervening": (t >= 2) & (not idle), "curvature": curvature}
    return logged(t, outer, distance, 0.9, warning=np.where(t > 1.8, outer, "none"), **columns, **more)


GENERATION, REPEATED, QUIET = "iso17361.generation", "iso17361.repeatability", "iso17361.false-alarm"
STRAIGHT, CURVE, GBT, GBT_CURVE = "iso11270.straight", "iso11270.curve", "gbt-draft.straight", "gbt-draft.curve"
R130, ELKS, ELKS_KEEPING, PAPER = "r130.warning", "elks.warning", "elks.keeping", "paper.drift"


def cases(**values):
    return [dict(zip(values, row, strict=True)) for row in product(*values.values())]


SETS = {  # builder, category, the runs
    GENERATION: (drift, "m1", cases(radius=(500, -500), side=SIDES, rate=(0.25, 0.6))),
    REPEATED: (drift, "m1", cases(side=SIDES, rate=(0.2, 0.7)) * 4),
    QUIET: (quiet, "m1", cases(length=(501.0, 502.0))),
    STRAIGHT: (kept, "m1", cases(side=SIDES) * 4),
    CURVE: (bent, "m1", cases(side=SIDES, radius=(800,))),
    GBT: (kept, "n1", cases(side=SIDES, rate=(0.45, 0.3, 0.5, 0.55))),
    GBT_CURVE: (bent, "n1", cases(side=SIDES) * 2),
    R130: (drift, "n3", cases(side=SIDES, rate=(0.25, 0.6), speed=(18.0,))),
    ELKS: (drift, "m1", cases(side=SIDES, rate=(0.25, 0.45), speed=(19.4,))),
    ELKS_KEEPING: (kept, "m1", cases(side=SIDES, rate=(0.5, 0.2), speed=(20.0,))),
    PAPER: (drift, "m1", cases(rate=(0.1,), speed=(18.05,))),
}


def whole(procedure, **changes):
    build, _, runs = SETS[procedure]
    return [build(**run | {"seed": seed} | changes) for seed, run in enumerate(runs)]


def judged(procedure, logs, category=None, paint=0.15):
    return judge(procedure, logs, category or SETS[procedure][1], paint)


def one(procedure, category=None, **changes):
    build, _, runs = SETS[procedure]
    return judged(procedure, [build(**runs[0] | changes)], category).runs[0]


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0.0, 0.02])
@pytest.mark.parametrize("procedure", SETS)
def test_a_whole_set_passes_and_a_copy_does_not_replace_a_run(procedure, noise):
    logs = whole(procedure, noise=noise)
    result = judged(procedure, logs)
    assert result.verdict is PASS, [run.reason for run in result.runs]
    assert judged(procedure, logs[:-1] * 2).verdict is INVALID


@pytest.mark.parametrize(("noise", "verdict"), [(0.0, PASS), (0.02, INVALID)])
def test_equal_logs_under_other_names_are_copies_if_they_share_their_noise(noise, verdict):
    logs = whole("iso11270.straight", noise=noise)
    copies = [RunLog(str(number), log.columns) for number, log in enumerate([logs[0], logs[-1]] * 4)]
    assert judged("iso11270.straight", copies).verdict is verdict


@pytest.mark.parametrize(
    ("procedure", "category", "name", "inside", "outside", "more"),
    [
        (GENERATION, "m1", "at", -0.29, -0.31, {}),
        (GENERATION, "n3", "at", -0.99, -1.01, {}),
        (GENERATION, "m1", "at", 0.74, 0.76, {}),
        (REPEATED, "m1", "at", 1.04, 1.07, {"rate": 0.7, "start": 1.5}),
        (QUIET, "m1", "alarm", False, True, {}),
        (QUIET, "m3", "alarm", False, True, {"room": 0.475}),
        (R130, "n3", "at", -0.365, -0.385, {}),
        (ELKS, "m1", "at", -0.215, -0.235, {"word": "on"}),
        (ELKS, "m1", "word", "left", "right", {}),
        (PAPER, "m1", "at", -0.29, -0.31, {}),
        (PAPER, "m1", "at", 0.74, 0.76, {}),
        (STRAIGHT, "m1", "deepest", -0.39, -0.41, {}),
        (STRAIGHT, "n3", "deepest", -1.09, -1.11, {}),
        (STRAIGHT, "m1", "rear", 0.39, 0.41, {}),
        (STRAIGHT, "m1", "peak", 2.99, 3.01, {"jerk": 4.0}),
        (STRAIGHT, "m1", "peak", 2.85, 3.05, {"jerk": 4.0, "noise": 0.02}),
        (STRAIGHT, "m1", "jerk", 4.95, 5.05, {"peak": 2.9}),
        (STRAIGHT, "m1", "jerk", 4.7, 5.2, {"peak": 2.8, "noise": 0.02}),
        (STRAIGHT, "m1", "braking", 2.99, 3.01, {}),
        (STRAIGHT, "m1", "braking_for", 2.45, 2.55, {"braking": 2.0}),
        (CURVE, "m1", "deepest", -0.39, -0.41, {}),
        (CURVE, "m1", "peak", 2.99, 3.01, {}),
        (GBT, "n1", "deepest", -0.465, -0.485, {}),
        (GBT, "n3", "deepest", -0.815, -0.835, {"lead": 1.0}),
        (GBT, "n3", "lead", 0.47, 0.42, {"deepest": -0.8}),
        (GBT, "n1", "lead", 0.02, 0.0, {}),
        (GBT, "n1", "leaves", 5.1, 4.9, {"after": 6.0}),
        (GBT_CURVE, "n1", "deepest", -0.465, -0.485, {}),
        (ELKS_KEEPING, "m1", "deepest", -0.215, -0.235, {}),
    ],
)
def test_each_limit(procedure, category, name, inside, outside, more):
    for value, verdict in ((inside, PASS), (outside, FAIL)):
        run = one(procedure, category, **more, **{name: value})
        assert run.verdict is verdict, run.reason


@pytest.mark.parametrize(
    ("procedure", "name", "inside", "outside"),
    [
        *((procedure, "speed", 20.0, 19.95) for procedure in (GENERATION, REPEATED, STRAIGHT, GBT, GBT_CURVE)),
        *((procedure, "speed", 22.0, 22.05) for procedure in (GENERATION, REPEATED, STRAIGHT, CURVE, GBT)),
        *((procedure, "radius", 5000, 4900) for procedure in (REPEATED, STRAIGHT, GBT, R130, ELKS, PAPER)),
        (GENERATION, "radius", 450, 445),
        (GENERATION, "radius", 550, 555),
        (GENERATION, "rate", 0.8, 0.81),
        (GENERATION, "start", 1.15, 1.25),
        (GENERATION, "hole", 0.02, 0.04),
        (REPEATED, "rate", 0.3, 0.31),
        (REPEATED, "rate", 0.6, 0.59),
        (REPEATED, "to", 0.1, 0.3),
        (QUIET, "length", 500.5, 498.0),
        (QUIET, "offset", 0.14, 0.16),
        (QUIET, "speed", 17.0, 16.9),
        (QUIET, "ldws_state", "active", "off"),
        (R130, "speed", 68 / 3.6, 68.1 / 3.6),
        (R130, "rate", 0.1, 0.09),
        (ELKS, "speed", 67 / 3.6, 66.9 / 3.6),
        (ELKS, "rate", 0.5, 0.51),
        (ELKS, "hz", 10, 3),
        (STRAIGHT, "rate", 0.2, 0.19),
        (STRAIGHT, "rate", 0.6, 0.61),
        (STRAIGHT, "release", 0.0, 99.0),
        (STRAIGHT, "after", -1.5, -2.5),
        (CURVE, "change", 4e-5, 4.2e-5),
        (CURVE, "radius", 880, 900),
        (CURVE, "radius", 442, 430),
        (CURVE, "release", 1.0, 1.2),
        (CURVE, "until", 6.01, 5.8),
        (CURVE, "idle", False, True),
        (GBT, "hz", 100, 98),
        (GBT, "start", 1.09, 1.11),
        (GBT, "after", 5.0, 4.9),
        (GBT_CURVE, "start", 0.71, 0.69),
        (GBT_CURVE, "radius", 545, 555),
        (GBT_CURVE, "arc", 0.5, 0.2),
        (GBT_CURVE, "until", 11.0, 10.0),
        (ELKS_KEEPING, "rate", 0.45, 0.44),
        (ELKS_KEEPING, "speed", 73 / 3.6, 73.1 / 3.6),
        (ELKS_KEEPING, "arc", 1200, 1150),
    ],
)
def test_each_condition(procedure, name, inside, outside):
    for value, verdict in ((inside, PASS), (outside, INVALID)):
        run = one(procedure, **{name: value})
        assert run.verdict is verdict, run.reason


@pytest.mark.parametrize("procedure", [name for name, (build, *_) in SETS.items() if build in (drift, kept)])
def test_one_run_of_an_idle_system_fails_the_procedure(procedure):
    idle = {"at": -9.0} if SETS[procedure][0] is drift else {"idle": True}
    assert judged(procedure, whole(procedure, **idle)[:1]).verdict is FAIL


@pytest.mark.parametrize("procedure", SETS)
def test_the_required_columns_are_enough(procedure):
    needed = JUDGES[procedure].columns
    logs = [RunLog(log.name, {name: log[name] for name in needed}) for log in whole(procedure)]
    assert judged(procedure, logs).verdict is PASS


@pytest.mark.parametrize(("at", "verdict"), [(-0.09, PASS), (-0.11, FAIL)])
def test_the_band_is_taken_over_the_first_four_valid_runs(at, verdict):
    logs = [drift(rate=0.2, speed=23.0, at=-0.5), drift(rate=0.2, at=at), *whole(REPEATED), drift(rate=0.2, at=-0.5)]
    result = judged(REPEATED, logs)
    assert result.verdict is verdict
    assert not result.runs[-1].counted


def test_repeated_runs_share_one_rate_and_one_class():
    assert judged(REPEATED, [drift(rate=0.11), *whole(REPEATED)[1:]]).verdict is PASS
    assert (
        judged(REPEATED, [drift(rate=0.11), drift(rate=0.29), *whole(REPEATED)[1:4], *whole(REPEATED)[5:]]).verdict
        is INVALID
    )
    assert judged(REPEATED, [drift(rate=0.2, speed=18.0), *whole(REPEATED)[1:]]).verdict is INVALID


def test_two_runs_at_one_rate_are_not_two_rates():
    assert judged(R130, whole(R130, rate=0.3)).verdict is INVALID


def test_unknown_paint_allows_least():
    logs = whole(R130, at=-0.36)
    assert judged(R130, logs).verdict is PASS
    result = judged(R130, logs, paint=np.nan)
    assert result.verdict is FAIL
    assert "not checked against its text" in result.notes[0]
    assert judged(R130, whole(R130, at=-0.36, paint_width=0.1)).verdict is FAIL


@pytest.mark.parametrize("hz", [10, 200])
def test_noise_does_not_bias_rate_or_position(hz):
    runs = [one(ELKS, hz=hz, noise=0.02, seed=seed, at=0.201) for seed in range(20)]
    assert np.abs([run.rate - 0.25 for run in runs]).max() < 0.04
    assert np.mean([run.checks[0].value for run in runs]) == pytest.approx(0.2, abs=0.01)


def test_selecting():
    assert select(["ELKS"], "m1") == [ELKS, ELKS_KEEPING, "elks.signals"]
    assert R130 not in select([], "n1")
    for name in ("r130", "nonsense"):
        with pytest.raises(InputError, match=name):
            select([name], "m1")


def changed(log, **columns):
    return RunLog(log.name, dict(log.columns) | columns)


@pytest.mark.parametrize(
    ("rate", "curvature", "side", "verdict"),
    [(0.3, 0.0, "left", FAIL), (0.34, 0.0, "left", PASS), (0.34, 0.0, "right", FAIL), (0.0, -2e-3, "left", PASS)],
)
def test_a_wide_vehicle_may_be_warned_at_the_centre_of_a_crossing_within_1_5_s(rate, curvature, side, verdict):
    log = quiet(length=1500.0, room=0.475, alarm=True)
    since = log["t"] - log["t"][np.argmax(log["warning"] != "none")]
    offset = rate * np.interp(since, [-2.0, -0.52, 0.52, 2.0], [0.0, -0.52, 0.52, 0.0])
    columns = {"left_distance": 0.475 - offset, "right_distance": 0.475 + offset}
    columns |= {"curvature": curvature * (np.abs(since - 2.0) < 1.8)}
    log = changed(log, warning=np.where(log["warning"] == "none", "none", side), **columns)
    assert judged(QUIET, [log], "m3").verdict is verdict


def disturbed(kind, values, size):
    """As devices give it at 100 Hz: neighbouring samples share their errors."""
    rows, white = np.arange(len(values)), np.random.default_rng(len(values)).normal(0, size, len(values))
    return {
        "filtered": values + np.convolve(white, np.hanning(10) / 1.84, "same"),
        "held": (values + white)[rows // 5 * 5],
        "vibrating": values + 1.4 * size * np.sin(0.69 * rows),
    }[kind]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["filtered", "held", "vibrating"])
@pytest.mark.parametrize(("at", "verdict"), [(-0.26, PASS), (-0.34, FAIL)])
def test_noise_that_neighbours_share_leaves_rate_and_verdict(kind, at, verdict):
    logs = [
        changed(log, **{f"{side}_distance": disturbed(kind, log[f"{side}_distance"], 0.01) for side in SIDES})
        for log in whole(GENERATION, at=at)
    ]
    result = judged(GENERATION, logs)
    assert {run.verdict for run in result.runs} == {verdict}
    assert [run.rate for run in result.runs] == pytest.approx([0.25, 0.6] * 4, abs=0.04)


@pytest.mark.parametrize(("peak", "verdict"), [(2.95, PASS), (3.05, FAIL)])
def test_vibration_is_filtered_out_of_the_acceleration(peak, verdict):
    log = kept(peak=peak, jerk=4.0)
    log = changed(log, lateral_acceleration=disturbed("vibrating", log["lateral_acceleration"], 0.15))
    result = judged(STRAIGHT, [log])
    assert result.runs[0].verdict is verdict
    assert any("at 5 Hz" in note for note in result.notes)


def test_a_swaying_vehicle_is_no_noise():
    log = kept()
    result = judged(STRAIGHT, [changed(log, lateral_acceleration=3.02 * np.sin(2 * np.pi * 2 * log["t"]))])
    assert result.runs[0].checks[1].value == pytest.approx(3.02, abs=0.01)


@pytest.mark.parametrize(
    "changes", [{"speed": 65.0}, {"ignition": False}, {"switched_on": False}, {"room": 0.0}, {"room": -0.9}], ids=str
)
def test_silence_does_not_pass_in_a_log_that_cannot_show_an_alarm(changes):
    assert judged(QUIET, [quiet(**changes)]).verdict is INVALID


def test_a_touch_of_the_wheel_does_not_hide_the_rest_of_an_intervention():
    log = kept()
    touch = np.arange(len(log["t"])) == np.flatnonzero(log["lkas_intervening"])[-100]
    run = judged(STRAIGHT, [changed(log, driver_steering=log["driver_steering"] | touch)]).runs[0]
    assert (run.verdict, "touches the wheel" in run.reason) == (INVALID, True)


def test_the_path_stands_in_for_a_dead_accelerometer():
    log = kept(after=-1.0)
    result = judged(STRAIGHT, [changed(log, lateral_acceleration=np.zeros(len(log["t"])))])
    assert result.runs[0].checks[1].value == pytest.approx(0.45, abs=0.05)
    assert any("dead sensor" in note for note in result.notes)


def test_a_copy_with_another_clock_is_still_a_copy():
    logs = [kept(side, noise=0.02) for side in SIDES for _ in range(4)]
    assert sum(run.counted for run in judged(STRAIGHT, logs).runs) == 2


def test_unusual_or_overruled_paint_is_noted():
    notes = " ".join(judged(R130, whole(R130, paint_width=0.5)).notes)
    assert "paint 0.5 m wide" in notes
    assert "the given 0.15 m" in notes
