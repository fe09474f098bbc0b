"""Where the warning comes, judged by the simulator's truth. The rules' lines are written out, not imported."""

from itertools import tee

import pytest
from sampling import in_turn
from warning_rig import MODES, drive, first_warning, onsets, samples_of, settings_for, suppressions, warned

from ldws_ros.interfaces import SIDES
from ldws_ros.reasons import Reason
from ldws_ros.settings import CATEGORIES
from ldws_ros.sim.catalogue import staged
from ldws_ros.sim.markings import Marking, solid
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Drift, HandsOff, Hold

LEFT, RIGHT = SIDES
LIGHT = ("m1", "n1")


def latest_line(category, paint):
    """`elks` is the strictest for light vehicles, `gbt-draft` and `r130` for heavy ones."""
    return -0.3 + paint / 2 if category in LIGHT else -0.3 - paint / 2


def departure(settings, side, rate, radius=None, paint=0.15, speed=21.0, seed=0):
    """A fast drift starts along the opposite line, to have room; a creeping one starts near its own."""
    room = (3.75 - settings.vehicle.width) / 2
    start = side.sign * (room - 0.45) * (1 if rate < 0.1 else -1 if rate > 0.4 else 0)
    road = Road(bend(radius) if radius else (), lane_width=3.75)
    steps = (Hold(1.0, start), Drift(side, rate, until_distance=-0.6))
    return staged(Scenario(steps, speed=speed, offset=start, road=road, seed=seed), paint_width=paint)


def assert_in_zone(sample, side, category, paint=0.15):
    assert warned(sample) is side
    earliest = min(1.5, max(0.75, 1.5 * side.sign * sample.truth.lateral_velocity))
    assert latest_line(category, paint) < sample.truth.distance(side) < earliest


@pytest.mark.slow
@pytest.mark.parametrize(
    ("category", "setting", "rates"), in_turn(CATEGORIES, ("early", "late"), ((0.2, 0.8), (0.2, 0.8), (0.8, 0.2)))
)
def test_w1_w2_in_a_class_two_bend_each_warning_lies_in_the_zone(category, setting, rates):
    """`late` meets the paint whose latest line is nearest. Both sides make the bend's inside and its outside."""
    is_narrow = (category in LIGHT) == (setting == "early")
    radius, paint = (250.0, 0.1) if is_narrow else (-250.0, 0.3)
    settings = settings_for(category, setting)
    for side, rate in zip(SIDES, rates, strict=True):
        sample = first_warning(settings, departure(settings, side, rate, radius, paint, speed=17.0))
        assert_in_zone(sample, side, category, paint)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("category", "setting", "paint"), [("m1", "late", 0.3), ("n3", "late", 0.1), ("m3", "early", 0.3)]
)
def test_w1_w9_with_the_camera_on_the_inside_of_a_bend(category, setting, paint):
    settings = settings_for(category, setting)
    sample = first_warning(settings, departure(settings, LEFT, 0.7, 250.0, paint, speed=18.0), camera=True)
    assert_in_zone(sample, LEFT, category, paint)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("category", "setting", "mode"),
    [
        *in_turn(("m1", "m3", "n1"), ("late", "early"), ("disabled",)),
        ("n3", "normal", "prevention"),
    ],
)
def test_w1_w11_a_creeping_drift_is_not_hidden(category, setting, mode):
    settings = settings_for(category, setting, mode)
    assert_in_zone(first_warning(settings, departure(settings, RIGHT, 0.03, paint=0.3)), RIGHT, category, 0.3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("category", "setting", "rate"),
    [("m1", "early", 0.7), ("n3", "late", 0.2)],
)
def test_w1_repeated_warnings_lie_within_thirty_centimetres(category, setting, rate):
    settings = settings_for(category, setting)
    runs = [departure(settings, LEFT, rate + error, seed=seed) for seed, error in enumerate((-0.05, -0.02, 0.02, 0.05))]
    distances = [first_warning(settings, run).truth.left_distance for run in runs]
    assert max(distances) - min(distances) < 0.3


@pytest.mark.slow
@pytest.mark.parametrize("category", CATEGORIES)
def test_w2_it_warns_from_60_km_h_to_130_or_the_top_speed(category):
    settings = settings_for(category)
    for speed in (60 / 3.6, min(130 / 3.6, settings.vehicle.top_speed)):
        assert_in_zone(first_warning(settings, departure(settings, RIGHT, 0.5, speed=speed)), RIGHT, category)


