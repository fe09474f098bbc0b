"""Rendered images against geometry that is known in closed form."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from pytest import approx

from ldws_ros.camera.model import Lens
from ldws_ros.interfaces import LineColour, LineKind
from ldws_ros.settings import load_settings
from ldws_ros.sim.lane_model import ModelledLaneSensor
from ldws_ros.sim.markings import Marking, dashed, double, solid
from ldws_ros.sim.rendering.look import Look
from ldws_ros.sim.road import Road, Section, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator
from ldws_ros.sim.vehicle import Environment

BLACK = (0, 0, 0)
PAINT_ONLY = Look(asphalt=BLACK, verge=BLACK, white=(255, 255, 255), noise=0.0)
LENSES = {
    "pinhole": None,
    "barrel": Lens(640, 360, 500, 500, 330, 170, (-0.25, 0.07, 0.001, -0.001, 0.0)),
    "fisheye": Lens(640, 360, 300, 300, 320, 180, (0.03, -0.01, 0.0, 0.0), fisheye=True),
}


def one_line(marking, segments=(), values=None, look=PAINT_ONLY, road=None, **scenario):
    road = Road(segments, markings=(marking, Marking()), lanes_to_the_left=0, **road or {})
    scenario = Scenario(road=road, look=look, environment=Environment(bumps=0.0), **scenario)
    return Simulator(load_settings(values=values), scenario)


def brightness_at(simulator, points):
    """At points x + iy of the world."""
    x, y, yaw = simulator.pose
    base = (points - x - 1j * y) * np.exp(-1j * yaw)
    pixels = simulator.view().camera.ground_to_pixels(base.real, base.imag).astype(np.float32)
    return cv2.remap(simulator.render()[..., 0].astype(np.float32), pixels[None], None, cv2.INTER_LINEAR)[0] / 255


@pytest.mark.parametrize("lens", LENSES)
@pytest.mark.parametrize("radius", [250.0, -250.0])
def test_paint_lies_on_its_circle(lens, radius):
    mount = {"camera.yaw_deg": 2, "camera.roll_deg": -3, "camera.y": 0.3}
    simulator = one_line(solid(), bend(radius), mount, lens=LENSES[lens], offset=0.4)
    across = np.linspace(-0.6, 0.6, 121)
    for station in (6.0, 12.0, 25.0):
        cover = brightness_at(simulator, 1j * radius - 1j * (radius - 1.8 - across) * np.exp(1j * station / radius))
        assert np.average(across, weights=cover) == approx(0, abs=0.01)
        assert cover.sum() * 0.01 == approx(0.15, abs=0.015)


def test_paint_follows_a_clothoid():
    simulator = one_line(solid(), bend(250, 10, 50))
    heading = np.maximum(np.arange(0.005, 35, 0.01) - 10, 0) ** 2 / (2 * 250 * 50)
    across = np.linspace(-0.8, 0.8, 161)
    points = np.exp(1j * heading).sum() * 0.01 + 1j * np.exp(1j * heading[-1]) * (1.8 + across)
    assert np.average(across, weights=brightness_at(simulator, points)) == approx(0, abs=0.01)


def test_thin_far_paint_fades_and_does_not_flicker():
    simulator, totals = one_line(solid(0.1)), []
    camera = simulator.view().camera
    row = round(camera.ground_to_pixels(np.array(52.0), np.array(1.8))[1])
    distance = camera.pixels_to_ground(np.array([320.0, row]))[0] - camera.mount.x
    for offset in np.linspace(0, 0.1, 11):
        simulator.vehicle.offset = offset
        cover = simulator.render()[row, :, 0] / 255
        totals.append(cover.sum())
        assert cover.max() < 0.8
    assert totals == approx([0.1 * camera.lens.fx / distance] * 11, rel=0.05)


def test_dashes_stay_where_they_are_on_the_road():
    simulator = one_line(dashed(0.2, 4.0, 6.0))
    for _ in range(2):
        cover = brightness_at(simulator, np.array([19.0, 21.0, 23.0, 25.5]) + 1.8j)
        assert list(cover > 0.6) == [False, True, True, False]
        for _ in range(30):
            simulator.step()


def test_a_double_yellow_line():
    simulator = one_line(double(0.1, 0.1, LineColour.YELLOW))
    assert brightness_at(simulator, 5 + 1j * np.array([1.7, 1.8, 1.9])) * 255 == approx([50, 0, 50], abs=2)
    assert (simulator.reference().left.kind, simulator.reference().left.paint_width) == (LineKind.DOUBLE, approx(0.3))


def test_texture_moves_with_the_road():
    simulator = one_line(Marking(), look=Look(noise=0.0))
    points = 6 + 1j * np.linspace(-1.5, 1.5, 100)
    before = brightness_at(simulator, points)
    for _ in range(10):
        simulator.step()
    assert np.corrcoef(before, brightness_at(simulator, points))[0, 1] > 0.7
    assert np.corrcoef(before, brightness_at(simulator, points + 2.1))[0, 1] < 0.5


def test_noise_differs_between_frames_of_a_standing_vehicle():
    simulator = one_line(solid(), look=Look(noise=2.0), speed=0.0)
    difference = simulator.render().astype(float) - simulator.render()
    assert (difference.mean(), difference.std()) == approx((0, 2 * 2**0.5), abs=0.15)


def test_layers_and_effects():
    def shadow(view, spots):
        return np.where(view.origin + spots.ahead > 8, 0.5, 1.0)

    def worn(view, spots):
        return np.where(view.origin + spots.ahead > 11, 0.0, 1.0)

    look = replace(PAINT_ONLY, light=(shadow,), wear=(worn,), effects=(lambda view, image: 255 - image,))
    seen = brightness_at(one_line(solid(0.3), look=look), np.array([6, 9.5, 14]) + 1.8j)
    assert seen == approx([0, 0.5, 1], abs=0.03)


def test_the_modelled_lane_sensor_agrees_with_the_truth():
    simulator = Simulator(load_settings(), Scenario(road=Road(bend(400)), offset=0.5))
    lanes = ModelledLaneSensor(0.0, 0.0, 0.0).measure(simulator, np.random.default_rng(0))
    beside = {line.place: np.polyval(line.coefficients[::-1], 2.7) for line in lanes.lines}
    assert beside == approx({2: 4.9, 1: 1.3, -1: -2.3, -2: -5.9}, abs=0.005)


def centre_of_paint(simulator, station, offset, rise):
    """Across a straight road, where a pinhole at rest shows the paint of a point that lies `rise` higher."""
    mount, lens, across = simulator.mount, simulator.lens, np.linspace(-0.5, 0.5, 101)
    ahead = station - simulator.vehicle.station - (mount.x - simulator.vehicle.geometry.front_axle_x)
    below = np.arctan2(mount.height - rise, ahead) - mount.pitch
    depth = np.hypot(ahead, mount.height - rise) * np.cos(below)
    columns, rows = np.broadcast_arrays(
        lens.cx - lens.fx * (offset + across) / depth, lens.cy + lens.fy * np.tan(below)
    )
    image = simulator.render()[..., 0].astype(np.float32)
    cover = cv2.remap(image, columns[None].astype("f4"), rows[None].astype("f4"), cv2.INTER_LINEAR)[0]
    return np.average(across, weights=cover)


@pytest.mark.parametrize("radius", [1500.0, -1500.0])
def test_paint_lies_on_its_dip_or_crest(radius):
    simulator = one_line(solid(), road={"hills": bend(radius)})
    for station in (8.0, 20.0, 30.0):
        rise = station * (station + simulator.vehicle.geometry.wheelbase) / (2 * radius)  # over the wheels' plane
        assert centre_of_paint(simulator, station, 1.8, rise) == approx(0, abs=0.02)


def test_paint_rises_with_a_banking_that_sets_in():
    simulator = one_line(solid(), bend(-1e6, 0.0, 60.0), road={"superelevation": 0.06e6})
    for station in (10.0, 25.0):
        assert centre_of_paint(simulator, station, 1.8, 1.8 * 0.001 * station) == approx(0, abs=0.01)


def test_a_taper_is_painted_where_the_truth_has_it():
    taper = Section(50.0, (solid(), Marking()), end_shifts=(-1.0, 0.0))
    simulator = one_line(solid(), road={"sections": (taper,)})
    assert centre_of_paint(simulator, 20.0, 1.4, 0.0) == approx(0, abs=0.01)
    simulator.vehicle.station = 20.0
    truth = simulator.reference()
    assert (truth.left_distance, truth.right_distance, truth.left.time_to_crossing) == approx((0.5, 0.9, 0.5 / 0.42))
