"""A speed that no vehicle can have reached since the last one, in a table and in the bridge."""

import numpy as np
import pytest

from ldws_ros.recordings.tables.signal_table import SignalTable
from ldws_ros.settings import load_settings
from ldws_ros.signals.vehicle_bridge import VehicleBridge

MOMENTS = np.arange(0, 7, 0.1)


def from_table(tmp_path, speeds, rate=1):
    rows = "".join(f"{row / rate},{speed}\n" for row, speed in enumerate(np.repeat(speeds, rate)))
    (tmp_path / "gps.csv").write_text(f"t,speed\n{rows}")
    table = SignalTable(tmp_path / "gps.csv")
    return [table.at(time)["speed"] for time in MOMENTS], " ".join(table.notices)


def from_bridge(_, speeds, rate=1, is_offline=False):
    bridge, found = VehicleBridge(load_settings()), []
    bridge.check.is_offline = is_offline
    for row, speed in enumerate(speeds):
        found.append(bridge.on_signals(1 + row / rate, {"speed": float(speed)}, 1 + row / rate, source="/gps").speed)
    return found, " ".join(bridge.check.history.values())


def from_bag(_, speeds, rate):
    return from_bridge(None, np.repeat(speeds, rate), rate, is_offline=True)


@pytest.mark.parametrize("read", [from_table, from_bridge, from_bag])
@pytest.mark.parametrize("rate", [1, 10])
@pytest.mark.parametrize("false", [(0, 25), (-1, 25), (0, 0), (0, -1), (60, 25)])
def test_a_leap_and_back_is_no_stop(tmp_path, read, rate, false):
    found, said = read(tmp_path, [25, 25, 25, *false, 25, 25, 25], rate)
    assert set(found) == {25}
    assert "speed leaps" in said


@pytest.mark.parametrize("read", [from_table, from_bridge])
@pytest.mark.parametrize(
    "speeds", [(27, 27, 18, 9, 0, 0, 3, 6), (25, 25, 0, 0, 0, 0, 0, 0), (0, 0, 0, 0, 25, 25, 25, 25)]
)
def test_hard_braking_a_lasting_change_and_a_first_fix_count(tmp_path, read, speeds):
    found, said = read(tmp_path, speeds)
    assert (min(found), max(found), said) == (min(speeds), max(speeds), "")
    assert found[-1] == pytest.approx(speeds[-1], abs=0.5)


def test_a_speed_that_dies_is_held_for_two_samples():
    assert from_bridge(None, [25] * 10 + [0] * 30, rate=50)[0] == [25] * 12 + [0] * 28


@pytest.mark.parametrize(
    "speeds", [(0, *[25] * 7), (*[25] * 7, -1), (25, 25, 0, 0, 0, 25, 25, 25), (12, -1, *[12] * 6)]
)
def test_a_table_shows_more_fixes_without_a_speed(tmp_path, speeds):
    assert set(from_table(tmp_path, speeds)[0]) == {max(speeds)}


def test_in_a_long_outage_the_speed_is_unknown_and_not_zero(tmp_path):
    (tmp_path / "gps.csv").write_text("t,speed\n" + "".join(f"{t},{25 * (not 2 < t < 9)}\n" for t in range(12)))
    assert [SignalTable(tmp_path / "gps.csv").at(time).get("speed") for time in (2, 5, 9)] == [25, None, 25]
