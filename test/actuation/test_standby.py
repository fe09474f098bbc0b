from types import SimpleNamespace

import pytest

from ldws_ros.actuation.fields import FieldRule, Output
from ldws_ros.actuation.standby import Heartbeat, Standby

RELEASED = {"steering_angle": 0.0, "enable": 0.0, "speed": 20.0}


def standby_for(*quantities, pass_through=""):
    output, sent = Output("", "", tuple(FieldRule(name, name) for name in quantities), pass_through), []
    return Standby(output, lambda: SimpleNamespace(**dict.fromkeys(quantities, 1.0)), sent.append), sent


@pytest.mark.parametrize(
    ("wall", "now", "steps_in"),
    [(0.25, 100.25, False), (0.35, 100.35, True), (9.0, 100.0, False), (0.1, 160.0, False), (0.35, 40.0, True)],
)
def test_a_silence_counts_only_on_both_clocks(wall, now, steps_in):
    standby, sent = standby_for("steering_angle", "enable")
    standby.on_heartbeat(Heartbeat(100.0, True, RELEASED), 0.0)
    standby.tick(wall, now)
    assert [message.enable for message in sent] == [0.0] * steps_in


def test_k14_it_sends_no_disable_command_for_a_bridge_that_has_a_rival():
    standby, sent = standby_for("steering_angle", "enable")
    standby.on_heartbeat(Heartbeat(100.0, False, RELEASED, is_muted=True), 0.0)
    standby.bridge_has_ended = True
    standby.tick(0.0, 100.0)
    assert (sent, standby.is_done(0.0)) == ([], True)


@pytest.mark.parametrize("is_steering", [False, True])
def test_without_an_enable_it_speaks_only_to_straighten_the_wheel(is_steering):
    standby, sent = standby_for("steering_angle", "speed")
    standby.on_heartbeat(Heartbeat(100.0, is_steering, RELEASED), 0.0)
    standby.bridge_has_ended = True
    for step in range(50):
        standby.tick(step / 50, 100.0)
    assert {(message.steering_angle, message.speed) for message in sent} == ({(0.0, 20.0)} if is_steering else set())
    assert standby.is_done(1.0)


def test_it_gives_way_to_a_new_bridge_once_its_own_hangs_and_not_before():
    standby, _ = standby_for("steering_angle", pass_through="/own")
    assert not standby.has_live_bridge
    standby.on_heartbeat(Heartbeat(100.0, True, RELEASED), 0.0)
    standby.on_other_bridge()
    standby.tick(1.0, 101.0)
    assert not standby.is_done(1.0)
    standby.on_other_bridge()
    assert standby.is_done(1.0)


@pytest.mark.parametrize("goes_on", [False, True])
def test_it_repeats_the_controllers_last_command_only_if_no_new_one_comes(goes_on):
    standby, sent = standby_for("steering_angle", pass_through="/own")
    standby.on_controller("last", 0.0)
    standby.on_heartbeat(Heartbeat(100.0, True, RELEASED), 0.0)
    standby.bridge_has_ended = True
    standby.tick(0.01, 100.0)
    assert not standby.has_released
    if goes_on:
        standby.on_controller("new", 0.03)
    standby.tick(0.2, 100.2)
    assert (sent, standby.has_released) == (["new" if goes_on else "last"], True)


def test_it_waits_for_a_controller_that_dds_has_yet_to_find():
    standby, _ = standby_for("steering_angle", pass_through="/own")
    standby.bridge_has_ended = True
    standby.tick(0.0, 100.0)
    assert (standby.lacks_controller, standby.is_done(3.5), standby.is_done(6.0)) == (True, False, True)


def test_it_never_brings_back_the_command_of_a_controller_that_has_stopped():
    standby, sent = standby_for("steering_angle", pass_through="/own")
    standby.on_controller("full throttle", 0.0)
    standby.on_heartbeat(Heartbeat(105.0, False, RELEASED), 5.0)
    standby.bridge_has_ended = True
    standby.tick(5.0, 105.0)
    assert (sent, standby.is_done(5.0)) == ([], True)
