"""`ldws calibrate`, from files written of simulated drives to the parameter file."""

import re
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
import yaml
from replay_samples import CAMERA, START, TWIST, Messages, drift, write_folder

from benchmarks.calibration_drives import FRAME_RATE, LANE_WIDTH, simulate, write_images, write_table
from ldws_ros.calibration import reading
from ldws_ros.calibration.drive import Drive
from ldws_ros.interfaces import LaneLine, LaneLines
from ldws_ros.settings import load_settings, read_parameter_file

RAV4 = Path(__file__).parents[3] / "shared/formats/rav4_motion.csv"


def assert_recovered(path, truth):
    values, lines = read_parameter_file(path), path.read_text().splitlines()
    assert "camera.roll_deg" in values or "camera.pitch_deg" not in truth
    for name, true in truth.items():
        if name == "vehicle.roll_gradient_deg" and name not in values:  # a short drive may be too straight for it
            continue
        stated = next(float(line.split("+/-")[1].split()[0]) for line in lines if line.startswith(f"    # {name}:"))
        assert abs(values[name] - true) <= stated, name
    for name, tolerance in (("camera.pitch_deg", 0.2), ("camera.yaw_deg", 0.2), ("steering.delay", 0.05)):
        assert values[name] == pytest.approx(truth[name], abs=tolerance)
    assert values["camera.height"] == pytest.approx(truth["camera.height"], rel=0.03)


@pytest.fixture(scope="module")
def drive():
    return simulate("m1", 0, images=False)


@pytest.fixture(scope="module")
def table(tmp_path_factory, drive):
    return write_table(tmp_path_factory.mktemp("table") / "drive.csv", drive)


@pytest.mark.slow
def test_a_lorry_from_a_bag_whatever_mount_was_set(ldws, tmp_path):
    drive, messages = simulate("n3", 1, by_hand=12.0), Messages()
    items = [
        (START + n / FRAME_RATE + 1e-4, CAMERA, messages.jpeg(START + n / FRAME_RATE, jpeg))
        for n, jpeg in enumerate(drive.jpegs)
    ]
    for pair in drive.signals:
        for topic, value in zip(("/ldws/vehicle_state", "/ldws/steering_command"), pair, strict=True):
            items.append(
                (START + value.stamp, topic, messages.encoder.encode(replace(value, stamp=START + value.stamp)))
            )
    bag, out = messages.write(tmp_path / "bag", items), tmp_path / "lorry.yaml"
    earlier = tmp_path / "earlier.yaml"
    earlier.write_text(
        "/**:\n  ros__parameters:\n    # camera.height: 1.9 +/- 0.03 m (if so)\n    camera.height: 1.9\n"
    )
    wrong = ("--config", earlier, "--set", "camera.pitch_deg=9", "--set", "camera.yaw_deg=4")
    status, printed, said = ldws("calibrate", bag, "--out", out, "--category", "n3", "--lane-width", LANE_WIDTH, *wrong)
    assert (status, printed) == (0, f"{out}\n")
    assert_recovered(out, drive.truth)
    assert load_settings(config=out).category == "n3"
    assert all(f"conflicts with the {value} that you gave" in said for value in ("1.9 m", "9 deg", "4 deg"))


@pytest.mark.slow
def test_a_car_from_a_video_and_a_table(ldws, tmp_path):
    drive, video, out = simulate("m1", 1, by_hand=12.0), tmp_path / "drive.mp4", tmp_path / "car.yaml"
    writer = cv2.VideoWriter(str(video), cv2.VideoWriter.fourcc(*"mp4v"), FRAME_RATE, (640, 360))
    for jpeg in drive.jpegs:
        writer.write(cv2.imdecode(jpeg, cv2.IMREAD_COLOR))
    writer.release()
    signals = write_table(tmp_path / "drive.csv", drive)
    status, _, said = ldws("calibrate", video, "--signals", signals, "--lane-width", LANE_WIDTH, "--out", out)
    assert status == 0
    assert "The lens is not calibrated" in said
    assert out.read_text().count("only if the camera has a plain lens of 60 deg") == 2
    assert_recovered(out, drive.truth)


