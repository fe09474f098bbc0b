"""A restart is no ignition cycle, with the nodes' own processes."""

import time

from ros_harness import message_class, stop_all

from ldws_ros.interfaces import Actuator, LateralState, LkasState, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.util.state_files import state_folder


def switch(ros, on):
    assert ros.call("lkas/enable", message_class("std_srvs/srv/SetBool"), data=on).success


def is_stored(words):
    return any(words in path.read_text() for path in state_folder().glob("*lkas_switch.json"))


def first_status(ros, statuses):
    started = time.time()
    ros.start("lkas")
    return ros.wait_for(lambda: next((status for status in statuses if status.stamp > started), None))


def test_k14_a_failure_outlasts_a_kill_and_clears_with_off_and_on(ros):
    """The fault injection has the same for a switch-off."""
    keeping = ros.watch("lkas/status")

    def fault():
        ros.send("vehicle_state", VehicleState(time.time(), speed=20.0, actuator=Actuator.FAULT, detail="overheated"))

    ros.start("lkas")
    ros.wait_for(lambda: is_stored("ACTUATOR_FAULT"), fault)
    latched = ros.wait_for(lambda: keeping and keeping[-1].state is LkasState.FAILURE and keeping[-1])
    ros.kill("lkas")
    restored = first_status(ros, keeping)
    assert (restored.state, restored.reason, restored.detail) == (latched.state, latched.reason, latched.detail)
    assert "Restored from the last run: the failure 'actuator fault'" in ros.processes["lkas"].output
    for on in (False, True):
        switch(ros, on)
    ros.wait_for(lambda: keeping[-1].state is LkasState.STANDBY and is_stored("NONE"))


def test_k14_a_stop_in_which_the_others_end_first_stores_no_failure(ros):
    keeping, now = ros.watch("lkas/status"), [100.0]

    def advance(step):
        now[0] += step
        ros.set_clock(now[0])

    def drive():
        advance(0.06)
        ros.send("vehicle_state", VehicleState(now[0], speed=20.0))
        ros.send("lateral_state", LateralState(now[0], valid=False, reason=Reason.DARK))

    estimator = ros.add_node("lateral_estimator")
    ros.start("lkas", use_sim_time=True)
    ros.wait_for(lambda: sum(status.reason is Reason.DARK for status in keeping) > 5, drive, 0.05)
    ros.remove_node(estimator)
    ros.wait_for(lambda: sum(status.state is LkasState.FAILURE for status in keeping) > 3, lambda: advance(0.5))
    assert stop_all([ros.processes.pop("lkas")]) == [0]
    assert is_stored("NONE")


def test_k14_where_its_switch_cannot_be_kept_lane_keeping_starts_off(ros):
    state_folder().parent.mkdir(exist_ok=True)
    state_folder().write_text("not a folder")
    assert first_status(ros, ros.watch("lkas/status")).reason is Reason.SWITCHED_OFF
    switch(ros, True)
    lkas = ros.processes["lkas"]
    assert stop_all([lkas]) == [0]
    assert lkas.output.count("cannot be kept") == 1
