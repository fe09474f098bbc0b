"""Time columns in other notations and units, and on other clocks."""

import numpy as np
import pytest

from ldws_ros.recordings.tables.signal_table import SignalTable
from ldws_ros.recordings.track.logs import read_log
from ldws_ros.util.errors import InputError

SECONDS = np.arange(40) / 20


def saved(tmp_path, times, title="t", other="speed"):
    rows = "".join(f"{time},{row + 1 if other == 'speed' else 0}\n" for row, time in enumerate(times))
    (tmp_path / "run.csv").write_text(f"{title},{other}\n{rows}")
    return tmp_path / "run.csv"


def of_day(start, between=""):
    times = np.round(start + SECONDS, 2) % 86400
    return [f"{t // 3600:02.0f}{between}{t // 60 % 60:02.0f}{between}{t % 60:05.2f}" for t in times]


@pytest.mark.parametrize(
    ("title", "times"),
    [
        ("t", of_day(10 * 3600 + 59)),
        ("Time (s)", of_day(11 * 3600 - 1)),
        ("t", of_day(86399)),
        ("t", of_day(59)),
        ("t [HHMMSS.SS]", of_day(36010)),
        ("time", of_day(86399, ":")),
        ("timestamp", [f"2024/1/2 {time}" for time in of_day(100, ":")]),
        ("timestamps", SECONDS),
        ("time_ms", np.arange(40) * 50),
        ("t (ms)", np.arange(40) * 50 + 1700000000000),
        ("timestamp_ns", np.arange(40) * 50_000_000 + 1700000000000000000),
    ],
)
def test_each_notation_gives_the_same_seconds(tmp_path, title, times):
    path = saved(tmp_path, times, title)
    assert read_log(path, ["speed"])[0]["t"] == pytest.approx(SECONDS, abs=1e-6)
    assert SignalTable(path).at(1.525)["speed"] == pytest.approx(31.5, abs=1e-3)


def test_packed_times_are_named_and_seconds_with_a_gap_are_not_taken_for_them(tmp_path):
    assert "read as HHMMSS" in read_log(saved(tmp_path, of_day(3599)), ["speed"])[1][0]
    for times in ([*SECONDS + 30, *SECONDS + 100], SECONDS + 59, SECONDS + 1299):
        log, notices = read_log(saved(tmp_path, times), ["speed"])
        assert (log["t"].tolist(), notices) == (list(times), [])


@pytest.mark.parametrize(
    ("times", "unit"),
    [
        (np.arange(40) * 10, "ms"),
        (np.arange(40) * 50, "ms"),
        (np.arange(40) * 10_000, "us"),
        (np.arange(40) * 10 + 1700000000000, "ms"),
        (np.arange(40) * 10_000_000 + 1700000000000000000, "ns"),
    ],
)
def test_a_unit_that_is_not_stated_is_named(tmp_path, times, unit):
    for read in (SignalTable, lambda path: read_log(path, ["speed"])):
        with pytest.raises(InputError, match=rf"name the column like 't \({unit}\)'"):
            read(saved(tmp_path, times))


def test_milliseconds_that_could_be_seconds_have_a_notice(tmp_path):
    assert "'t (ms)'" in SignalTable(saved(tmp_path, np.arange(40) * 100, other="brake")).notices[0]
    assert SignalTable(saved(tmp_path, np.arange(40))).notices == []


@pytest.mark.parametrize("start", [1234.5, 101520.25, 1700000000.5])
def test_signals_on_another_clock_count_from_their_first_row(tmp_path, start):
    table = SignalTable(saved(tmp_path, SECONDS + start), duration=600.0)
    assert table.at(1.0) == {"speed": 21}
    assert f"begins at {start}, on another clock" in table.notices[0]


def test_signals_that_may_just_begin_late_stay_where_they_are(tmp_path):
    table = SignalTable(saved(tmp_path, SECONDS + 70), duration=600.0)
    assert (table.at(1.0), table.at(71.0)) == ({}, {"speed": 21})
    assert "from 70 to 71.95 s after the first frame" in table.notices[0]
