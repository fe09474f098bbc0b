import os
import threading
import time

import pytest

from ldws_ros.driver.switch import SWITCHED_OFF, Switch
from ldws_ros.driver.switch_file import KEPT_FOR, RENEWAL_PERIOD, SwitchFile
from ldws_ros.interfaces import Flag
from ldws_ros.reasons import NO_PROBLEM, Reason
from ldws_ros.util.errors import InputError

FAILURE = Reason.ACTUATOR_FAULT, "overheated"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "home" / "switch.json"


def run(path, *positions):
    """Keeps each position for one period. Gives the warnings."""
    warnings = []
    file = SwitchFile(path, warnings.append)
    for index, position in enumerate(positions):
        file.keep(position, index * RENEWAL_PERIOD)
    file.close()
    return warnings


def load(path):
    return SwitchFile(path, pytest.fail).load()


def age(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


@pytest.mark.parametrize("position", [SWITCHED_OFF, FAILURE])
@pytest.mark.parametrize(("pause", "is_kept"), [(KEPT_FOR - 60, True), (-1e6, True), (KEPT_FOR + 1, False)])
def test_k14_a_position_outlasts_a_pause_of_a_few_minutes(path, position, pause, is_kept):
    run(path, position)
    age(path, pause)
    assert load(path) == load(path) == (position if is_kept else NO_PROBLEM)


def test_k14_the_age_counts_from_when_the_stack_last_ran(path):
    file = SwitchFile(path, pytest.fail)
    file.keep(SWITCHED_OFF, 0.0)
    while not path.exists():
        time.sleep(0.001)
    age(path, 7200.0)
    file.keep(SWITCHED_OFF, 7200.0)
    file.close()
    assert load(path) == SWITCHED_OFF


@pytest.mark.parametrize("position", [SWITCHED_OFF, FAILURE])
def test_k14_an_ignition_cycle_clears_what_was_restored(position):
    switch = Switch()
    switch.restore(position)
    switch.on_ignition(Flag.ON)
    assert switch.position == position
    for ignition in (Flag.OFF, Flag.ON):
        switch.on_ignition(ignition)
        assert switch.position == NO_PROBLEM
    assert switch.off_reason is Reason.NONE


@pytest.mark.parametrize("content", [b"", b"\xff\0", b"[]", b'{"reason": "NO"}', b'{"reason": "DARK", "detail": ""}'])
def test_k14_a_damaged_file_is_named_and_replaced(path, content):
    path.parent.mkdir()
    path.write_bytes(content)
    file = SwitchFile(path, pytest.fail)
    with pytest.raises(InputError, match=r"switch\.json is damaged"):
        file.load()
    file.keep(NO_PROBLEM, 0.0)
    file.close()
    assert load(path) == NO_PROBLEM


def test_k14_a_file_that_cannot_be_written_is_named_once(path):
    path.parent.write_text("not a folder")
    with pytest.raises(InputError, match="set ROS_HOME"):
        load(path)
    (warning,) = run(path, SWITCHED_OFF, SWITCHED_OFF, FAILURE)
    assert "switch.json cannot be kept" in warning


def test_k14_a_disk_that_stalls_does_not_stall_the_caller(path, monkeypatch):
    disk, file = threading.Event(), SwitchFile(path, pytest.fail)
    monkeypatch.setattr(os, "fsync", lambda _: disk.wait(30))
    for position in (FAILURE, SWITCHED_OFF):
        file.keep(position, 0.0)
    assert not path.exists()
    disk.set()
    file.close()
    assert load(path) == SWITCHED_OFF
