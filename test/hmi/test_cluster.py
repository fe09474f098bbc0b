from itertools import combinations

import numpy as np
import pytest

from ldws_ros.hmi.cluster import BACKGROUND, FLASH_PERIOD, GREEN, RED, WHITE, WIDTH, YELLOW, draw_cluster
from ldws_ros.hmi.interface import outputs
from ldws_ros.hmi.signals import SIGNALS
from ldws_ros.interfaces import HmiStatus, Lamp, Side
from ldws_ros.reasons import Reason

LAMPS = ("ldws_lamp", "lkas_lamp", "hands_lamp", "off_lamp", "failure_lamp")


def image(row, side=Side.NONE, now=0.0, reason=Reason.NONE):
    return draw_cluster(HmiStatus(now, **outputs(((row, reason),), side)))


def where(image, colour):
    return (image == colour).all(axis=2)


@pytest.mark.parametrize(("lamp", "colour"), [(Lamp.WHITE, WHITE), (Lamp.GREEN, GREEN), (Lamp.YELLOW, YELLOW)])
def test_h2_each_lamp_lights_a_symbol_of_its_own_in_its_colour(lamp, colour):
    lit = [where(draw_cluster(HmiStatus(0.0, **{name: lamp})), colour) for name in LAMPS]
    assert min(symbol.sum() for symbol in lit) > 500
    assert not any((one & other).any() for one, other in combinations(lit, 2))


def test_h2_every_signal_has_an_image_of_its_own():
    assert len({image(row.name).tobytes() for row in SIGNALS}) == len(SIGNALS)


def test_h2_failure_is_steady_while_the_warning_flashes():
    assert where(image("ldws_failure"), YELLOW).any()
    assert np.array_equal(image("ldws_failure"), image("ldws_failure", now=0.75 * FLASH_PERIOD))
    assert not np.array_equal(image("warning", Side.LEFT), image("warning", Side.LEFT, 0.75 * FLASH_PERIOD))


@pytest.mark.parametrize("side", [Side.LEFT, Side.RIGHT])
def test_h1_the_bar_is_on_the_departing_side(side):
    red = where(image("warning", side), RED)
    assert (red[:, :35].any(), red[:, WIDTH - 35 :].any()) == (side is Side.LEFT, side is Side.RIGHT)


def test_the_longest_text_fits_and_a_mute_speaker_is_shown():
    longest = image("lkas_standby", reason=max(Reason, key=lambda reason: len(reason.name)))
    assert where(longest[:, [*range(10), *range(-10, 0)]], BACKGROUND).all()
    assert not np.array_equal(draw_cluster(HmiStatus(0.0), mute=True), draw_cluster(HmiStatus(0.0)))
