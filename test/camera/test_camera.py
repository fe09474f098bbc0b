import math

import cv2
import numpy as np
import pytest

from ldws_ros.camera.model import Camera, Lens, Mount

PINHOLE = Lens(1280, 720, 900.0, 905.0, 630.0, 370.0)
RATIONAL = Lens(1280, 720, 900.0, 905.0, 630.0, 370.0, (0.5, -0.1, 0.001, -0.002, 0.01, 0.8, -0.05, 0.02))
FISHEYE = Lens(1280, 720, 500.0, 500.0, 630.0, 370.0, (-0.03, 0.01, -0.004, 0.001), fisheye=True)


@pytest.mark.parametrize("lens", [PINHOLE, RATIONAL, FISHEYE])
def test_projection_agrees_with_opencv(lens):
    rays = np.column_stack([np.random.default_rng(0).uniform(-0.6, 0.6, (50, 2)), np.ones(50)])
    matrix = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]])
    project = cv2.fisheye.projectPoints if lens.fisheye else cv2.projectPoints
    expected = project(rays[:, None], np.zeros(3), np.zeros(3), matrix, np.array(lens.distortion or [0.0] * 4))[0]
    assert lens.project(rays) == pytest.approx(expected[:, 0], abs=1e-6)


@pytest.mark.parametrize("lens", [PINHOLE, RATIONAL, FISHEYE])
def test_road_points_come_back_from_their_pixels(lens):
    camera = Camera(lens, Mount(2.0, 0.3, 1.4, 0.1, 0.05, 0.03))
    x, y = np.array([7.0, 12.0, 40.0]), np.array([1.8, -1.8, 5.0])
    assert camera.pixels_to_ground(camera.ground_to_pixels(x, y)) == pytest.approx(np.column_stack([x, y]), abs=0.01)


def test_pitch_is_down_and_yaw_is_left():
    camera = Camera(PINHOLE, Mount(0.0, 0.0, 1.0, math.radians(45), math.radians(30)))
    assert camera.pixels_to_ground(np.array([630.0, 370.0])) == pytest.approx([math.sqrt(3) / 2, 0.5])


def test_the_sky_is_not_on_the_road():
    assert np.isnan(Camera(PINHOLE, Mount(0.0, 0.0, 1.0, 0.0)).pixels_to_ground(np.array([630.0, 100.0]))).all()


def test_a_barrel_lens_does_not_fold_the_far_side_back_into_view():
    lens = Lens(1280, 720, 1150.0, 1150.0, 640.0, 360.0, (-0.27, 0.1, 0.0, 0.0, -0.2))
    assert np.isnan(lens.project(np.array([1.25, 0.0, 1.0]))).all()
