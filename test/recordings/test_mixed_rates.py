"""Tables whose channels have different rates. What the judges make of them is in test/standards."""

import numpy as np
import pytest

from ldws_ros.interfaces import TurnSignal
from ldws_ros.recordings.tables.signal_table import SignalTable
from ldws_ros.recordings.track.logs import read_log
from ldws_ros.util.errors import InputError

ROWS = np.arange(300)


def saved(tmp_path, t=ROWS / 100, **columns):
    rows = zip(t, *columns.values(), strict=True)
    (tmp_path / "run.csv").write_text("\n".join(",".join(map(str, row)) for row in [("t", *columns), *rows]) + "\n")
    return tmp_path / "run.csv"


def every(step, values):
    return np.where(ROWS % step == 0, np.asarray(values, str), "")


@pytest.mark.parametrize("off", ["none", ""])
def test_a_slow_word_holds_and_its_samples_are_kept(tmp_path, off):
    path = saved(tmp_path, warning=every(5, np.where(ROWS >= 102, "left", off)), ignition=every(10, "1"))
    log, notices = read_log(path, ["warning", "ignition"])
    assert log["warning"].tolist() == ["none"] * 105 + ["left"] * 195
    assert log.sampled["warning"][100:111].tolist() == [True, *[False] * 4] * 2 + [True]
    assert (log["ignition"].all(), notices) == (True, [])


def test_rows_of_one_moment_are_joined(tmp_path):
    t = [0, 0, 0.1, 0.3, 0.1 + 0.2]
    log = read_log(saved(tmp_path, t, speed=[20, "", 21, 22, ""], warning=["", "none", "none", "", "left"]), ["speed"])[
        0
    ]
    assert (log["t"].tolist(), log["speed"].tolist()) == ([0, 0.1, 0.3], [20, 21, 22])
    assert (log["warning"].tolist(), log.sampled) == (["none", "none", "left"], {})


def test_a_channel_that_is_logged_at_each_change_is_exact(tmp_path):
    warning = [{0: "none", 170: "left", 250: "none"}.get(row, "") for row in ROWS]
    log, [notice] = read_log(saved(tmp_path, warning=warning), ["warning"])
    assert (np.flatnonzero(log["warning"] == "left").tolist(), log.sampled) == (list(range(170, 250)), {})
    assert "logged at each change" in notice


def test_a_long_silence_is_named_and_refused_if_a_judge_would_miss_a_change(tmp_path):
    heard = (ROWS <= 50) | (ROWS >= 250)
    path = saved(tmp_path, warning=np.where(heard, every(5, "none"), ""))
    assert "no sample from 0.50 to 2.50 s" in read_log(path, ["warning"])[1][0]
    side = np.where(heard, every(5, np.where(ROWS > 100, "left", "off")), "")
    with pytest.raises(InputError, match="empty between 'none' and 'left' for 2 s"):
        read_log(saved(tmp_path, warning=side), ["warning"])
    assert SignalTable(saved(tmp_path, turn_signal=side)).at(2.4) == {"turn_signal": TurnSignal.OFF}


def test_a_replay_joins_slow_numbers_and_names_those_that_are_too_slow(tmp_path):
    side = every(10, np.where(ROWS > 100, "b'Left'", "b'Off'"))
    table = SignalTable(saved(tmp_path, speed=every(50, ROWS / 10), yaw_rate=every(100, 0.1), turn_signal=side))
    assert table.at(1.25) == {"speed": 12.5, "turn_signal": TurnSignal.LEFT}
    assert "yaw_rate has a sample only every 1 s" in table.notices[0]
