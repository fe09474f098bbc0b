import numpy as np
import pytest

from ldws_ros.recordings.tables.column_map import UNCLEAR, Source
from ldws_ros.recordings.tables.formats import read_table
from ldws_ros.recordings.tables.signal_table import SignalTable
from ldws_ros.recordings.track.logs import log_paths, read_log
from ldws_ros.util.errors import InputError

TIMES = ("235959.90", "235959.95", "000000.00", "000000.05")


def vbox(velocity="velocity kmh", speed=72.0, units=("cm", "", "°/s"), times=TIMES):
    """Four standard channels, and three from the vehicle's bus."""
    lines = ["File created on 01/02/2024 @ 23:59", "", "[header]", "satellites", "time", velocity, "Lat accel g"]
    lines += ["left distance", "warning", "yaw rate", "", "[channel units]", *units, "", "[comments]"]
    lines += ['Log Rate (Hz) : 20.00, on a 5" cone', "", "[column names]"]
    lines += ["sats time velocity Latacc left_distance  warning yaw_rate ", "", "[data]"]
    lines += [f"012 {t} {speed:07.3f} +0.100 +9.000000E+01 {n // 2:+.6E} -1.800000E+01 " for n, t in enumerate(times)]
    return "\r\n".join([*lines, ""])


def saved(tmp_path, text, name="run.vbo"):
    (tmp_path / name).write_bytes(text.encode("latin-1"))
    return tmp_path / name


@pytest.mark.parametrize(
    "text",
    [
        vbox(),
        vbox("velocity knots", 38.877),
        vbox("velocity mph", 44.739),
        vbox("velocity"),
        vbox(units=("(null)", "s", "km/h", "g", "cm", "(null)", "°/s")),
        vbox(units=("g", "cm", "", "°/s")),
        vbox(units=("cm", "", "°/s", "", "")),
        vbox(times=("105959.90", "105959.95", "110000.00", "110000.05")),
        vbox() + "012 000000.10 072.0",
        vbox() + "012 000000.10 072.000 +0.100 +9.000000E+01 +1.000000E+00 -1.80",
    ],
    ids=["kmh", "knots", "mph", "unitless", "all", "one-more", "blank-lines", "hour", "cut-row", "cut-exponent"],
)
def test_a_vbox_file_needs_no_map_for_time_speed_and_units(tmp_path, text):
    log = read_log(saved(tmp_path, text), ["speed", "left_distance", "warning", "lateral_acceleration"])[0]
    assert log["t"].tolist() == [0, 0.05, 0.1, 0.15]
    assert log["warning"].tolist() == ["none", "none", "on", "on"]
    for name, value in {"speed": 20, "left_distance": 0.9, "lateral_acceleration": 0.9807}.items():
        assert log[name] == pytest.approx(value, abs=1e-3)
    assert SignalTable(tmp_path / "run.vbo").at(0.12)["yaw_rate"] == pytest.approx(-np.pi / 10)


def test_it_is_known_by_its_content_and_taken_from_a_folder(tmp_path):
    assert len(read_log(saved(tmp_path, vbox(), "run.txt"), ["speed"])[0]["t"]) == 4
    assert log_paths([saved(tmp_path, vbox(), "RUN.VBO").parent]) == [tmp_path / "RUN.VBO"]


def test_units_that_cannot_be_counted_off_have_to_be_stated(tmp_path):
    path = saved(tmp_path, vbox(units=("cm",)))
    with pytest.raises(InputError, match="'left_distance': the file's units do not fit its columns"):
        read_log(path, ["speed", "left_distance"])
    log = read_log(path, ["speed", "left_distance"], (), {"left_distance": Source("left_distance", "cm")})[0]
    assert (log["speed"][0], log["left_distance"][0]) == pytest.approx((20, 0.9))


VBOX_3I = "sats time velocity Latacc VB3i_AD1 Lamp GPS_Sats Solution_Type event-1 _lat _velocity _vert-vel"
VIDEO_VBOX = "sats time velocity Tsample solution_type avifileindex avitime"


@pytest.mark.parametrize("last", ["°/s", ""])
@pytest.mark.parametrize(
    ("titles", "lines", "inputs"),
    [
        (VBOX_3I, ["volts", "mV", ""], {"VB3i_AD1": "volts", "Lamp": "mV"}),
        (VBOX_3I, ["volts", "mV"], {"VB3i_AD1": "volts", "Lamp": "mV"}),
        (VBOX_3I, ["g", "volts", "mV", ""], None),
        (f"{VBOX_3I} Newer Standard", ["volts", "mV", ""], None),
        ("time velocity Gyro heading", ["°/s", "°"], {"Gyro": "°/s", "heading": "°"}),
        (VBOX_3I.replace(" VB3i_AD1 Lamp", ""), [""], {}),
        (VIDEO_VBOX, ["s"], {}),
    ],
)
def test_each_unit_reaches_its_own_column_or_none(tmp_path, titles, lines, inputs, last):
    titles += " Range Status Gap Last"
    text = ["[channel units]", *lines, "m", "", "cm", last, "", "[column names]", titles, "[data]"]
    table = read_table(saved(tmp_path, "\n".join([*text, "1 " * len(titles.split()), ""])), ())
    found = {heading.title: heading.units[0] for heading in table.headings if heading.units}
    right = {"Range": "m", "Gap": "cm"} | ({"Last": last} if last else {})
    if inputs is None:
        assert all(unit in (UNCLEAR, right.get(title)) for title, unit in found.items())
    else:
        assert found == inputs | right


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (vbox().partition("[data]")[0], r"lacks the section \[data\]"),
        (vbox().replace("[column names]", "[names]"), r"lacks the section \[column names\]"),
        (vbox("velocity furlongs"), "the unit 'furlongs'"),
        (vbox(times=("101599.00", "101599.10")), "row 24, column 'time': '101599.00' is no time of day as HHMMSS"),
        (vbox().replace("235959.95 072.000", "235959.95"), "row 25: has 6 cells"),
        (vbox().replace("Latacc", "Lat acc"), "row 24: has 7 cells, and the header has 8"),
        (vbox().replace("left", "range"), "no column 'left_distance'; it has sats, time, velocity, Latacc"),
    ],
    ids=["no-data", "no-names", "unit", "time", "short-row", "space-in-name", "column"],
)
def test_a_bad_one_names_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_log(saved(tmp_path, text), ["speed", "left_distance"])