@pytest.mark.slow
def test_no_height_without_the_lanes_width_and_no_steering_without_signals(ldws, tmp_path):
    folder = write_images(tmp_path / "images", simulate("m1", 2, by_hand=20.0, actuated=0.0))
    status, _, said = ldws("calibrate", folder, "--fps", FRAME_RATE, "--speed", 21, "--out", tmp_path / "out.yaml")
    assert status == 0
    angles = {"camera.pitch_deg", "camera.yaw_deg", "camera.roll_deg"}
    assert set(read_parameter_file(tmp_path / "out.yaml")) == {"category", *angles}
    assert "with --lane-width" in said


@pytest.fixture(scope="module")
def straight_drive():
    """As it is read from images of a lane 3.5 m wide, by a camera 1.3 m high."""
    lines = tuple(
        LaneLine(id=2 + place, place=place, coefficients=(1.75 * place, 0, 0, 0), range_start=0, range_end=40)
        for place in (1, -1)
    )
    mount = {"camera_height": 1.3, "camera_pitch": 0.05, "camera_yaw": 0.0}
    return Drive(frames=[(LaneLines(n / 10, valid=True, lines=lines, **mount), 20.0) for n in range(150)])


@pytest.mark.parametrize(
    ("width", "given", "transformed", "written", "told"),
    [
        (3.78, 1.3, None, 1.3, "1.3 m that you gave conflicts with the lane's width of 3.78 m by 8.0 %"),
        (3.4, 1.3, 1.26, 1.3, "the lane is 3.50 m wide, and at that width the camera is 1.26 m high"),
        (3.5, 1.31, None, 1.31, "agrees with a lane 3.5 m wide"),
        (3.78, None, 1.3, None, "1.3 m of /tf_static conflicts"),
        (3.78, None, None, 1.404, "holds only if the lane is 3.78 m wide"),
    ],
)
def test_a_measured_height_outlasts_the_lanes_width(
    ldws, tmp_path, monkeypatch, straight_drive, width, given, transformed, written, told
):
    drive = replace(straight_drive)
    drive.transformed = {"camera.height": transformed} if transformed else {}
    monkeypatch.setattr(reading, "read_drive", lambda *_: drive)
    options = ("--set", f"camera.height={given}") if given else ()
    for out in (tmp_path / "first.yaml", tmp_path / "second.yaml"):
        status, _, said = ldws("calibrate", "drive", "--lane-width", width, "--out", out, *options)
        assert (status, read_parameter_file(out).get("camera.height")) == (0, written)
        assert told in said and told in out.read_text()
        options = ("--config", out)


@pytest.mark.slow
def test_a_drive_that_determines_nothing_leaves_the_earlier_file(ldws, tmp_path):
    folder, out = write_folder(tmp_path / "images"), tmp_path / "out.yaml"
    out.write_text("earlier")
    status, printed, said = ldws("calibrate", folder, "--fps", 20, "--speed", 21, "--out", out, "--force")
    assert (status, printed, out.read_text()) == (3, "", "earlier")
    assert "9 s is the least: drive a minute" in said


def test_the_file_can_replace_the_users_own(ldws, tmp_path, table):
    config, out = tmp_path / "mine.yaml", tmp_path / "new" / "out.yaml"
    config.write_text(
        "/**:\n  ros__parameters:\n    use_sim_time: true\n    base_frame: 'off'\n    vehicle: {width: 2}\n"
        "    camera: {height: 1.41}\n    steering: {delay: 0.9}\n"
        "car:\n\tlkas: {ros__parameters: {perception.seed: 3}}\n\tusb_cam: {ros__parameters: {port: '1', rate: 30.0}}\n"
    )
    assert ldws("calibrate", table, "--out", out, "--config", config, "--set", "camera.y=1e-5")[0] == 0
    written = yaml.safe_load(out.read_text())
    ours = written.pop("/**")["ros__parameters"]
    assert written == {"car": {"usb_cam": {"ros__parameters": {"port": "1", "rate": 30.0}}}}
    kept = {"use_sim_time": True, "base_frame": "off", "vehicle.width": 2.0, "perception.seed": 3, "camera.y": 1e-5}
    assert {name: repr(ours[name]) for name in kept} == {name: repr(value) for name, value in kept.items()}
    settings = load_settings(config=out)
    assert settings.camera.height == 1.41
    assert settings.steering.delay < 0.5


