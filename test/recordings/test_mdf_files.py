import struct
import sys

import can
import numpy as np
import pytest

from ldws_ros.interfaces import TurnSignal
from ldws_ros.recordings.tables.column_map import Source
from ldws_ros.recordings.tables.signal_table import SignalTable
from ldws_ros.recordings.track.logs import log_paths, read_log
from ldws_ros.util.errors import InputError

asammdf = pytest.importorskip("asammdf")

FAST, SLOW = np.arange(200) / 100, np.arange(40) * 0.05 + 0.003
SIDES = {"val_0": 0, "text_0": "Off", "val_1": 1, "text_1": "Left"}
NEEDED = ("speed", "left_distance", "warning")


def signal(name, values, times=FAST, **more):
    return asammdf.Signal(np.broadcast_to(values, times.shape).copy(), times, name=name, **more)


def drive(version="4.10", speed=None, more=()):
    """The path at 100 Hz, and the bus at 20 Hz. The warning comes at 1 s."""
    file, side = asammdf.MDF(version=version), (SLOW >= 1).astype(np.uint8)
    file.append([signal("left_distance", 90 - 30 * FAST, unit="cm")])
    speed = speed or signal("CAN1.Wheels.Speed", np.uint16(7200), SLOW, unit="km/h", conversion={"a": 0.01, "b": 0})
    file.append([speed, *(signal(name, side, SLOW, conversion=SIDES) for name in ("warning", "turn_signal"))])
    for group in more:
        file.append([group])
    return file


def saved(tmp_path, file, **options):
    with file:
        return file.save(tmp_path / "run.mf4", overwrite=True, **options)


def assert_is_the_drive(log):
    for name, expected in (("speed", 20 + 0 * log["t"]), ("left_distance", 0.9 - 0.3 * log["t"])):
        known = log.sampled.get(name, slice(None))
        assert log[name][known] == pytest.approx(expected[known], abs=2e-3)
    assert log["warning"].tolist() == np.where(log["t"] > 1.002, "left", "none").tolist()


@pytest.mark.parametrize(("version", "compression"), [("4.10", 0), ("4.10", 2), ("3.30", 0)])
def test_groups_at_different_rates_keep_their_own_samples(tmp_path, version, compression):
    path = saved(tmp_path, drive(version), compression=compression)
    log, notices = read_log(*log_paths([tmp_path]), NEEDED)
    assert_is_the_drive(log)
    assert (log["t"][log.sampled["warning"]].tolist(), notices) == (SLOW.tolist(), [])
    assert log["t"][log.sampled["left_distance"]].tolist() == FAST.tolist()
    assert SignalTable(path).at(1.5) == {"speed": pytest.approx(20), "turn_signal": TurnSignal.LEFT}


@pytest.mark.parametrize(
    "marking",
    [
        {"invalidation_bits": np.arange(40) == 3},
        {"conversion": {"val_0": 255, "text_0": "SNA", "default_addr": {"a": 1, "b": 0}}},
        {"conversion": {"val_0": 255, "text_0": "SNA"}},
    ],
)
def test_an_invalid_number_is_no_sample(tmp_path, marking):
    speed = signal("speed", np.where(np.arange(40) == 3, 255, 20).astype(np.uint8), SLOW, **marking)
    log = read_log(saved(tmp_path, drive(speed=speed)), NEEDED)[0]
    assert_is_the_drive(log)
    assert log.sampled["speed"].sum() == 39


def test_a_flag_that_is_always_on_is_not_off_between_its_samples(tmp_path):
    ignition = signal("ignition", np.uint8(1), np.zeros(1))
    assert read_log(saved(tmp_path, drive(more=[ignition])), ["ignition", *NEEDED])[0]["ignition"].all()


@pytest.mark.parametrize("values", [{"left": "right"}, {"1": "right"}])
def test_a_map_may_name_a_text_or_its_number(tmp_path, values):
    log = read_log(saved(tmp_path, drive()), NEEDED, (), {"warning": Source("warning", values=values)})[0]
    assert set(log["warning"]) == {"none", "right"}


def test_channels_of_one_name_are_told_apart_by_their_group(tmp_path):
    path = saved(tmp_path, drive(more=[signal("left_distance", 0.5)]))
    with pytest.raises(InputError, match="choose 'left_distance@1' or 'left_distance@3'"):
        read_log(path, NEEDED)
    assert (
        np.nanmax(read_log(path, NEEDED, (), {"left_distance": Source("left_distance@3")})[0]["left_distance"]) == 0.5
    )


