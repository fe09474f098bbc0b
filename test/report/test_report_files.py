import json
import re
from dataclasses import replace
from html import unescape
from math import inf, nan

import numpy as np
import pytest
from report_samples import MARKUP, TEXT, assessment_of, check, drift_log, run_result, written, written_with_text

from ldws_ros.interfaces import ClauseStatus, Side, Verdict
from ldws_ros.report.assessment import smallest_margins
from ldws_ros.report.wording import number
from ldws_ros.standards.run_log import RunLog


def verdicts(folder):
    return json.loads((folder / "verdicts.json").read_bytes(), parse_constant=pytest.fail)


def titles(page):
    return [title.split(",")[0] for title in re.findall("<figcaption><b>(.*?)</b>", page)]


def test_the_json_has_each_check_with_null_for_unknown(tmp_path):
    missing = ClauseStatus("warning", "r130", "", "m", nan, np.float32(0.5), -inf, Verdict.FAIL)
    run = run_result(checks=(check(), missing), counted=np.True_, side=Side.NONE)
    written(tmp_path, assessment_of(run, verdict=Verdict.FAIL))
    document = verdicts(tmp_path)
    (procedure,) = document["procedures"]
    (run,) = procedure["runs"]
    assert (document["format"], document["verdict"]) == (1, "fail")
    assert (procedure["id"], procedure["verdict"]) == ("iso17361.generation", "fail")
    assert (run["side"], run["rate"], run["counted"]) == (None, None, True)
    assert [[each[key] for key in ("value", "limit", "margin", "clause", "verdict")] for each in run["checks"]] == [
        [0.1, -0.3, 0.4, "3.3.2 b", "pass"],
        [None, 0.5, None, None, "fail"],
    ]


def test_the_same_input_gives_the_same_bytes(tmp_path):
    for name in ("first", "second"):
        written(tmp_path / name, assessment_of(run_result()))
    for name in ("verdicts.json", "report.html"):
        assert (tmp_path / "first" / name).read_bytes() == (tmp_path / "second" / name).read_bytes()


def test_users_text_stays_text_wherever_it_stands(tmp_path):
    page = written_with_text(tmp_path, TEXT)
    assert "<script" not in page
    for place in ("name", "reason", "group", "event", "device", "key", "value", "note", "fault"):
        assert f"{place} {TEXT}" in unescape(page)
    assert MARKUP[-40:] in map(unescape, re.findall("<text[^>]*>([^<]*)</text>", page))
    assert verdicts(tmp_path)["device"] == f"device {TEXT}"


def test_a_file_name_that_is_not_utf_8_is_written(tmp_path):
    name = b"M\xfcller.csv".decode(errors="surrogateescape")
    assert r"M\udcfcller.csv" in written(tmp_path, assessment_of(run_result(name)))
    assert verdicts(tmp_path)["procedures"][0]["runs"][0]["name"] == "M?ller.csv"


def test_the_clause_table_takes_the_closest_run_that_counts():
    runs = (
        run_result(checks=(check(value=0.2),)),
        run_result(checks=(check(value=-0.1),)),
        run_result(checks=(check(value=-0.2),), counted=False),
        run_result(checks=(check(value=-0.9),), verdict=Verdict.INVALID),
    )
    (procedure,) = assessment_of(*runs).procedures
    assert [margin.run for margin in smallest_margins(procedure)] == [1]
    never_warned = run_result(checks=(check(value=nan),))
    whole = replace(procedure, runs=(*runs, never_warned), checks=(check("band"),))
    assert [margin.run for margin in smallest_margins(whole)] == [4, None]


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.3, "0.300"), (-0.0004, "-0.000400"), (4e-5, "4.0e-05"), (20.96, "20.96"), (1000.4, "1000"), (nan, "–")],
)
def test_figures(value, text):
    assert number(value) == text


def test_only_a_simulation_is_called_one(tmp_path):
    assert "A simulation is not a type approval" in written(tmp_path, assessment_of())
    assert "simulat" not in written(tmp_path, assessment_of(simulated=False))


def test_each_drawing_is_made_where_the_log_has_its_columns(tmp_path):
    traces = ["Path over the lane", "Distance", "Lateral speed to the left", "In zone"]
    whole = titles(written(tmp_path, assessment_of(run_result())))
    assert set(whole) == {*traces, "Acceleration", "Jerk", "Estimated distance"}
    bare = RunLog("bare", {name: drift_log()[name] for name in ("t", "left_distance", "warning")})
    assert titles(written(tmp_path, assessment_of(run_result()), bare)) == traces
    lamps = RunLog("lamps", {"t": np.arange(3.0), "failure_lamp": np.array(["dark", "yellow", "yellow"])})
    assert titles(written(tmp_path, assessment_of(run_result(), procedure="r130.signals"), lamps)) == ["States"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("side", [Side.NONE, Side.RIGHT])
@pytest.mark.parametrize(
    "log",
    [
        *(drift_log(rows=rows) for rows in (0, 1, 2)),
        *(drift_log(**{name: np.full(801, nan)}) for name in ("t", "speed", "left_distance", "paint_width")),
        *(drift_log(**{name: np.resize([1.0, nan, inf, 3e38], 801)}) for name in ("t", "speed", "right_distance")),
        drift_log(speed=np.zeros(801)),
    ],
)
def test_the_log_of_an_invalid_run_is_drawn_as_far_as_it_goes(tmp_path, log, side):
    page = written(tmp_path, assessment_of(run_result(verdict=Verdict.INVALID, side=side)), log)
    assert '<article class="run"' in page
    assert not re.search(r"\b(nan|inf)\b|\d{7}", page)


def test_clock_time_is_drawn_from_the_first_row(tmp_path):
    log = drift_log(t=1.7e9 + np.arange(801) / 100)
    assert "at 3.00 s" in written(tmp_path, assessment_of(run_result(events={"warning": 1.7e9 + 3})), log)


def test_a_long_noisy_log_makes_a_small_page(tmp_path):
    noise = np.random.default_rng(1).normal(size=60_000)
    log = drift_log(rows=noise.size, left_distance=noise, lateral_acceleration=noise, lkas_intervening=noise > 0)
    assert len(written(tmp_path, assessment_of(run_result()), log)) < 80_000