@pytest.mark.slow
@pytest.mark.parametrize(("category", "camera"), [*((category, False) for category in CATEGORIES), ("n1", True)])
def test_w7_a_missing_line_is_placed_a_default_lane_away_and_warned_of(category, camera):
    settings = settings_for(category, mode="prevention")
    road = Road(lane_width=settings.perception.lane_width, markings=(solid(), Marking(())), lanes_to_the_left=0)
    samples = drive(settings, Scenario((Hold(1.5), Drift(RIGHT, 0.4, until_distance=-0.3)), road=road), camera)
    (sample,) = onsets(samples)
    lateral = sample.outputs.lateral
    assert (lateral.left.is_virtual, lateral.right.is_virtual) == (False, True)
    assert lateral.right_distance == pytest.approx(sample.truth.right_distance, abs=0.1)
    assert_in_zone(sample, RIGHT, category)
    assert not any(sample.outputs.lkas.intervening for sample in samples)


@pytest.mark.slow
@pytest.mark.parametrize("category", ["m1", "n1", "n3"])
def test_w8_the_settings_come_in_order_and_all_in_the_zone(category):
    distances = []
    for setting in ("early", "normal", "late"):
        settings = settings_for(category, setting)
        sample = first_warning(settings, departure(settings, LEFT, 0.3))
        assert_in_zone(sample, LEFT, category)
        distances.append(sample.truth.left_distance)
    early, normal, late = distances
    gap = 0.03 if category in ("m3", "n3") else 0.1  # their early warning has to keep off the lane's centre
    assert early - gap > normal > late + 0.1


@pytest.mark.slow
@pytest.mark.parametrize("category", ["m1", "m3", "n3"])
def test_w9_only_the_inside_of_a_bend_may_be_cut(category):
    settings = settings_for(category)
    inside, outside = (drive(settings, departure(settings, side, 0.3, 300.0)) for side in SIDES)
    assert_in_zone(onsets(inside)[0], LEFT, category)
    assert onsets(inside)[0].truth.left_distance < onsets(outside)[0].truth.right_distance - 0.1
    assert Reason.CURVE_CUTTING in suppressions(inside, LEFT)
    assert Reason.CURVE_CUTTING not in suppressions(outside, RIGHT)


def test_w11_a_faster_drift_is_warned_further_from_the_line():
    settings = settings_for("m1")
    slow, fast = (first_warning(settings, departure(settings, LEFT, rate)).truth.left_distance for rate in (0.1, 0.8))
    assert fast > slow + 0.2


@pytest.mark.slow
@pytest.mark.parametrize(("category", "setting"), in_turn(CATEGORIES, ("early", "normal", "late")))
def test_w1_w11_going_straight_into_a_bend_is_a_departure(category, setting):
    scenario = Scenario((Hold(1.5), HandsOff(4.0)), speed=18.0, road=Road(bend(-250.0, 40.0, 20.0)))
    assert_in_zone(first_warning(settings_for(category, setting), scenario), LEFT, category)


def test_w11_the_bend_brings_the_warning_forward():
    settings = settings_for("m1")
    scenario = Scenario((Hold(1.5), HandsOff(4.0)), road=Road(bend(-300.0, 40.0, 20.0)))
    curved = first_warning(settings, scenario).truth
    straight = first_warning(settings, departure(settings, LEFT, curved.lateral_velocity)).truth
    assert curved.left_distance > straight.left_distance + 0.05


@pytest.mark.slow
@pytest.mark.parametrize(("category", "side", "rate", "radius"), in_turn(CATEGORIES, SIDES, (0.2, 0.6), (300.0, None)))
def test_w12_the_warning_leads_an_intervention_whatever_the_setting_and_the_bend(category, side, rate, radius):
    settings = settings_for(category, "late", "prevention")
    for_warning, for_action = tee(samples_of(settings, departure(settings, side, rate, radius)))
    warning = next(sample for sample in for_warning if warned(sample) in SIDES)
    action = next(sample for sample in for_action if sample.outputs.lkas.intervening)
    assert_in_zone(warning, side, category)
    assert action.time - warning.time > 0.045


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
def test_w1_the_drift_of_the_paper(mode):
    settings = settings_for("n1", mode=mode)
    assert_in_zone(first_warning(settings, departure(settings, LEFT, 0.1, speed=65 / 3.6)), LEFT, "n1")
