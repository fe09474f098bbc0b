import re
from pathlib import Path

import pytest

from ldws_ros.hmi.interface import HANDS_ON_LIGHT, HANDS_ON_SOUND
from ldws_ros.hmi.signals import SIGNALS
from ldws_ros.hmi.sounds import TUNES
from ldws_ros.keeping.states import HANDS_OFF_LIMIT
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.warning.inputs import SPEED_HYSTERESIS

MANUAL = (Path(__file__).resolve().parents[2] / "docs/drivers-manual.md").read_text(encoding="utf-8")
LAMPS = {"ldws": "warning", "lkas": "keeping", "hands": "hands", "off": "off", "failure": "failure"}


def section(title):
    return MANUAL.split(f"\n## {title}\n")[1].split("\n## ")[0]


def table(title):
    lines = [line for line in section(title).splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines[2:]]


def words(value):
    return value.name.lower().replace("_", " ") if value else ""


def cells(row):
    lit = [f"{name} {words(lamp)}" for field, name in LAMPS.items() if (lamp := getattr(row, f"{field}_lamp"))]
    return [f"`{row.name}`", re.sub(r"\{\w+\}", "…", row.text), ", ".join(lit), words(row.sound), words(row.haptic)]


def test_h5_the_manual_gives_each_signal_as_the_code_does_and_in_its_order():
    assert [row[:1] + row[2:] for row in table("Signals")] == [cells(row) for row in SIGNALS]
    assert [row[0] for row in table("Sounds")] == [words(sound) for sound in TUNES]


@pytest.mark.parametrize("category", ["m1", "m2", "m3", "n1", "n2", "n3"])
def test_h5_the_manuals_speeds_are_the_defaults(category):
    settings = load_settings(category)
    warning, lkas = settings.warning, settings.lkas

    def kmh(*speeds):
        return [f"{speed * 3.6:.0f} km/h" for speed in speeds]

    assert [row[1:] for row in table("Speeds")] == [
        [*kmh(warning.min_speed, warning.min_speed - SPEED_HYSTERESIS), "no limit", "no limit"],
        kmh(lkas.min_speed, lkas.min_speed - SPEED_HYSTERESIS, lkas.max_speed, lkas.max_speed + SPEED_HYSTERESIS),
    ]


def test_h5_the_manuals_hands_off_times_are_the_codes():
    times = [row[0] for row in table("Hands on the wheel")]
    assert times == [f"{time:g} s" for time in (HANDS_ON_LIGHT, HANDS_ON_SOUND, HANDS_OFF_LIMIT)]


def test_h5_the_manual_explains_every_reason_that_the_driver_can_read():
    never_shown = {"UNKNOWN", "NONE", "IGNITION_OFF", "DISABLED", "SWITCHED_OFF", "CURVE_CUTTING", "REPEAT", "NO_CLOCK"}
    never_shown.add("CORRECTION_DUE")
    assert [each.name for each in Reason if each.name not in never_shown and f"*{words(each)}*" not in MANUAL] == []


@pytest.mark.parametrize("condition", ["low grip", "cross-slope", "banking", "bad weather"])
def test_h5_the_manual_says_what_changes_its_behaviour(condition):
    assert condition in section("Road and weather").lower()
