import math
from dataclasses import replace

import numpy as np
import pytest

from ldws_ros.camera.model import Camera, Lens
from ldws_ros.perception.ego_mask import EgoMask
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.sim.catalogue import staged
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator
from ldws_ros.sim.steps import Hold, Weave
from ldws_ros.vehicle.motion import Motion


@pytest.mark.slow
def test_an_unknown_mount_is_found_and_learned_with_progress(drive):
    true = load_settings(values={"camera.height": 1.7, "camera.pitch_deg": 8, "camera.yaw_deg": 4})
    frames = list(drive(Scenario((Weave(6.0),), true_settings=true), load_settings()))
    lanes = frames[-1][0]
    assert np.degrees([lanes.camera_pitch, lanes.camera_yaw]) == pytest.approx([8, 4], abs=0.2)
    assert lanes.camera_height == pytest.approx(1.7, rel=0.02)
    assert 0 < frames[20][0].mount_progress < lanes.mount_progress < 1


def test_pitch_is_followed_while_braking(drive):
    run = drive(staged(Scenario((Hold(6.0),)), condition="braking"))
    pitches = np.degrees([(lanes.camera_pitch, run.simulator.view().camera.mount.pitch) for lanes, *_ in run])
    assert np.ptp(pitches[:, 1]) > 0.8
    assert pitches[:, 0] == pytest.approx(pitches[:, 1], abs=0.15)


@pytest.mark.parametrize(
    "lens",
    [
        Lens(640, 360, 450.0, 452.0, 315.0, 185.0, (0.5, -0.1, 0.001, -0.002, 0.01, 0.8, -0.05, 0.02)),
        Lens(640, 360, 320.0, 320.0, 315.0, 185.0, (-0.03, 0.01, -0.004, 0.001), fisheye=True),
    ],
    ids=["rational", "fisheye"],
)
def test_a_distorting_lens_gives_the_same_distances(drive, lens):
    for _, state, truth in drive(Scenario((Hold(1.5, 0.4),), offset=0.4, lens=lens)).after(0.5):
        assert state.left_distance == pytest.approx(truth.left_distance, abs=0.03)
        assert state.right_distance == pytest.approx(truth.right_distance, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("pitch", "yaw"), [(0, 5), (0, -12), (7, 0)])
def test_k10_a_knocked_camera_is_a_failure(drive, pitch, yaw):
    run, reasons = drive(Scenario((Hold(6.0),))), []
    mount = run.simulator.mount
    for lanes, state, truth in run:
        if truth.stamp >= 1.0:
            run.simulator.mount = replace(mount, pitch=mount.pitch + math.radians(pitch), yaw=math.radians(yaw))
        reasons.append(lanes.reason)
        assert not abs(state.lateral_velocity) > 0.4
    assert Reason.CAMERA_MISALIGNED not in reasons[:30]
    assert reasons[-1] is Reason.CAMERA_MISALIGNED


@pytest.mark.parametrize(("condition", "masked"), [("bonnet", True), ("clear", False)])
def test_the_bonnet_is_masked_and_the_road_is_not(condition, masked):
    simulator = Simulator(load_settings(), staged(Scenario(), condition=condition))
    parts = EgoMask(simulator.view().camera)
    for _ in range(15):
        for _ in range(15):
            simulator.step()
        parts.update(simulator.render(), Motion(0.15, 21.0))
    assert (parts.mask is not None) == masked
    if masked:
        assert parts.mask[-8:].mean() > 0.9
        assert parts.mask[:44].mean() < 0.02


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_the_bonnet_of_a_turned_camera_is_masked_where_it_is(turns):
    simulator = Simulator(load_settings(), staged(Scenario(), condition="bonnet"))
    size = (360, 640) if turns % 2 else (640, 360)
    lens = replace(Lens.from_field_of_view(*size, 60), fx=simulator.lens.fx, fy=simulator.lens.fy)
    parts = EgoMask(Camera(lens, replace(simulator.mount, roll=turns * math.pi / 2)))
    for _ in range(9):
        for _ in range(15):
            simulator.step()
        parts.update(np.rot90(simulator.render(), turns).copy(), Motion(0.15, 21.0))
    upright = np.rot90(parts.mask, -turns)
    assert upright[-8:].mean() > 0.9
    assert upright[:44].mean() < 0.02


def test_the_sheen_of_a_road_is_not_masked():
    camera = Simulator(load_settings("m3"), Scenario()).view().camera
    brightness = np.interp(np.arange(360), (150, 260), (240, 80))
    parts = EgoMask(camera)
    for _ in range(10):
        parts.update(np.tile(brightness.astype(np.uint8)[:, None], 640), Motion(0.15, 21.0))
    assert parts.mask is None
