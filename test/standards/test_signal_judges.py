"""The judges of override, faults and signals, on hand-built logs just either side of each limit."""

import numpy as np
import pytest

from ldws_ros.interfaces import Verdict
from ldws_ros.standards.judges import judge
from ldws_ros.standards.run_log import RunLog

OVERRIDE, FAULTS, R130, ELKS = "gbt-draft.override", "gbt-draft.faults", "r130.signals", "elks.signals"
END = 1e3
QUIET = {
    **{"speed": 21.0, "curvature": 0.0, "left_distance": 0.5, "right_distance": 0.5, "driver_effort": 0.0},
    **{"lkas_intervening": False, "driver_steering": False, "ignition": True, "switched_on": True},
    **{"warning": "none", "fault": "none", "ldws_state": "active", "lkas_state": "active", "sound": "silent"},
    **{"ldws_lamp": "green", "lkas_lamp": "green", "off_lamp": "dark", "failure_lamp": "dark"},
}


def built(duration, *changes):
    """Each change is a column, its value, and the times from which and before which it holds."""
    t = np.arange(round(duration * 100) + 1) / 100
    columns = {name: np.full(len(t), value, "U20" if isinstance(value, str) else None) for name, value in QUIET.items()}
    for name, value, start, stop in changes:
        columns[name][(t > start - 1e-6) & (t < stop - 1e-6)] = value
    return RunLog("run", {"t": t, **columns})


def override(effort=30.0, steers=0.3, standby=0.1, push=2.0, warns=0.0, speed=21.0, curvature=0.0, also=()):
    response = ("warning", "left", 1.5, 2 + warns) if warns else ("lkas_intervening", True, 1, 2 + steers)
    return built(
        5,
        response,
        ("speed", speed, 0, END),
        ("curvature", curvature, 0, END),
        ("driver_steering", True, 2, 2 + push),
        ("driver_effort", effort, 2, 2 + push),
        ("lkas_state", "standby", 2 + standby, END),
        *also,
    )


def fault(component="camera", told=0.3, shown=2.1, steers=1.3, lasts=3.2, off=7.0, drives=4.2, room=0.5, also=()):
    return built(
        10,
        ("fault", component, 2, 2 + lasts),
        ("lkas_intervening", True, 1, 2 + steers),
        ("lkas_state", "standby", 2.3, off),
        ("sound", "exited", 2 + told, 3),
        ("lkas_state", "failure", 2 + shown, off),
        ("failure_lamp", "yellow", 2 + shown, off),
        ("driver_steering", True, drives, END),
        ("left_distance", room, 3, END),
        ("switched_on", False, off, off + 1),
        *also,
    )


def lamp_check(lights=0.1, out=3.0, duration=5.0, also=()):
    lamps = [(lamp, "yellow", 1 + lights, out) for lamp in ("off_lamp", "failure_lamp")]
    return built(duration, ("ignition", False, 0, 1), *lamps, *also)


def link_cut(shown=2.0, again=0.1, lasts=4.0, also=()):
    spans = (1 + shown, 1 + lasts), (6 + again, END)
    changes = [(*signal, *span) for span in spans for signal in (("failure_lamp", "yellow"), ("ldws_state", "failure"))]
    return built(10, ("fault", "camera", 1, END), ("ignition", False, 1 + lasts, 6), *changes, *also)


def switch_off(shown=0.1, back=6.0, off=2.0, speed=21.0, also=()):
    return built(
        8,
        ("speed", speed, 0, END),
        ("switched_on", False, 1, END),
        ("ignition", False, 1 + off, 4),
        ("off_lamp", "yellow", 1 + shown, back),
        *((state, "off", 1, back) for state in ("ldws_state", "lkas_state")),
        *also,
    )


def long(sound=9.9, lasts=12.0, light=0.0, also=()):
    steering = ("lkas_intervening", True, 1, 1 + lasts), ("lkas_lamp", "green_flashing", 1 + light, 1 + lasts)
    return built(15, *steering, ("sound", "intervention", 1 + sound, 1 + lasts), *also)


def repeated(second=2.0, third=12.5, light=1.5, span=20.0, tail=15.0):
    starts = 1, 11, 1 + span
    return built(
        starts[2] + tail,
        *(("lkas_intervening", True, start, start + 0.5) for start in starts),
        *(("lkas_lamp", "green_flashing", start, start + light) for start in starts),
        ("sound", "intervention", 11, 11 + second),
        ("sound", "intervention", starts[2], starts[2] + third),
    )


def judged(procedure, *logs):
    return judge(procedure, logs, "m1" if procedure == ELKS else "m3")


SETS = {
    OVERRIDE: [override(warns=warns, curvature=curvature) for warns in (0.0, 0.8) for curvature in (0.0, 0.002)],
    FAULTS: [fault(component) for component in ("camera", "actuator", "controller")],
    R130: [lamp_check(), link_cut(), switch_off()],
    ELKS: [long(), repeated(), switch_off()],
}


