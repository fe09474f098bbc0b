import numpy as np
import pytest

from ldws_ros.demo.story import Story
from ldws_ros.interfaces import LateralState, LdwsStatus, Side, SteeringCommand


def drift(story, side, warning_at=0.4, steering=True, closest=0.1):
    """Out from the lane's centre to `closest`, and back."""
    out = np.linspace(0.9, closest, 50)
    for step, distance in enumerate([*out, *out[::-1]]):
        offset, velocity = side.sign * (0.9 - distance), side.sign * (0.3 if step < len(out) else -0.3)
        distances = {"left_distance": 0.9 - offset, "right_distance": 0.9 + offset}
        story.on_reference(LateralState(1.0, offset=offset, lateral_velocity=velocity, **distances))
        story.on_warning(LdwsStatus(1.0, warning=side if distance < warning_at else Side.NONE))
        story.on_command(SteeringCommand(1.0, active=steering and distance < 0.3, authority=1.0))


@pytest.mark.parametrize(
    ("right", "faults"),
    [
        ({}, []),
        ({"warning_at": -5}, ["no warning"]),
        ({"warning_at": 0.9}, ["outside its zone"]),
        ({"steering": False}, ["not steered back"]),
        ({"closest": -0.5}, ["0.50 m past the line"]),
        (None, ["never drifted"]),
    ],
)
def test_the_demo_passes_only_if_both_drifts_are_warned_and_steered_back(right, faults):
    story = Story("m1")
    drift(story, Side.LEFT)
    if right is not None:
        drift(story, Side.RIGHT, **right)
    assert story.is_over == (right is not None)
    for found, expected in zip(story.faults(), faults, strict=True):
        assert found.startswith("right: ")
        assert expected in found
