"""The named markings and conditions: what they show, and what stays true under them."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from pytest import approx
from test_sim_rendering import LENSES, PAINT_ONLY, brightness_at, one_line

from benchmarks.simulated_accuracy import marking_scenario, measure
from ldws_ros.interfaces import LineColour, LineKind
from ldws_ros.settings import load_settings, with_values
from ldws_ros.sim.catalogue import CONDITIONS, MARKINGS, staged
from ldws_ros.sim.markings import studs
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.rendering.look import Look
from ldws_ros.sim.road import Road, Section, bend
from ldws_ros.sim.scenario import Scenario, demo_scenario
from ldws_ros.sim.simulator import Simulator
from ldws_ros.sim.vehicle import Environment
from ldws_ros.util.errors import InputError

SMALL = {"sim.image_width": 322, "sim.image_height": 181}
STILL = Scenario(look=PAINT_ONLY, environment=Environment(bumps=0.0))


def at_station(scenario, station, values=None, category=None):
    simulator = Simulator(load_settings(category, values=values), scenario)
    simulator.vehicle.station = simulator.vehicle.x = station
    return simulator


def pitches(condition):
    simulator, angles = Simulator(load_settings(), staged(STILL, condition=condition)), []
    while simulator.time < 8:
        simulator.step()
        angles.append(simulator.view().camera.mount.pitch - simulator.mount.pitch)
    return np.degrees(angles)


def test_every_country_and_kind_of_line_is_there():
    countries = {"china", "italy", "japan", "usa", "australia", "netherlands", "canada", "korea"}
    assert {name for name in MARKINGS if "." not in name} == countries
    lines = [line for road in MARKINGS.values() for line in road.bounds(0)]
    assert {line.kind for line in lines} == set(LineKind) - {LineKind.UNKNOWN}
    assert {line.colour for line in lines} == {LineColour.WHITE, LineColour.YELLOW}


@pytest.mark.parametrize("name", MARKINGS)
def test_each_stripe_is_painted_where_the_truth_has_it(name):
    scenario = staged(replace(STILL, look=replace(PAINT_ONLY, yellow=(255, 255, 255))), name)
    simulator, across = at_station(scenario, 0.0), np.linspace(-0.3, 0.3, 121)
    for sign, marking in zip((1, -1), scenario.road.bounds(0), strict=True):
        station = marking.stripes[-1].phase + marking.stripes[-1].dash / 2
        simulator.vehicle.station = simulator.vehicle.x = station - 5
        cover = brightness_at(simulator, station + 1j * (sign * simulator.reference().lane_width / 2 + across))
        assert np.average(across, weights=cover) == approx(0, abs=0.015)
        if marking.kind is not LineKind.DOTS:
            assert cover.sum() * 0.005 == approx(sum(stripe.width for stripe in marking.stripes), abs=0.015)


def test_studs_come_in_groups():
    cover = brightness_at(one_line(studs(1.0, group=4, gap=2.0)), np.arange(5.07, 10, 0.5) + 1.8j)
    assert list(np.flatnonzero(cover > 0.3)) == [0, 2, 4, 6]


def test_paint_width_keeps_the_space_in_a_pair_and_the_size_of_studs():
    centre, edge = staged(Scenario(), "usa.double", paint_width=0.2).road.bounds(0)
    assert (centre.width, edge.width) == approx((0.48, 0.2))
    assert staged(Scenario(), "usa.dots", paint_width=0.3).road.bounds(0)[0].width == approx(0.1)


def test_staging_keeps_the_rest_of_the_scenario():
    scenario = Scenario(road=Road(bend(500), cross_slope=0.02), speed=25.0, load=0.5)
    assert staged(scenario) == scenario
    result = staged(scenario, " China.Motorway ", "night")
    assert (result.road.lane_width, result.road.curvature(9), result.road.cross_slope) == (3.75, 1 / 500, 0.02)
    assert (result.speed, result.load) == (25.0, 0.5)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"marking": "chna"}, "no marking named 'chna'; try china"),
        ({"condition": "xyz"}, "no condition named 'xyz'; try clear, sunset"),
        ({"paint_width": 15.0}, "from 0.05 to 0.5 m"),
        ({"paint_width": float("nan")}, "from 0.05 to 0.5 m"),
    ],
)
def test_bad_choices_are_named(given, message):
    with pytest.raises(InputError, match=message):
        staged(Scenario(), **given)


def test_a_section_must_fit_its_road():
    with pytest.raises(InputError, match="4 markings"):
        Road(sections=(Section(10.0, ()),))


def test_parameters_stage_the_demo():
    settings = load_settings(values={"sim.marking": "usa.dots", "sim.condition": "night"})
    simulator = Simulator(settings, demo_scenario(settings))
    assert simulator.reference().left.kind is LineKind.DOTS
    assert simulator.render().mean() < 40


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", sorted(set(CONDITIONS) - {"clear", "braking", "bumps"}))
@pytest.mark.parametrize(("category", "lens"), [("m1", None), ("n3", LENSES["fisheye"].resized(320, 180))])
def test_a_condition_shows_and_repeats(name, category, lens):
    scenario = Scenario(look=Look(noise=0.0), lens=lens)
    plain, first, second = (
        at_station(staged(scenario, condition=chosen), 100.0, SMALL, category).render() for chosen in ("", name, name)
    )
    assert (cv2.absdiff(plain, first) > 20).sum() > 100
    assert np.array_equal(first, second)


def test_load_braking_and_bumps_pitch_the_camera():
    assert pitches("loaded").max() < -0.8
    assert pitches("braking").max() > 1.0
    assert pitches("bumps").std() > 0.25


def test_a_tunnel_blinds_on_the_way_in_and_out():
    scenario = staged(Scenario(), condition="tunnel")
    entering, adapted, leaving = (at_station(scenario, at, SMALL).render()[130:].mean() for at in (71, 125, 151))
    assert entering < 15 and 30 < adapted < 90 and leaving > 245


@pytest.mark.parametrize(("name", "continuation"), [("exit", 0.0), ("exit_dashed", 1.0)])
@pytest.mark.parametrize("lap", [0.0, 452.0])
def test_the_edge_line_peels_off_and_the_truth_does_not(name, continuation, lap):
    simulator = at_station(staged(STILL, condition=name), lap + 94.0)
    assert brightness_at(simulator, lap + 100.5 - np.array([1.8j, 2.825j])) == approx([continuation, 1], abs=0.05)
    truth = simulator.reference()
    assert truth.right_distance == approx(truth.left_distance)
    assert truth.right.is_virtual == (not continuation)


def test_the_truth_follows_changing_lines():
    scenario = staged(STILL, condition="changing_lines")
    kinds = [at_station(scenario, station).reference().left.kind for station in (23.0, 25.0, 49.0)]
    assert kinds == [LineKind.UNKNOWN, LineKind.DOTS, LineKind.DOUBLE]


def test_the_benchmark_sees_a_wrong_mount():
    true = with_measured_mount(load_settings())
    scenario = replace(marking_scenario("china", curved=False), true_settings=true)
    result = measure(with_values(true, {"camera.y": 0.2}), scenario)
    assert np.median(result.seen) == approx(0.2, abs=0.04)
    assert result.velocity
