"""`camera.mirrored`, with a lens and a mount that are not symmetric."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
import yaml
from replay_samples import column, rows_of
from video_files import write_video

from ldws_ros.calibration.reading import read_drive
from ldws_ros.camera.model import Lens
from ldws_ros.recordings.images import write_image
from ldws_ros.recordings.recording import ReplayOptions
from ldws_ros.recordings.video import Video
from ldws_ros.settings import load_settings
from ldws_ros.sim.procedures.track import lens_of
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, Simulator
from ldws_ros.sim.steps import Hold

LENS = Lens(640, 360, 554.0, 554.0, 350.0, 180.0, (-0.1, 0.02, 0.004, 0.01, 0.0))
ARRIVING = replace(LENS, cx=289.0, distortion=(-0.1, 0.02, 0.004, -0.01, 0.0))
MOUNT = {"camera.height": 1.3, "camera.pitch_deg": 3, "camera.y": 0.3, "camera.yaw_deg": 2, "camera.roll_deg": 2}


@pytest.fixture(scope="module")
def film():
    """The frames, mirrored, and the true distances to the left line."""
    simulator = Simulator(load_settings(values=MOUNT), Scenario((Hold(0.8),), lens=LENS, offset=0.4))
    frames, truth = [], []
    while not simulator.driver.finished:
        if simulator.is_due(FRAME_PERIOD):
            frames.append(cv2.flip(simulator.render(), 1))
            truth.append(simulator.reference().left_distance)
        simulator.step()
    return frames, truth


def values_for(folder, lens=ARRIVING, mirrored=True):
    document = {
        "image_width": lens.width,
        "image_height": lens.height,
        "camera_matrix": {"data": [lens.fx, 0, lens.cx, 0, lens.fy, lens.cy, 0, 0, 1]},
        "distortion_model": "plumb_bob",
        "distortion_coefficients": {"data": list(lens.distortion)},
    }
    (folder / "lens.yaml").write_text(yaml.safe_dump(document))
    return {**MOUNT, "camera.mirrored": mirrored, "camera.calibration": str(folder / "lens.yaml")}


def options(values):
    return [f"--set={name}={value}" for name, value in values.items()]


@pytest.mark.parametrize("lens", [LENS, replace(LENS, distortion=(0.1, 0.02, 0.01, 0.05), fisheye=True)])
def test_a_mirrored_lens_projects_the_mirrored_ray_to_the_mirrored_pixel(lens):
    x, y = lens.project(np.array([0.4, 0.3, 1.0]))
    assert lens.mirrored_if(True).project(np.array([-0.4, 0.3, 1.0])) == pytest.approx((lens.width - 1 - x, y))


def test_a_replay_measures_the_true_distances_and_films_the_true_road(ldws, film, tmp_path):
    frames, truth = film
    video, out = write_video(tmp_path / "drive.mp4", frames), tmp_path / "out"
    assert ldws("replay", video, "--speed", 21, "--video", "--out", out, *options(values_for(tmp_path)))[0] == 0
    assert column(rows_of(out), "left_distance")[8:] == pytest.approx(truth[8:], abs=0.05)
    _, filmed = next(iter(Video(out / "overlay.mp4")))
    assert cv2.norm(filmed, cv2.flip(frames[0], 1), cv2.NORM_L1) < cv2.norm(filmed, frames[0], cv2.NORM_L1)


def test_a_calibration_reads_the_physical_yaw(film, tmp_path):
    video = write_video(tmp_path / "drive.mp4", film[0])
    drive = read_drive(video, ReplayOptions(speed=21.0), load_settings(values=values_for(tmp_path)))
    assert np.degrees(drive.frames[-1][0].camera_yaw) == pytest.approx(2, abs=0.5)


def test_detect_gives_the_true_sides_in_the_pixels_of_the_users_image(ldws, film, tmp_path):
    def detect(image, *arguments):
        write_image(tmp_path / "road.png", image)
        return json.loads(ldws("detect", tmp_path / "road.png", *options(values_for(tmp_path, *arguments)))[1])

    mirrored, plain = detect(film[0][0]), detect(cv2.flip(film[0][0], 1), LENS, False)
    for side in ("left", "right"):
        assert mirrored[side]["curve"] == plain[side]["curve"]
        assert mirrored[side]["pixels"] == pytest.approx(np.array(plain[side]["pixels"]) * (-1, 1) + (639, 0), abs=0.11)


def test_the_simulator_does_not_apply_it(tmp_path):
    assert lens_of(load_settings(values=values_for(tmp_path))).cx == ARRIVING.cx
