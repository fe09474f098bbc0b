from dataclasses import astuple, replace
from pathlib import Path
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from ldws_ros.camera.calibration import is_rectified, lens_for_image, lens_from_camera_info, read_calibration
from ldws_ros.camera.model import Lens
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.util.errors import InputError

SHARED = Path(__file__).parents[3] / "shared/formats/calibration"
K = [800.0, 0.0, 630.5, 0.0, 810.0, 350.0, 0.0, 0.0, 1.0]
P = [700.0, 0.0, 620.0, 0.0, 0.0, 710.0, 340.0, 0.0, 0.0, 0.0, 1.0, 0.0]
D = [-0.25, 0.08, 0.001, -0.002]
RAW = Lens(1280, 720, 800.0, 810.0, 630.5, 350.0, tuple(D))
RECTIFIED = Lens(1280, 720, 700.0, 710.0, 620.0, 340.0)
WIDE = [400.0, 0.0, 640.0, 0.0, 400.0, 360.0, 0.0, 0.0, 1.0]

ROS = f"""# Caméra avant
image_width: 1280
image_height: 720
camera_matrix:
  rows: 3
  cols: 3
  data: {K}
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 4
  data: {D}
projection_matrix:
  data: {P}
"""
INI = f"""# oST
[image]
width
1280
height ; pixels
720
[front]
camera matrix
{" ".join(map(str, K))}
distortion
{" ".join(map(str, D))}
"""
KALIBR = f"""%YAML:1.0 # typed
cam0:
  camera_model: pinhole
  intrinsics: [800, 810, 630.5, 350]
  distortion_model: radtan
  distortion_coeffs: {D}
  resolution: [1280, 720]
  rostopic: /front/image_raw
"""
ECHO = f"height: 720\nwidth: 1280\ndistortion_model: plumb_bob\nd: {D}\nk: {K}\nroi:\n  width: 0\n---\n"


def region(x=0, y=0, width=0, height=0, do_rectify=False):
    return SimpleNamespace(x_offset=x, y_offset=y, width=width, height=height, do_rectify=do_rectify)


def info(**fields):
    usual = {"width": 1280, "height": 720, "distortion_model": "plumb_bob", "binning_x": 0, "binning_y": 0}
    return SimpleNamespace(**{**usual, "k": np.array(K), "d": D, "r": [0.0] * 9, "p": P, "roi": region(), **fields})


def saved(tmp_path, content):
    path = tmp_path / "моя камера.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def by_opencv(suffix, **more):
    storage = cv2.FileStorage(suffix, cv2.FILE_STORAGE_WRITE | cv2.FILE_STORAGE_MEMORY)
    matrices = {"Camera_Matrix": np.reshape(K, (3, 3)), "distCoeffs": np.array([D])}
    for name, value in {"image_Width": 1280, "image_height": 720, **matrices, **more}.items():
        storage.write(name, value)
    return storage.releaseAndGetString()


@pytest.mark.parametrize(
    ("fields", "lens"),
    [
        ({}, RAW),
        ({"k": [0] * 9, "p": [0] * 12, "d": [], "width": 0, "height": 0, "distortion_model": ""}, None),
        ({"k": np.eye(3).ravel(), "p": np.eye(3, 4).ravel()}, None),
        ({"k": [0] * 9}, RECTIFIED),
        ({"p": [0] * 12, "binning_x": 1, "binning_y": 1, "roi": region(0, 0, 1280, 720, True)}, RAW),
        ({"distortion_model": "equidistant"}, replace(RAW, fisheye=True)),
        ({"d": D + [0] * 10}, replace(RAW, distortion=(*D, 0, 0, 0, 0))),
        ({"k": WIDE, "d": [-0.03, -0.02, 0, 0]}, Lens(1280, 720, 400, 400, 640, 360, (-0.03, -0.02, 0, 0), True)),
        ({"k": WIDE, "d": [-0.03, -0.02, 0, 0, 0]}, Lens(1280, 720, 400, 400, 640, 360, (-0.03, -0.02, 0, 0, 0))),
    ],
)
def test_camera_info_of_ros_2_and_ros_1(fields, lens):
    message = info(**fields)
    assert lens_from_camera_info(message) == lens
    old = SimpleNamespace(**{name.upper() if len(name) == 1 else name: value for name, value in vars(message).items()})
    assert lens_from_camera_info(old) == lens


@pytest.mark.parametrize("size", [(400, 100), (200, 50)])
def test_a_spot_is_found_where_region_binning_and_scaling_put_it(size):
    ray = np.array([0.1, 0.05, 1.0])
    column, row = RAW.project(ray)
    rows, columns = np.mgrid[:720, :1280]
    sensor = np.exp(-((columns - column) ** 2 + (rows - row) ** 2) / 200)
    image = cv2.resize(sensor[200:600, 100:900], size, interpolation=cv2.INTER_AREA)
    spot = [np.average(axis, weights=image) for axis in np.indices(image.shape)[::-1]]
    lens = lens_from_camera_info(info(binning_x=2, binning_y=4, roi=region(100, 200, 800, 400)))
    assert lens_for_image(lens, *size, 60).project(ray) == pytest.approx(spot, abs=0.01)
    with pytest.raises(InputError, match="another shape"):
        lens_for_image(lens, 400, 300, 60)