def test_a_replay_takes_a_column_map(tmp_path):
    path = saved(tmp_path, drive(speed=signal("VehSpd", 72.0, SLOW, unit="km/h")))
    (tmp_path / "map.yaml").write_text("speed: VehSpd")
    assert "VehSpd" in SignalTable(path).notices[0]
    assert SignalTable(path, column_map=tmp_path / "map.yaml").at(1)["speed"] == pytest.approx(20)


@pytest.mark.parametrize("options", [{}, {"add_units": True}, {"add_units": True, "time_as_date": True}])
def test_its_export_to_csv_is_read(tmp_path, options):
    with drive(speed=signal("speed", 20.0, SLOW, unit="m/s")) as file:
        # asammdf's own escape character is the quote, which Python 3.13 refuses.
        file.export("csv", tmp_path / "run.csv", single_time_base=True, escapechar="\\", **options)
    scale = {} if options else {"left_distance": Source("left_distance", "cm")}
    assert_is_the_drive(read_log(tmp_path / "run.csv", NEEDED, (), scale)[0])
    assert SignalTable(tmp_path / "run.csv").at(1.5) == {"speed": 20, "turn_signal": TurnSignal.LEFT}


def test_a_bus_loggers_file_is_named_as_such(tmp_path):
    with can.MF4Writer(tmp_path / "raw.mf4") as writer:
        writer.on_message_received(can.Message(arbitration_id=0x10, data=bytes(8)))
    for read in (SignalTable, lambda path: read_log(path, NEEDED)):
        with pytest.raises(InputError, match=r"raw.mf4: holds raw CAN frames, which are not read: decode them .* DBC"):
            read(tmp_path / "raw.mf4")


def test_raw_frames_beside_signals_are_mentioned_also_when_a_channel_is_missing(tmp_path):
    path = saved(tmp_path, drive(more=[signal("LIN_Frame.ID", np.uint8(3))]))
    with pytest.raises(InputError, match=r"no column 'curvature'.*also holds raw LIN frames"):
        read_log(path, ["curvature"])
    log, (notice,) = read_log(path, NEEDED)
    assert_is_the_drive(log)
    assert "raw LIN frames" in notice


def unfinished(data):
    """As a logger leaves it that loses power: the data come last, and neither their length nor their count is set."""
    start, group, counts = data.index(b"##DT"), data.index(b"##DG"), data.index(b"##CG")
    records = data[start + 24 : start + struct.unpack_from("<Q", data, start + 8)[0]]
    file = bytearray(data + bytes(-len(data) % 8))
    struct.pack_into("<Q", file, group + 40, len(file))
    struct.pack_into("<Q", file, counts + 80, 0)
    file[:8], file[60:62] = b"UnFinMF ", struct.pack("<H", 0b101)
    return file + b"##DT" + struct.pack("<IQQ", 0, 24, 0) + records[:-805]


def test_a_file_that_its_logger_never_closed_is_read_as_far_as_it_goes(tmp_path):
    path = saved(tmp_path, drive())
    path.write_bytes(data := unfinished(path.read_bytes()))
    log, notices = read_log(path, NEEDED)
    assert_is_the_drive(log)
    assert (log.sampled["left_distance"].sum(), path.read_bytes()) == (149, data)
    assert "was not closed" in notices[0]


@pytest.mark.parametrize("share", [0.01, 0.9])
def test_a_file_that_has_lost_its_channels_is_refused_in_one_line(tmp_path, capfd, share):
    path = saved(tmp_path, drive())
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="is cut short or damaged"):
        read_log(path, NEEDED)
    assert capfd.readouterr() == ("", "")


def test_a_missing_channel_and_a_missing_library_are_named(tmp_path, monkeypatch):
    path = saved(tmp_path, drive())
    with pytest.raises(InputError, match=r"no column 'curvature'; it has t, left_distance, CAN1\.Wheels\.Speed"):
        read_log(path, ["curvature"])
    monkeypatch.setitem(sys.modules, "asammdf", None)
    with pytest.raises(InputError, match=r"MDF files need asammdf.*pip install"):
        SignalTable(path)
