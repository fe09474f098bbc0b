import cv2
import numpy as np
import pytest
from camera_frames import ENCODINGS, raw

from ldws_ros.camera.decoding import decode_image
from ldws_ros.camera.image_formats import BitDepth
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Hold


@pytest.mark.slow
@pytest.mark.parametrize(("level", "reason"), [(0, Reason.DARK), (255, Reason.BLINDED), (120, Reason.NO_LINES)])
def test_a_blank_image_is_no_failure_and_passes(drive, level, reason):
    def spoil(time, image):
        return np.full_like(image, level) if 1 <= time < 4 else image

    states = [state for _, state, _ in drive(Scenario((Hold(5.0),)), spoil=spoil)]
    assert {state.reason for state in states[35:80]} == {reason}
    assert states[-1].valid


@pytest.mark.parametrize(("speed", "reason"), [(21.0, Reason.FROZEN_PICTURE), (0.0, Reason.STILL_PICTURE)])
def test_one_image_over_and_over_is_a_failure_only_while_moving(drive, speed, reason):
    first = {}
    frames = list(drive(Scenario((Hold(1.5),), speed=speed), spoil=lambda _, image: first.setdefault(0, image)))
    assert frames[-1][1].reason is reason
    assert not any(state.valid for _, state, _ in frames[7:])


def test_grey_images_and_a_change_of_size_give_the_same_distances(drive):
    def spoil(time, image):
        return image if time < 1 else cv2.resize(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), (960, 540))

    for _, state, truth in drive(Scenario((Hold(2.0),)), spoil=spoil).after(0.5):
        assert state.left_distance == pytest.approx(truth.left_distance, abs=0.03)


@pytest.mark.parametrize("shape", [(1, 1, 3), (2, 900), (700, 3, 3), (360, 640, 3)])
@pytest.mark.parametrize("settings", [load_settings(), with_measured_mount(load_settings())], ids=["found", "given"])
def test_noise_of_any_size_shows_no_lane(settings, shape):
    perception, chance = LanePerception(settings), np.random.default_rng(0)
    for frame in range(6):
        lanes = perception.on_image(frame / 5, chance.integers(0, 256, shape, np.uint8), frame / 5)
        assert not any(abs(line.place) == 1 for line in lanes.lines)


@pytest.mark.slow
def test_a_drive_whose_encoding_and_size_keep_changing_gives_the_same_distances(drive):
    forms, depth = list(ENCODINGS), BitDepth()

    def spoil(time, image):
        if time < 0.5 or not forms:
            return image
        image = cv2.resize(image, (960, 540)) if len(forms) < 12 else image
        return decode_image(raw(image, forms.pop(), padding=3, big_endian=True, bits=12), depth)

    scenario = Scenario((Hold(2.3),))
    for (_, state, _), (_, clean, _) in zip(
        drive(scenario, spoil=spoil).after(0.5), drive(scenario).after(0.5), strict=True
    ):
        assert state.valid
        assert (state.left_distance, state.right_distance) == pytest.approx(
            (clean.left_distance, clean.right_distance), abs=0.01
        )
    assert not forms
