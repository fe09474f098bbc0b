"""The camera's mount from `/tf_static`: real trees, bad ones, and what the road makes of them."""

import math
from functools import cache

import numpy as np
import pytest
from transform_messages import OPTICAL, edge, tf_static, tree_of

from ldws_ros.camera.model import Mount
from ldws_ros.camera.mount_transform import optical_transform
from ldws_ros.interfaces import ScaleSource
from ldws_ros.perception.mount.static import StaticMount
from ldws_ros.pipeline import Pipeline
from ldws_ros.settings import load_settings
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator
from ldws_ros.vehicle.transforms import ESTIMATE_PREFIX, Transform

PLACE, TURN = (2.0, 0.4, 1.6), (2, 5, -1)
TRUE = {"camera.x": -0.7, "camera.y": 0.4, "camera.height": 1.6}
TRUE |= {"camera.roll_deg": 2, "camera.pitch_deg": 5, "camera.yaw_deg": -1}
LINK, LENS = edge("base_link", "link", PLACE, TURN), edge("link", "cam", rpy_deg=OPTICAL)


def mount_from(*messages, frame="cam", values=None):
    mount = StaticMount(load_settings(values=values), tree_of(*messages))
    mount.follow(frame)
    return mount


def reversed_edge():
    return {"base_link": Transform.from_matrix("cam", tree_of(LINK, LENS).pose("base_link", "cam"))}


@pytest.mark.parametrize(
    ("messages", "frame"),
    [
        ([LENS, edge("roof", "link", (1, 0.4, 0.1), TURN), edge("base_link", "roof", (1, 0, 1.5))], "cam"),
        ([LINK | LENS], "link"),
        ([edge("/base_link", "/link", PLACE, TURN), LENS], "/cam"),
        ([reversed_edge()], "cam"),
        ([edge("base_link", "link", (1, 0, 1)), LENS, LINK], "cam"),
        ([edge("base_footprint", "base_link", (0, 0, 0.3)), edge("base_link", "cam", (2, 0.4, 1.3), TURN)], "cam"),
        ([edge("base_link", "base_footprint", (1, 0, -0.3)), edge("base_link", "cam", (2, 0.4, 1.3), TURN)], "cam"),
        ([LINK, LENS, {"link": Transform("base_link", (0.0, 0.0, 0.0), (0.0,) * 4)}], "cam"),
    ],
    ids=["chain", "link", "slashes", "reversed", "newest", "above footprint", "footprint below", "invalid update"],
)
def test_each_way_to_write_a_tree_gives_the_same_mount(messages, frame):
    mount = mount_from(*messages, frame=frame)
    assert (mount.taken, mount.warning) == (pytest.approx(TRUE), "")
    assert "camera.y 0.4, camera.height 1.6" in mount.notice


@pytest.mark.parametrize(
    ("transforms", "cause"),
    [
        (edge("base_link", "cam") | edge("base_footprint", "base_link", (0, 0, 0.3)), "placeholder"),
        (edge("base_link", "cam", (2, 0, 0)), "camera.height is 0.0"),
        (edge("base_link", "cam", (2000, 0, 1300)), "camera.x is"),
        (edge("base_link", "link", PLACE, (0, 0, 180)) | LENS, "camera.yaw_deg is"),
        (edge("base_link", "link", PLACE, (0, 0, 90)) | LENS, "camera.yaw_deg is 90"),
        (edge("base_link", "cam", (math.nan, 0, 1)), "not finite"),
        ({"cam": Transform("base_link", PLACE, (0.0,) * 4)}, "quaternion"),
        (LENS, "no chain of transforms leads from 'base_link' to 'cam'"),
        (LENS | edge("cam", "link"), "no chain"),
    ],
)
def test_a_transform_that_cannot_be_a_mount_is_named_and_changes_nothing(transforms, cause):
    mount = mount_from(transforms)
    assert cause in mount.warning
    assert (mount.notice, mount.settings) == ("", load_settings())


