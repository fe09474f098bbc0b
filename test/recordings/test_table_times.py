"""Time columns in other notations and units, and on other clocks."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from ldws_ros.recordings.tables.signal_table import SignalTable
from ldws_ros.recordings.track.logs import read_log
from ldws_ros.util.errors import InputError

SECONDS = np.arange(40) / 20


def saved(tmp_path, times, title="t", other="speed"):
    rows = "".join(f"{time},{row + 1 if other == 'speed' else 0}\n" for row, time in enumerate(times))
    (tmp_path / "run.csv").write_text(f"{title},{other}\n{rows}", encoding="utf-8")
    return tmp_path / "run.csv"


def of_day(start, between=""):
    times = np.round(start + SECONDS, 2) % 86400
    return [f"{t // 3600:02.0f}{between}{t // 60 % 60:02.0f}{between}{t % 60:05.2f}" for t in times]


def dated(form):
    """Across the midnight of a day that may be read as a month."""
    return [(datetime(2025, 3, 4, 23, 59, 59) + timedelta(seconds=time)).strftime(form) for time in SECONDS]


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
        ("t", [f"12-Aug-2025 {time}" for time in of_day(3599, ":")]),
        ("t", [f"Tue Aug 12 {time} GMT+02:00 2025" for time in of_day(3599, ":")]),
        ("t", [f"Tue Aug 12 {time} CEST 2025" for time in of_day(3599, ":")]),
        ("t", [f"12.08.2025 {time.replace('.', ':')}" for time in of_day(59, ":")]),
        ("t", dated("%d/%m/%Y %H:%M:%S.%f")),
        ("t", dated("%m/%d/%y %I:%M:%S.%f %p")),
        ("t", dated("%Y-%m-%dT%H:%M:%S.%fZ")),
        ("t", dated("%Y-%m-%d_%H-%M-%S.%f")),
        ("t", dated("%Y:%m:%d %H:%M:%S.%fZ")),
        ("t", dated("%Y-%m-%d %H:%M:%S.%f +0000 UTC")),
        ("t", dated("%Y-%m-%dT%H:%M:%S.%f+02:00[Europe/Berlin]")),
        ("t", dated("%d/%b/%Y:%H:%M:%S.%f +0200")),
        ("t", 45881.385 + SECONDS / 86400),
        ("t", dated("%d-Mär-%Y %H:%M:%S.%f")),
        ("t", dated("%Y年%m月%d日 %H:%M:%S.%f")),
        ("t", dated("%I:%M:%S.%f %p")),
        ("t", dated("%d %B %Y %H:%M:%S.%f")),
        ("t", [f"{(1799 + t) // 60:.0f}:{(59 + t) % 60:05.2f}" for t in SECONDS]),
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
        (np.arange(40) * 1000 + 1700000000000, "ms"),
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


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("12-Foo-2025 09:14:57", "'12-foo-2025' is not a date"), ("12/08/2025 09:14", "has no seconds")],
)
def test_a_date_that_cannot_be_read_is_named_with_its_row(tmp_path, cell, cause):
    with pytest.raises(InputError, match=f"row 3.*{cause}"):
        SignalTable(saved(tmp_path, ["12-Aug-2025 09:14:56", cell]))


MIDNIGHT = 1741132800.0  # 2025-03-05 in UTC


@pytest.mark.parametrize(
    "times",
    [
        MIDNIGHT - 1 + SECONDS,
        dated("%Y-%m-%dT%H:%M:%S.%f+00:00"),
        dated("%d.%m.%Y %H:%M:%S.%f"),
        dated("%Y%m%dT%H%M%S.%fZ"),
        [f"05/03/2025 {time} +0100" for time in of_day(3599, ":")],
        [f"Wed Mar 05 {time} GMT+02:00 2025" for time in of_day(7199, ":")],
    ],
)
def test_a_table_and_a_bag_are_aligned_by_the_clock_that_they_share(tmp_path, times):
    for starts in ((MIDNIGHT, 77.0), (77.0, MIDNIGHT), (MIDNIGHT, MIDNIGHT + 9e6), (MIDNIGHT - 9e6, MIDNIGHT)):
        assert SignalTable(saved(tmp_path, times), duration=60.0, starts=starts).at(0.0)["speed"] == pytest.approx(21)
    late = SignalTable(saved(tmp_path, times), duration=40.0, starts=[MIDNIGHT - 31])
    assert (late.at(0.0), late.at(30.0)) == ({}, {"speed": 1})


def test_a_table_of_another_drive_is_refused_unless_its_time_may_be_local(tmp_path):
    with pytest.raises(InputError, match=r"from 7199\.0 to 720.* misses the drive"):
        SignalTable(saved(tmp_path, MIDNIGHT - 1 + SECONDS), duration=60.0, starts=[MIDNIGHT - 7200])
    table = SignalTable(saved(tmp_path, dated("%d-%b-%Y %H:%M:%S.%f")), duration=60.0, starts=[MIDNIGHT - 7200])
    assert (table.at(0.0), "on another clock" in table.notices[0]) == ({"speed": 1}, True)


def test_a_bag_with_gaps_lasts_longer_than_its_frames(tmp_path):
    assert SignalTable(saved(tmp_path, MIDNIGHT + SECONDS), duration=9.0, starts=[MIDNIGHT - 30]).at(30) == {"speed": 1}
