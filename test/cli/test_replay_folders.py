import pytest
from replay_samples import FRAME_PERIOD, MOUNT, column, drift, rows_of, write_folder

from ldws_ros.interfaces import Flag, TurnSignal
from ldws_ros.recordings.tables.signal_table import SignalTable
from ldws_ros.util.errors import InputError


@pytest.mark.slow
@pytest.mark.parametrize("fps", [20, 5, 4, 2])
def test_a_folder_is_warned_at_its_rate_or_says_why_not(ldws, tmp_path, fps):
    moments = drift()[:: round(1 / fps / FRAME_PERIOD)]
    folder = write_folder(tmp_path / "in", moments)
    status, _, said = ldws("replay", folder, "--fps", fps, "--speed", 21, "--out", tmp_path, *MOUNT)
    rows = rows_of(tmp_path)
    assert status == 0
    assert column(rows, "t") == pytest.approx([moment.time for moment in moments], abs=1e-3)
    assert column(rows, "left_distance")[fps:] == pytest.approx([m.left_distance for m in moments[fps:]], abs=0.08)
    assert "failure" not in {row["ldws_state"] for row in rows}
    assert "left" in {row["warning"] for row in rows}
    assert ("needs 4 or more" in said) == (fps < 4)


def test_a_folder_asks_for_its_rate(ldws, tmp_path):
    status, _, said = ldws("replay", write_folder(tmp_path / "in", drift()[:2]), "--speed", 21, "--out", tmp_path)
    assert (status, "--fps" in said) == (2, True)


def test_a_table_gives_the_speed_and_holds_the_warning_back(ldws, tmp_path):
    table = tmp_path / "signals.csv"
    table.write_text("t,speed (km/h),turn_signal\n" + "".join(f"{t},75.6,left\n" for t in range(10)))
    folder = write_folder(tmp_path / "in")
    assert ldws("replay", folder, "--fps", 1 / FRAME_PERIOD, "--signals", table, "--out", tmp_path, *MOUNT)[0] == 0
    rows = rows_of(tmp_path)
    assert column(rows, "speed") == pytest.approx(21.0)
    assert {(row["ldws_state"], row["warning"]) for row in rows[40:]} == {("active", "none")}


def test_numbers_are_joined_across_short_gaps_only(tmp_path):
    text = "Time;Speed;Yaw rate [deg/s];Turn signal;Brake\r\n0;20,0;0;off;0\r\n1;21,5;9;Left;TRUE\r\n9;22;0;off;0\r\n"
    (tmp_path / "s.csv").write_text(text, encoding="utf-16")
    table = SignalTable(tmp_path / "s.csv")
    assert table.at(0.5) == {"speed": 20.75, "turn_signal": TurnSignal.OFF, "brake": Flag.OFF}
    assert table.at(1.0)["yaw_rate"] == pytest.approx(0.157, abs=1e-3)
    assert table.at(5.0) == {"turn_signal": TurnSignal.LEFT, "brake": Flag.ON}
    assert table.at(10.0) == {}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("speed\n20\n", "no column 't'"),
        ("t,velocity\n0,20\n", "it has t, velocity"),
        ("t,speed\n0,90\n", "km/h"),
        ("t,speed\n0,20\n100,20\n200,20\n", r"100 s apart.*t \(ms\)"),
        ("timestamp,brake\n1700000000000,0\n1700000000001,1\n", r"t \(ms\)"),
        ("t,speed,yaw_rate\n0,20,2.5\n", r"yaw_rate \(deg/s\)"),
        ("t,speed,steering_angle\n0,20,-12\n", r"steering_angle \(deg\)"),
        ("t,speed\n1,20\n0,20\n", "must rise"),
        ("t,speed,turn_signal\n0,20,2\n", "none of none, left, right, hazard"),
    ],
)
def test_a_bad_table_names_the_cause(tmp_path, text, cause):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        SignalTable(tmp_path / "s.csv")
