"""A velocity that is given in a map's frame, and one of a vehicle that really reverses."""

import cmath
import math
from types import SimpleNamespace as Fields

import pytest

from ldws_ros.settings import load_settings
from ldws_ros.signals.standard_messages import SOURCES
from ldws_ros.signals.vehicle_bridge import VehicleBridge
from ldws_ros.util.errors import InputError

READ = {source.topic: source.read for source in SOURCES}


def twist(velocity):
    return Fields(twist=Fields(linear=Fields(x=velocity.real, y=velocity.imag, z=0.0), angular=Fields(z=0.0)))


def odometry(velocity, position, heading):
    orientation = Fields(z=math.sin(heading / 2), w=math.cos(heading / 2))
    pose = Fields(position=Fields(x=position.real, y=position.imag), orientation=orientation)
    return Fields(twist=twist(velocity), pose=Fields(pose=pose))


def heard(kind, messages):
    """The last state, at 10 messages a second, and all that was reported."""
    bridge = VehicleBridge(load_settings())
    for step, message in enumerate(messages):
        try:
            state = bridge.on_signals(step / 10, READ[kind](message), step / 10, source=kind)
        except InputError as error:
            bridge.check.on_refused(kind, str(error))
    return state, " ".join(bridge.check.history.values())


@pytest.mark.parametrize("pose_moves", [True, False])
@pytest.mark.parametrize("degrees", [15, 90, 135, 170, 180, -178])
def test_an_odometry_in_a_maps_frame_gives_the_speed_at_any_heading(degrees, pose_moves):
    velocity = cmath.rect(25.0, math.radians(degrees))
    state, said = heard("odometry", [odometry(velocity, pose_moves * velocity * step / 10, 0.0) for step in range(15)])
    assert (state.valid, state.speed) == (True, pytest.approx(25.0))
    assert "map's frame" in said


@pytest.mark.parametrize("velocities", [[-25.0 + 0.3j], [-25.0 + 0j], [9j, -9.0 + 0.1j]], ids=str)
def test_a_twist_that_points_west_is_not_taken_for_reversing(velocities):
    state, said = heard("twist", map(twist, velocities))
    assert state.speed == pytest.approx(abs(velocities[-1]), abs=0.01)
    assert "map's frame" in said


@pytest.mark.parametrize(
    ("heading", "pose_velocity", "speed"),
    [(math.pi, -6.0, 6.0), (math.pi, 6.0, -6.0), (0.0, -6.0, -6.0)],
    ids=["drives west", "reverses to the east", "reverses to the west"],
)
def test_the_pose_tells_a_slow_drive_to_the_west_from_reversing(heading, pose_velocity, speed):
    messages = [odometry(-6.0 + 0j, pose_velocity * step / 10 + 0j, heading) for step in range(15)]
    state, said = heard("odometry", messages)
    assert (state.valid, state.speed, bool(said)) == (True, speed, speed > 0.0)


def test_a_plain_speed_that_is_too_negative_for_reversing_is_named_without_a_camera():
    state = VehicleBridge(load_settings()).on_signals(1.0, {"speed": -25.0}, 1.0)
    assert not state.valid and state.detail.endswith("(sign)")
