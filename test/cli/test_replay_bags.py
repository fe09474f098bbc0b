import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from replay_samples import CAMERA, INFO, MOUNT, START, TWIST, Messages, column, drift, rows_of
from rosbags.rosbag2 import StoragePlugin

from ldws_ros.camera.model import Lens
from ldws_ros.cli.commands import app
from ldws_ros.interfaces import Actuator, LateralState, TurnSignal
from ldws_ros.recordings.bags.bag import Bag
from ldws_ros.recordings.bags.topic_choice import choose_topics
from ldws_ros.util.errors import InputError

SHARED = Path(__file__).parents[3] / "shared/formats/bags"
ROS2 = Messages()


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    bag = ROS2.write(folder / "drive", ROS2.drive())
    app(["replay", str(bag), "--out", str(folder), *MOUNT], standalone_mode=False)
    return rows_of(folder)


@pytest.fixture
def replay(ldws, tmp_path):
    def run(items, *arguments, messages=ROS2, **options):
        bag = messages.write(tmp_path / ("道 1.bag" if messages.ros1 else "道 1"), items, **options)
        status, _, said = ldws("replay", bag, "--out", tmp_path / "out", *MOUNT, *arguments)
        assert status == 0, said
        return rows_of(tmp_path / "out"), said

    return run


def assert_alike(rows, clean):
    for name, tolerance in (("t", 1e-3), ("left_distance", 0.01), ("speed", 0.01)):
        assert column(rows, name) == pytest.approx(column(clean, name), abs=tolerance, nan_ok=True)
    for name in ("ldws_state", "warning"):
        assert [row[name] for row in rows] == [row[name] for row in clean]


@pytest.mark.slow
def test_a_bag_is_measured_and_warned(clean):
    assert column(clean, "left_distance")[20:] == pytest.approx([m.left_distance for m in drift()][20:], abs=0.05)
    assert {row["warning"] for row in clean[:50]} == {"none"}
    assert {row["warning"] for row in clean[50:]} == {"none", "left"}


@pytest.mark.slow
@pytest.mark.parametrize(("ros1", "plugin"), [(True, None), (False, StoragePlugin.SQLITE3)])
def test_the_storage_changes_nothing(replay, clean, ros1, plugin):
    messages = Messages(ros1)
    rows, said = replay(messages.drive(), messages=messages, plugin=plugin)
    assert_alike(rows, clean)
    assert f"camera {CAMERA}, speed {TWIST}" in said


CLOCKS = {
    "zero": {"camera": lambda t: 0.0, "speed": lambda t: 0.0},
    "two clocks": {"camera": lambda t: 512 + t},
    "stuck": {"camera": lambda t: START},
    "whole seconds": {"camera": lambda t: START + int(t + 0.5)},
    "slow simulator": {"recorded": lambda t: START + 50 + 8 * t},
    "converted": {"recorded": lambda t: START + 9e6 + t / 100},
}


@pytest.mark.slow
@pytest.mark.parametrize("clocks", CLOCKS)
def test_untidy_stamps_change_nothing(replay, clean, clocks):
    rows, said = replay(ROS2.drive(**CLOCKS[clocks]))
    assert_alike(rows, clean)
    assert "stamps" in said


def held_up(time, period):
    return START + period * np.ceil(time / period - 1e-6) + time / 1e4


def test_bursts_and_overtaken_frames_change_nothing(replay, clean):
    items = []
    for number, (time, topic, message) in enumerate(ROS2.drive()):
        late = 0.5 * (number % 14 == 3)
        items.append((held_up(time - START, 0.27 if topic == CAMERA else 0.7) + late, topic, message))
    rows, said = replay(items)
    assert_alike(rows, clean)
    assert "after their stamps. The replay goes by the stamps" in said


def with_reference(truth, every=1):
    states = [LateralState(START + m.time, left_distance=truth(m.left_distance)) for m in drift()[::every]]
    return ROS2.drive() + [(each.stamp + 0.3, "/rtk/reference", ROS2.encoder.encode(each)) for each in states]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("truth", "verdict"),
    [
        (lambda d: d, "pass"),
        (lambda d: d + 0.7, "fail (warning_earliest)"),
        (lambda d: 4 * d - 3, "fail (warning_latest)"),
    ],
)
def test_a_reference_judges_the_warning(replay, clean, tmp_path, truth, verdict):
    rows, said = replay(with_reference(truth, every=5))
    assert_alike(rows, clean)
    monitor = json.loads((tmp_path / "out/events.json").read_text())["monitor"]
    assert (monitor["verdict"], monitor["independent_reference"]) == (verdict[:4], True)
    assert f"By the reference /rtk/reference, the monitor's verdict is: {verdict}" in said
    warned = next(moment for moment, row in zip(drift(), rows, strict=True) if row["warning"] == "left")
    assert monitor["clauses"][0]["value"] == pytest.approx(truth(warned.left_distance), abs=0.03)