@pytest.mark.parametrize(
    ("procedure", "build", "name", "inside", "outside"),
    [
        (OVERRIDE, override, "effort", 50.0, 50.1),
        (OVERRIDE, override, "steers", 1.0, 1.01),
        (OVERRIDE, override, "standby", 1.0, 1.01),
        (OVERRIDE, override, "warns", 1.4, 1.41),
        (FAULTS, fault, "told", 0.5, 0.51),
        (FAULTS, fault, "shown", 2.5, 2.51),
        (FAULTS, fault, "steers", 2.0, 2.01),
        (FAULTS, fault, "steers", 0.8, 0.79),  # the fade begins at 0.3
        (FAULTS, fault, "room", 0.0, -0.01),
        (R130, lamp_check, "lights", 1.0, 1.01),
        (R130, lamp_check, "out", 4.5, 4.51),
        (R130, link_cut, "shown", 2.5, 2.51),
        (R130, link_cut, "again", 2.5, 2.51),
        (R130, switch_off, "shown", 1.0, 1.01),
        (R130, switch_off, "back", 7.5, 7.51),
        (ELKS, switch_off, "back", 7.5, 7.51),
        (ELKS, long, "sound", 10.0, 10.01),
        (ELKS, long, "light", 0.1, 0.11),
        (ELKS, repeated, "light", 1.0, 0.99),
        (ELKS, repeated, "second", 0.5, 0.49),
        (ELKS, repeated, "third", 12.0, 11.99),
    ],
)
def test_each_limit_divides_pass_from_fail(procedure, build, name, inside, outside):
    assert judged(procedure, *SETS[procedure], build(**{name: inside})).verdict is Verdict.PASS
    result = judged(procedure, *SETS[procedure], build(**{name: outside}))
    assert result.verdict is Verdict.FAIL
    margins = [check.margin for check in result.runs[-1].checks if check.verdict is Verdict.FAIL]
    assert margins == pytest.approx([-abs(inside - outside)] * (2 if name == "lights" else 1))  # two lamps are late


@pytest.mark.parametrize(
    ("procedure", "build", "name", "inside", "outside"),
    [
        (OVERRIDE, override, "push", 1.5, 1.49),
        (OVERRIDE, override, "speed", 20.0, 19.99),
        (OVERRIDE, override, "speed", 22.0, 22.01),
        (OVERRIDE, override, "curvature", 1 / 451, 1 / 449),
        (OVERRIDE, override, "speed", 21.0, np.nan),
        (OVERRIDE, override, "effort", 30.0, np.nan),
        (FAULTS, fault, "lasts", 3.0, 2.99),
        (FAULTS, fault, "off", 6.2, 6.19),
        (FAULTS, fault, "drives", 5.0, 5.01),
        (FAULTS, fault, "room", 0.5, np.nan),
        (R130, lamp_check, "duration", 4.0, 3.99),
        (R130, link_cut, "lasts", 3.0, 2.99),
        (R130, switch_off, "off", 1.5, 1.49),
        (R130, switch_off, "speed", 16.67, 16.66),
        (ELKS, switch_off, "speed", 19.45, 19.44),
        (ELKS, long, "lasts", 10.01, 10.0),
        (ELKS, repeated, "span", 180.0, 180.01),
        (ELKS, repeated, "tail", 12.0, 11.99),
    ],
)
def test_each_condition_divides_valid_from_invalid(procedure, build, name, inside, outside):
    valid, invalid = judged(procedure, build(**{name: inside}), build(**{name: outside})).runs
    assert (valid.verdict, invalid.verdict) == (Verdict.PASS, Verdict.INVALID)
    assert invalid.reason


@pytest.mark.parametrize(
    ("procedure", "log"),
    [
        pytest.param(OVERRIDE, override(also=[("lkas_state", "active", 3.5, END)]), id="active under a firm hand"),
        pytest.param(OVERRIDE, override(effort=60.0, steers=3.0, standby=3.0), id="never yields"),
        pytest.param(FAULTS, fault(also=[("lkas_state", "active", 6, END)]), id="not latched"),
        pytest.param(FAULTS, fault(also=[("failure_lamp", "yellow", 0, END)]), id="lamp always lit"),
        pytest.param(FAULTS, fault(also=[("failure_lamp", "yellow_flashing", 2, END)]), id="lamp not steady"),
        pytest.param(R130, lamp_check(also=[("ldws_lamp", "dark", 0, END)]), id="dead lamp"),
        pytest.param(ELKS, switch_off(also=[("lkas_state", "off", 1, END)]), id="keeping stays off"),
        pytest.param(ELKS, long(also=[("sound", "silent", 12, END)]), id="sound ends early"),
    ],
)
def test_misbehaviour_fails(procedure, log):
    assert judged(procedure, log).verdict is Verdict.FAIL


@pytest.mark.parametrize("procedure", SETS)
def test_a_set_needs_each_of_its_runs(procedure):
    logs = SETS[procedure]
    whole = judged(procedure, *logs)
    assert whole.verdict is Verdict.PASS
    for index, run in enumerate(whole.runs):
        result = judged(procedure, *logs[:index], *logs[index + 1 :])
        assert result.verdict is Verdict.INVALID
        assert run.group in result.reason


@pytest.mark.parametrize("procedure", [OVERRIDE, FAULTS])
def test_each_load_needs_a_whole_set(procedure):
    def loaded(log, load):
        return RunLog(log.name, {**log.columns, "load": np.full(len(log["t"]), load)})

    logs = [loaded(log, load) for load in ("kerb", "maximum") for log in SETS[procedure]]
    assert judged(procedure, *logs).verdict is Verdict.PASS
    assert judged(procedure, *logs[:-1]).verdict is Verdict.INVALID


@pytest.mark.parametrize("procedure", SETS)
def test_an_idle_system_passes_no_run(procedure):
    idle = {"warning": "none", "lkas_intervening": False, "ldws_state": "off", "lkas_state": "off", "sound": "silent"}
    idle |= {name: "dark" for name in QUIET if name.endswith("_lamp")}
    logs = [
        RunLog(log.name, {**log.columns, **{name: np.full(len(log["t"]), value) for name, value in idle.items()}})
        for log in SETS[procedure]
    ]
    assert Verdict.PASS not in {run.verdict for run in judged(procedure, *logs).runs}