@pytest.mark.parametrize(("title", "scale"), [("steering_wheel_deg", 180 / np.pi), ("Steering wheel angle", 1)])
def test_the_wheels_angle_gives_the_ratio_whatever_ratio_was_set(ldws, tmp_path, drive, title, scale):
    path, out = tmp_path / "wheel.csv", tmp_path / "out.yaml"
    rows = [f"{s.stamp},{s.speed},{s.yaw_rate},{s.steering_angle * 15.5 * scale}" for s, _ in drive.signals]
    path.write_text("\n".join([f"t,speed,yaw_rate,{title}", *rows, ""]))
    assert ldws("calibrate", path, "--out", out, "--set", "steering.ratio=25")[0] == 0
    assert read_parameter_file(out)["steering.ratio"] == pytest.approx(drive.truth["steering.ratio"], rel=0.03)
    assert re.search(r"only if vehicle.wheelbase is 2.\d+ m; it conflicts with the 25 that you gave", out.read_text())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal", "kinematic"), [("steering_wheel_angle", False), ("steering_angle", False), ("steering_angle", True)]
)
def test_a_signal_map_and_no_ratio_for_a_vehicle_that_reports_its_tyres(ldws, tmp_path, drive, signal, kinematic):
    messages = Messages()
    items = [(START, CAMERA, messages.jpeg(START, drift()[0].jpeg))]
    for state, _ in drive.signals:
        scale = 15.5 if signal == "steering_wheel_angle" else 1 / (1 + kinematic * 0.00108 * state.speed**2)
        time, angle = START + state.stamp, messages.types["std_msgs/msg/Float64"](state.steering_angle * scale)
        items += [(time, TWIST, messages.twist(time, state)), (time, "/angle", angle)]
    signals, out = tmp_path / "map.yaml", tmp_path / "out.yaml"
    signals.write_text(
        "preset: odometry\nsources:\n"
        "  angle:\n    topic: /angle\n    type: std_msgs/msg/Float64\n"
        f"    signals: {{{signal}: {{field: data, kinematic: {kinematic}}}}}\n"
    )
    bag = messages.write(tmp_path / "bag", items)
    status, _, said = ldws("calibrate", bag, "--signals", signals, "--out", out, "--set", "steering.offset_deg=20")
    assert status == 0
    values, ratio = read_parameter_file(out), drive.truth["steering.ratio"]
    assert values["steering.offset_deg"] == pytest.approx(drive.truth["steering.offset_deg"], abs=1.0)
    if signal == "steering_wheel_angle":
        assert values["steering.ratio"] == pytest.approx(ratio, rel=0.03)
    else:
        assert "steering.ratio" not in values
        assert float(said.split("They act as ")[1].split()[0]) == pytest.approx(15.5 / ratio, rel=0.03)


@pytest.mark.skipif(not RAV4.exists(), reason="../shared is absent")
def test_a_real_straight_minute_gives_only_the_offset(ldws, tmp_path):
    status, _, said = ldws("calibrate", RAV4, "--out", tmp_path / "out.yaml")
    assert status == 0
    assert set(read_parameter_file(tmp_path / "out.yaml")) == {"category", "steering.offset_deg"}
    assert "drive a minute of bends" in said


def test_bad_input_is_refused_and_nothing_is_lost(ldws, tmp_path, table):
    earlier, new, before = tmp_path / "earlier.yaml", tmp_path / "new.yaml", table.read_bytes()
    earlier.write_text("earlier")
    legacy = tmp_path / "legacy.yaml"
    legacy.write_text("lkas: {ros__parameters: {category: m1}}\ncam: {ros__parameters: {name: Zoë}}", encoding="cp1252")
    for arguments, cause in (
        ((table, "--out", new, "--config", legacy), "as UTF-8"),
        ((table, "--out", earlier), "--force"),
        ((table, "--out", table, "--force"), "would overwrite the input"),
        ((table, "--out", tmp_path, "--force"), "is a folder"),
        ((table, "--out", new, "--lane-width", 360), "--lane-width is 360"),
        ((table, "--out", new, "--signals", table), "a table of signals already"),
        ((tmp_path / "absent.csv", "--out", new), "absent.csv"),
    ):
        status, _, said = ldws("calibrate", *arguments)
        assert (status, cause in said) == (2, True), said
    assert (earlier.read_text(), table.read_bytes(), new.exists()) == ("earlier", before, False)