def test_where_the_reference_is_missing_no_position_passes(replay, tmp_path):
    _, said = replay([item for item in with_reference(float) if "reference" not in item[1] or item[0] < START + 1])
    monitor = json.loads((tmp_path / "out/events.json").read_text())["monitor"]
    assert {each["verdict"] for each in monitor["clauses"] if each["unit"] == "m"} == {"unverified", "unknown"}
    assert (monitor["verdict"], "own estimate stands in" in said) == ("unverified", True)
    assert 'class="badge unverified"' in (tmp_path / "out/report.html").read_text()


def test_a_table_on_unix_time_is_aligned_by_it(replay, tmp_path):
    rows = "".join(f"{START + time},{20 + time / 10}\n" for time in range(-40, 40))
    (tmp_path / "gps.csv").write_text(f"t,speed\n{rows}")
    rows, said = replay(ROS2.drive(drift()[:5]), "--signals", tmp_path / "gps.csv")
    assert column(rows, "speed") == pytest.approx(20 + column(rows, "t") / 10, abs=0.005)
    assert "aligned with the bag by Unix time" in said


def test_one_late_calibration_holds_from_the_first_frame(replay, clean):
    focal_length = Lens.from_field_of_view(640, 360, 60.0).fx  # to the last digit, or a warning may move by a frame
    info = [(START, INFO, ROS2.info(START, 0.0)), (START + 3, INFO, ROS2.info(START + 3, focal_length))]
    rows, _ = replay(ROS2.drive() + info, "--set", "camera.hfov_deg=120")
    assert_alike(rows, clean)


def drive_with_a_gap(gap):
    def clock(time):
        return START + time + gap * (time > 0.99)

    return ROS2.drive(None, clock, clock, clock)


def test_a_long_gap_stays_latched_in_lane_keeping_alone(replay):
    rows, said = replay(drive_with_a_gap(3.0))
    assert {row["lkas_state"] for row in rows if float(row["t"]) > 1} == {"failure"}
    assert "left" in {row["warning"] for row in rows}
    assert "--restart-after-failure" in said


@pytest.mark.slow
@pytest.mark.parametrize("gap", [3.0, 3e7])
def test_with_a_restart_a_gap_does_not_hide_the_rest(replay, gap):
    rows, said = replay(drive_with_a_gap(gap), "--restart-after-failure")
    failed = [float(row["t"]) for row in rows if row["lkas_state"] == "failure"]
    assert all(1 + gap - 0.06 < time < 1 + gap + 1.0 for time in failed)  # the self-tests of both functions
    assert rows[-1]["lkas_state"] == "active"
    assert "switched off and on" in said
    assert "left" in {row["warning"] for row in rows}


def test_bad_frames_are_dropped_and_counted(replay):
    moments = [m._replace(jpeg=np.zeros(9, np.uint8)) if n in (0, 30) else m for n, m in enumerate(drift())]
    rows, said = replay(ROS2.drive(moments))
    assert f"2 of {len(moments)} frames are dropped" in said
    assert "left" in {row["warning"] for row in rows}


def test_our_own_state_brings_the_turn_signal_but_no_actuator(replay):
    changes = {"turn_signal": TurnSignal.LEFT, "actuator": Actuator.FAULT}
    states = [(START + m.time, "/ldws/vehicle_state", ROS2.state(START + m.time, m.state, **changes)) for m in drift()]
    rows, said = replay(ROS2.drive() + states)
    assert "speed /ldws/vehicle_state" in said
    assert {(row["ldws_state"], row["warning"]) for row in rows[40:]} == {("active", "none")}
    assert "failure" not in {row["lkas_state"] for row in rows}


def test_repeated_stamps_of_our_own_state_are_counted_as_they_are(replay):
    stamps = [START + (n if n % 20 > 5 else n - n % 20) / 500 for n in range(100)]
    states = [(START + n / 500, "/ldws/vehicle_state", ROS2.state(at, drift()[0].state)) for n, at in enumerate(stamps)]
    assert "/ldws/vehicle_state: 25 stamps" in replay(ROS2.drive(drift()[:4]) + states)[1]


def test_no_speed_is_asked_for_before_anything_is_written(ldws, tmp_path):
    bag = ROS2.write(tmp_path / "drive", ROS2.drive()[1:6:2])
    status, _, said = ldws("replay", bag, "--out", tmp_path / "out")
    assert (status, said.count("\n"), "--speed" in said) == (2, 1, True)
    assert not (tmp_path / "out").exists()


