"""A camera that is not as its parameters say is named, and measured by what the road shows."""

import re
from dataclasses import replace
from fractions import Fraction
from functools import cache

import cv2
import pytest
import yaml
from replay_samples import column, rows_of
from video_files import write_video

from ldws_ros.calibration.reading import read_drive
from ldws_ros.camera.model import Lens
from ldws_ros.recordings.recording import ReplayOptions
from ldws_ros.settings import load_settings
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, Simulator
from ldws_ros.sim.steps import Hold

pytestmark = pytest.mark.slow

PLAIN = Lens.from_field_of_view(640, 360, 60)
BARREL = replace(PLAIN, distortion=(-0.3, 0.1, 0.0, 0.0, 0.0))


@cache
def film(lens=PLAIN, roll=0.0, seconds=1.5):
    """The frames, and the true distances to the left line."""
    true = load_settings(values={"camera.roll_deg": roll})
    simulator, frames, truth = Simulator(true, Scenario((Hold(seconds),), lens=lens, offset=0.4)), [], []
    while not simulator.driver.finished:
        if simulator.is_due(FRAME_PERIOD):
            frames.append(simulator.render())
            truth.append(simulator.reference().left_distance)
        simulator.step()
    return frames, truth


def calibration(folder, lens):
    document = {
        "image_width": lens.width,
        "image_height": lens.height,
        "camera_matrix": {"data": [lens.fx, 0, lens.cx, 0, lens.fy, lens.cy, 0, 0, 1]},
        "distortion_model": "plumb_bob",
        "distortion_coefficients": {"data": list(lens.distortion or [0] * 5)},
    }
    (folder / "camera.yaml").write_text(yaml.safe_dump(document))
    return "--camera", folder / "camera.yaml"


@pytest.fixture
def replay(ldws, tmp_path):
    """Gives the notices. Unless `truth` is None, the distances have to be right soon after the start."""

    def run(frames, truth, *options, speed=21, **video):
        path = write_video(tmp_path / "drive.mp4", frames, **video)
        arguments = "--speed", speed, "--set", "camera.height=1.3", "--out", tmp_path / "out", "--force"
        status, _, messages = ldws("replay", path, *arguments, *options)
        assert status == 0
        if truth is not None:
            assert column(rows_of(tmp_path / "out"), "left_distance")[15:] == pytest.approx(truth[15:], abs=0.06)
        return "\n".join(messages.splitlines()[2:-1])

    return run


def test_a_clean_drive_gets_no_notice(replay, tmp_path):
    assert replay(*film(BARREL, seconds=2.3), *calibration(tmp_path, BARREL)) == ""


@pytest.mark.parametrize(("roll", "notice"), [(180, "upside down"), (-90, "on their side")])
def test_turned_images_are_named_and_used(replay, roll, notice):
    assert f"{notice}: set camera.roll_deg={roll}.0, as was done here" in replay(*film(roll=roll, seconds=1.6))


def test_a_parameter_of_the_user_is_not_changed(replay):
    notices = replay(film(roll=180, seconds=1.6)[0], None, "--set", "camera.roll_deg=0")
    assert "upside down: set camera.roll_deg=180.0." in notices
    assert "The warning was unavailable for" in notices


@pytest.mark.parametrize(("roll", "seconds"), [(3, 1.5), (-12, 2.3)])
def test_a_roll_is_named_and_used(replay, roll, seconds):
    stated = replay(*film(roll=roll, seconds=seconds)).rpartition("set camera.roll_deg=")[2]
    assert float(stated.split()[0].rstrip(".,")) == pytest.approx(roll, abs=1.5)


def test_a_calibration_of_another_size_is_scaled(replay, tmp_path):
    notices = replay(*film(), *calibration(tmp_path, PLAIN.rescaled(3)))
    assert "principal point (960, 540) does not fit" in notices
    assert "camera.calibration_scale=0.3333, as was done here" in notices


def test_a_mirrored_calibration_of_another_size_is_scaled(replay, tmp_path):
    frames, truth = film()
    options = *calibration(tmp_path, PLAIN.rescaled(3)), "--set", "camera.mirrored=true"
    assert "camera.calibration_scale=0.3333, as was done" in replay([cv2.flip(f, 1) for f in frames], truth, *options)