def test_each_parameter_that_is_given_counts_before_the_transform():
    mount = mount_from(LINK, LENS, values={"camera.height": 1.5, "camera.y": 0.0})
    assert (mount.settings.camera.height, mount.settings.camera.y, mount.settings.camera.roll_deg) == (1.5, 0.0, 2.0)
    assert "height" not in mount.notice
    assert mount_from(edge("base_link", "cam"), values=TRUE).warning == ""
    assert mount_from(LENS, values={"camera.height": 1.5}).warning == ""


def test_what_we_publish_is_the_mount_and_is_not_taken_back():
    ground, settings = edge("base_footprint", "base_link", (0, 0, 0.3)), load_settings(values=TRUE)
    ours = optical_transform(tree_of(ground), Mount.from_settings(settings), settings)
    assert mount_from(ground, {"cam": ours}).taken == pytest.approx(TRUE)
    assert mount_from(ground, {"cam": ours, f"{ESTIMATE_PREFIX}cam": ours}).taken == {}


@cache
def road():
    simulator, moments = Simulator(load_settings(values=TRUE), Scenario()), []
    while simulator.time < 2.2:
        simulator.step()
        if simulator.is_due(0.1):
            moments.append((simulator.vehicle_state(), simulator.render(), simulator.reference().left_distance))
    return simulator.lens, moments


def drive(transforms, from_frame=0):
    """The static mount, and each frame's outputs with the error of its distance."""
    lens, moments = road()
    pipeline, frames = Pipeline(load_settings(), lens), []
    static = pipeline.perception.static_mount
    for number, (state, image, truth) in enumerate(moments):
        if number == from_frame:
            static.tree.add(tf_static(transforms))
        static.follow("cam")
        pipeline.on_vehicle_state(state)
        outputs = pipeline.on_image(state.stamp, image)
        frames.append((outputs, outputs.lateral.left_distance - truth if outputs.lateral.valid else math.nan))
    return static, *zip(*frames, strict=True)


def test_a_transform_that_comes_late_mends_the_distance_and_is_not_taken_for_a_swerve():
    static, outputs, errors = drive(LINK | LENS, from_frame=8)
    assert (abs(errors[7]) > 0.2, static.warning) == (True, "")
    assert errors[-1] == pytest.approx(0.0, abs=0.05)
    assert outputs[-1].lanes.scale_source is ScaleSource.CAMERA_HEIGHT
    assert np.nanmax([abs(each.lateral.lateral_velocity) for each in outputs[8:]]) < 0.15


def test_angles_from_a_drawing_give_way_to_the_road_and_the_position_stays():
    static, _, errors = drive(edge("base_link", "cam", PLACE, (8, 0, 4)))
    assert "its direction is not taken" in static.warning
    assert np.nanmax(np.abs(errors)) < 0.15  # the true roll of 2 degrees is now unknown
    static.tree.add(tf_static(edge("base_link", "lidar")))
    static.follow("cam")
    assert set(static.taken) == {"camera.x", "camera.y", "camera.height"}


@pytest.mark.parametrize(
    ("height", "roll", "cause"), [(0.9, 2, "makes the lane 2.0 m wide"), (1.6, 180, "a lane only without it")]
)
def test_a_mount_that_the_road_refutes_is_dropped_before_it_gives_a_distance(height, roll, cause):
    static, outputs, _ = drive(edge("base_link", "cam", (2, 0.4, height), (roll, 5, -1)))
    assert cause in static.warning
    assert {each.lanes.scale_source for each in outputs if each.lateral.valid} == {ScaleSource.LANE_WIDTH}


def test_a_height_that_may_count_from_the_axle_is_kept_with_a_warning():
    static, *_ = drive(edge("base_link", "cam", (2, 0.4, 1.25), TURN))
    assert "makes the lane 2.8 m wide" in static.warning
    assert static.taken["camera.height"] == 1.25