def choose(tmp_path, more, *names):
    items = ROS2.drive(drift()[:2]) + [(START, topic, message) for topic, message in more.items()]
    with Bag(ROS2.write(tmp_path / "drive", items)) as bag:
        return choose_topics(bag, *names).describe()


def test_other_forms_depth_commands_and_our_images_are_no_candidates(tmp_path):
    more = dict.fromkeys(("/front/image", "/ldws/overlay", "/ldws/cluster"), ROS2.raw(START))
    more |= {"/zed/depth/image": ROS2.raw(START, "16UC1"), "/range": ROS2.raw(START, "32FC1")}
    more |= dict.fromkeys((INFO, "/zed/depth/camera_info"), ROS2.info(START, 500.0))
    more["/cmd_vel"] = ROS2.twist(START, drift()[0].state)
    assert choose(tmp_path, more) == f"camera {CAMERA}, calibration {INFO}, speed {TWIST}"


def imu_message(stamp, felt, yaw_rate=0.0):
    vector, spread = ROS2.types["geometry_msgs/msg/Vector3"], np.zeros(9)
    level = ROS2.types["geometry_msgs/msg/Quaternion"](0, 0, 0, 1)
    fields = level, spread, vector(0, 0, yaw_rate), spread, vector(*felt), spread
    return ROS2.types["sensor_msgs/msg/Imu"](ROS2.header(stamp), *fields)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("felt", "scale", "named"),
    [((-2.04, 0, 9.6), 1.0, "longitudinal acceleration .*axes"), ((0, 0, 9.8), 57.3, "yaw rate .*degrees")],
)
def test_k12_a_wrong_imu_is_named_in_the_summary_and_silences_no_warning(replay, felt, scale, named):
    imus = [(START + m.time, "/imu", imu_message(START + m.time, felt, scale * m.state.yaw_rate)) for m in drift()]
    rows, said = replay(ROS2.drive() + imus)
    assert re.search(f"/imu: its {named}", said)
    assert {row["warning"] for row in rows} == {"none", "left"}


def test_a_twist_with_covariance_is_a_speed_unless_there_is_another(tmp_path):
    plain = ROS2.twist(START, drift()[0].state)
    twist = ROS2.types["geometry_msgs/msg/TwistWithCovariance"](plain.twist, np.zeros(36))
    more = {"/ekf/twist": ROS2.types["geometry_msgs/msg/TwistWithCovarianceStamped"](plain.header, twist)}
    assert choose(tmp_path, more).endswith(f"speed {TWIST}")
    assert choose(tmp_path / "named", more, None, None, "/ekf/twist").endswith("speed /ekf/twist")


@pytest.mark.parametrize(("felt", "taken"), [((0, 0, 9.8), True), ((0, -9.8, 0), False), ((0, 0, -9.8), False)])
def test_only_an_upright_imu_is_taken(replay, felt, taken):
    _, said = replay([*ROS2.drive(drift()[:2]), (START, "/imu", imu_message(START, felt))])
    assert ("/imu is not used: its z axis" not in said) == taken


def test_several_candidates_are_listed_with_their_flag(tmp_path):
    more = {"/rear/image": ROS2.raw(START), "/rear/camera_info": ROS2.info(START, 500.0)}
    more["/gps/vel"] = ROS2.twist(START, drift()[0].state)
    with pytest.raises(InputError, match=f"{CAMERA}, /rear/image.*--image-topic"):
        choose(tmp_path / "a", more)
    with pytest.raises(InputError, match=r"/gps/vel.*--odometry-topic"):
        choose(tmp_path / "b", more, "front/image")
    assert choose(tmp_path / "c", more, "front/image", None, "/gps/vel") == f"camera {CAMERA}, speed /gps/vel"


@pytest.mark.skipif(not SHARED.is_dir(), reason="the sample bags are absent")
def test_each_sample_bag_replays_or_lists_what_it_holds(ldws, tmp_path):
    bags = shutil.copytree(SHARED, tmp_path / "bags")
    replayed = []
    for number, bag in enumerate([*(file.parent for file in bags.rglob("metadata.yaml")), *bags.glob("ros1/*.bag")]):
        status, _, said = ldws("replay", bag, "--speed", 20, "--out", tmp_path / str(number))
        if status:
            assert (status, said.count("\n"), "it holds" in said) == (2, 1, True), said
        else:
            replayed.append(bag.name)
    assert sorted(replayed) == ["aruco_images.bag", "ros2bag_tools-images"]
