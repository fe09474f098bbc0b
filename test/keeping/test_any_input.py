from math import isfinite

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ldws_ros.interfaces import HmiStatus, LateralState, LdwsState, LdwsStatus, SideState, VehicleState
from ldws_ros.keeping.lane_keeping import LaneKeeping
from ldws_ros.settings import load_settings

SEEDED = settings(derandomize=True, max_examples=100, deadline=None, database=None)
CENTRING = load_settings(values={"lkas.mode": "centring"})


@pytest.mark.slow
@SEEDED
@given(st.lists(st.tuples(st.booleans(), st.lists(st.floats() | st.floats(-2, 2), min_size=8, max_size=8)), max_size=6))
def test_k3_the_whole_stage_stays_within_the_limits_on_any_state_and_switch(spells):
    keeping, side, commands = LaneKeeping(CENTRING), SideState(True), []
    for enabled, values in [(True, [0.5] + [0.0] * 7)] * 4 + spells:
        offset, velocity, curvature, rate, acceleration, yaw_rate, angle, torque = values
        keeping.set_enabled(enabled)
        for _ in range(10):
            now = len(commands) / 50
            vehicle = VehicleState(now, speed=25.0, yaw_rate=yaw_rate, steering_angle=angle, driver_torque=torque)
            motion = {"lateral_velocity": velocity, "lateral_acceleration": acceleration, "curvature_rate": rate}
            lateral = LateralState(now, left=side, right=side, offset=offset, curvature=curvature, **motion)
            keeping.on_vehicle_state(vehicle, now)
            keeping.on_lateral_state(lateral, now)
            keeping.on_warning(LdwsStatus(now, LdwsState.ACTIVE), now)
            keeping.on_hmi_status(HmiStatus(now), now)
            commands.append(keeping.step(now)[0])
    assert commands[39].active
    assert all(isfinite(command.steering_angle + command.steering_rate) for command in commands)
    felt = [command.curvature * 25.0**2 * command.authority for command in commands]
    assert max(map(abs, felt)) < 3.0
    assert max(abs(after - before) for before, after in zip(felt, felt[25:], strict=False)) <= 5.0 * 0.5