@pytest.mark.parametrize("topic", ["/cam/image_rect", "image_rect_color/compressed", "/zed/rgb/color/rect/image"])
def test_rectified_images_take_the_projection_without_distortion(tmp_path, topic):
    assert lens_from_camera_info(info(distortion_model="unheard_of"), topic) == RECTIFIED
    assert lens_from_camera_info(info(p=[0] * 12), topic) == replace(RAW, distortion=())
    assert read_calibration(saved(tmp_path, ROS), topic) == RECTIFIED
    with pytest.raises(InputError, match="do_rectify"):
        lens_from_camera_info(info(roi=region(8, 8, 640, 360, True)), topic)


@pytest.mark.parametrize("topic", ["", "/direct/image_raw", "/cam/image_unrectified", "/cam/image_corrected"])
def test_other_topics_are_raw(topic):
    assert not is_rectified(topic)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"distortion_model": "double_sphere"}, "'double_sphere' is not supported"),
        ({"d": [0.01] * 12}, "thin-prism"),
        ({"d": [0.01] * 5, "distortion_model": "equidistant"}, "more than 4"),
        ({"d": [np.nan] * 5}, "finite"),
        ({"k": [np.nan] * 9}, "finite"),
        ({"k": np.reshape(K, (3, 3)).T.ravel()}, "transposed"),
        ({"k": [800, 40, *K[2:]]}, "skew"),
        ({"k": [0.6, 0, 0.5, 0, 1.1, 0.5, 0, 0, 1]}, "in pixels"),
        ({"k": WIDE, "d": [0.003, 0.001, -0.002, 0]}, "may be a fisheye"),
        ({"width": 0}, "size"),
        ({"roi": region(700, 0, 640, 360)}, "outside"),
        ({"binning_x": 5000}, "binning"),
    ],
)
def test_a_camera_info_that_cannot_be_honoured_stops_the_lines_until_a_good_one(fields, cause):
    perception, image = LanePerception(load_settings()), np.full((72, 128), 90, np.uint8)
    perception.on_camera_info(info(**fields))
    lanes = perception.on_image(1.0, image, 1.0)
    assert lanes.reason is Reason.BAD_CALIBRATION
    assert cause in lanes.detail
    perception.on_camera_info(info())
    assert perception.on_image(1.05, image, 1.05).reason is Reason.CALIBRATING


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_every_format_gives_the_same_lens_however_it_was_saved(tmp_path, encoding):
    for text in (ROS, INI, KALIBR, ECHO, *map(by_opencv, (".yml", ".xml", ".json"))):
        for line_end in ("\n", " \r\n"):
            assert read_calibration(saved(tmp_path, ("\n" + text).replace("\n", line_end).encode(encoding))) == RAW


def test_opencvs_fisheye_flag_and_kalibrs_second_camera(tmp_path):
    assert read_calibration(saved(tmp_path, by_opencv(".xml", fisheye_model=1))).fisheye
    rear = KALIBR.partition("\n")[2].replace("cam0", "cam1").replace("front", "rear").replace("800", "900")
    assert read_calibration(saved(tmp_path, KALIBR + rear)).fx == 800
    assert read_calibration(saved(tmp_path, KALIBR + rear), "/rear/image_raw/compressed").fx == 900


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no camera matrix"),
        (KALIBR.replace("pinhole", "omni"), "'omni' is not supported"),
        (KALIBR.replace("radtan", "fov"), "'fov' is not supported"),
        (KALIBR.replace("630.5", "630,5"), "four intrinsics"),
        (KALIBR.replace("-0.25", "-0,25"), "four distortion_coeffs"),
        (ROS.replace("-0.25", "-0,25"), "has 5 numbers"),
        (ROS.replace("distortion_coefficients", "distorsion"), "no distortion_coefficients"),
        (ROS.replace("1280", "inf"), "whole number"),
        (INI.replace("630.5", "630,5"), "decimals with a point"),
        (INI + INI, "given twice"),
        (by_opencv(".yml", xi=1.2), "omnidirectional"),
        (by_opencv(".xml")[:200], "not valid XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("<a>" * 5000 + "</a>" * 5000, "nested deeper"),
        ("<a>" + "<b/>" * 60000 + "</a>", "more than the limit"),
        (INI + " " * (1 << 20), "larger than the limit"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_file_is_refused_with_its_name_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"моя камера.txt.*{cause}"):
        read_calibration(saved(tmp_path, text))


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs ../shared/formats/calibration")
@pytest.mark.parametrize(
    ("name", "size", "coefficients", "fisheye"),
    [
        ("kalibr/euroc_mav.yaml", (752, 480), 4, False),
        ("kalibr/tum_vi.yaml", (512, 512), 4, True),
        ("opencv/left_intrinsics.yml", (640, 480), 5, False),
        ("opencv/out_camera_data.xml", (1280, 720), 5, False),
        ("ros/calib5.ini", (640, 480), 5, False),
        ("ros/calib8.ini", (640, 480), 8, False),
        ("ros/fisheye_ost.txt", (800, 503), 4, True),
        ("ros/fisheye_ost.yaml", (800, 503), 4, True),
        ("ros/rational_polynomial_2880x1860.yaml", (2880, 1860), 8, False),
        ("ros/test_calibration.yaml", (640, 480), 5, False),
    ],
)
def test_files_of_real_tools(name, size, coefficients, fisheye):
    lens = read_calibration(SHARED / name)
    assert (astuple(lens)[:2], len(lens.distortion), lens.fisheye) == (size, coefficients, fisheye)
    pixels = np.array([(0.2, 0.8), (0.5, 0.9), (0.8, 0.8)]) * size
    assert lens.project(lens.rays(pixels)) == pytest.approx(pixels, abs=0.05)