def test_a_principal_point_off_centre_is_named_unless_the_image_is_cropped_so(replay, tmp_path):
    cropped = replace(PLAIN, cx=200.0, cy=150.0)
    assert replay(*film(cropped, seconds=1.0), *calibration(tmp_path, cropped)) == ""
    assert "principal point (200, 150)" in replay(film(seconds=1.0)[0], None, *calibration(tmp_path, cropped))


def test_rectified_images_beside_a_raw_calibration_are_named_and_used(replay, tmp_path):
    assert "set camera.image_kind=rectified, as was done here" in replay(*film(), *calibration(tmp_path, BARREL))


def test_a_fisheye_without_a_calibration_is_named_and_used(replay):
    notices = replay(*film(Lens.from_field_of_view(640, 360, 140, fisheye=True), seconds=2.3))
    assert "camera.fisheye=true, as was done here" in notices
    assert int(notices.partition("camera.hfov_deg=")[2][:3]) == pytest.approx(140, abs=15)


@pytest.mark.parametrize("calibrated", [None, PLAIN, PLAIN.resized(480, 360)])
def test_pixels_that_are_not_square_give_the_same_distances(replay, tmp_path, calibrated):
    frames, truth = film(seconds=1.0)
    stored = [cv2.resize(frame, (480, 360), interpolation=cv2.INTER_AREA) for frame in frames]
    options = calibration(tmp_path, calibrated) if calibrated else ()
    assert replay(stored, truth, *options, pixel_aspect=Fraction(4, 3)) == ""


def test_repeated_frames_do_not_pass_for_a_wide_lens(replay):
    assert replay([frame for frame in film(seconds=2.3)[0] for _ in range(2)], None, rate=40) == ""


def test_a_calibration_keeps_the_parameter_that_the_road_has_shown(tmp_path):
    video = write_video(tmp_path / "drive.mp4", film(roll=180, seconds=1.6)[0])
    drive = read_drive(video, ReplayOptions(speed=21.0), load_settings())
    assert drive.corrections == {"camera.roll_deg": 180.0}
    assert sum(lanes.valid for lanes, _ in drive.frames) > 0.8 * len(drive.frames)


def test_a_table_with_other_names_on_its_loggers_clock_is_used(ldws, tmp_path):
    (tmp_path / "log.csv").write_text("t,VehSpd\n812.5,75.6\n813.5,75.6\n")
    (tmp_path / "map.yaml").write_text("speed: {column: VehSpd, unit: km/h}")
    video, table = write_video(tmp_path / "drive.mp4", film(seconds=1.0)[0]), tmp_path / "log.csv"
    _, _, messages = ldws("replay", video, "--signals", table, "--columns", tmp_path / "map.yaml", "--out", tmp_path)
    assert "begins at 812.5, on another clock" in messages
    assert column(rows_of(tmp_path), "speed")[1:] == pytest.approx(21)


def test_a_speed_in_km_h_is_named(replay, ldws, tmp_path):
    notices = replay(film(seconds=2.3)[0], None, speed=76)
    assert "if 76 is in km/h, give --speed 21.1" in notices
    assert "The road passes at about 21 m/s" in notices
    status, _, messages = ldws("replay", tmp_path / "drive.mp4", "--speed", 120, "--out", tmp_path / "other")
    assert (status, "give --speed 33.3" in messages) == (2, True)


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("speed,turn_signal", "21,left", "held back for .* turn signal. .*which value of turn_signal"),
        ("speed,brake", "21,1", "held back for .* braking. .*the brake signal"),
        ("speed", "9", r"unavailable for .* too slow \(works from 56 km/h\).*warning.min_speed"),
    ],
)
def test_a_warning_that_was_seldom_ready_says_why(ldws, tmp_path, header, row, cause):
    (tmp_path / "signals.csv").write_text(f"t,{header}\n0,{row}\n0.5,{row}\n1,{row}\n1.5,{row}\n")
    video = write_video(tmp_path / "drive.mp4", film(seconds=1.0)[0])
    _, _, messages = ldws("replay", video, "--signals", tmp_path / "signals.csv", "--out", tmp_path / "out")
    assert "warning available 0.0" in messages
    assert re.search(cause, messages)
