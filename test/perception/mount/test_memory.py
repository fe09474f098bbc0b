import math
from dataclasses import replace

import pytest

from ldws_ros.camera.model import Lens, Mount
from ldws_ros.perception.mount.learner import LaneSample, MountLearner
from ldws_ros.perception.mount.memory import MountMemory
from ldws_ros.settings import load_settings
from ldws_ros.vehicle.motion import Motion

LENS, SETTINGS = Lens.from_field_of_view(640, 360, 60.0), load_settings()
LEARNED = Mount(1.9, 0.0, 1.42, *map(math.radians, (4.0, 1.2, 2.0)))
FOUND = Mount(1.9, 0.0, 1.5, *map(math.radians, (4.3, 0.8, 0.0)))  # by a search in the first frame


def drive(path, start, seconds, lens=LENS, settings=SETTINGS):
    memory, learner = MountMemory(path), MountLearner(start, settings)
    for frame in range(seconds * 10):
        learner.add(LaneSample(0.0, 0.0, 0.0, 0.0, 3.6), Motion(0.1, 20.0, 0.0))
        memory.update(learner, lens, settings, frame / 10)
    return memory, learner


@pytest.fixture
def stored(tmp_path):
    drive(tmp_path / "new" / "mount.yaml", LEARNED, 31)
    return tmp_path / "new" / "mount.yaml"


def test_nothing_is_kept_before_the_mount_is_learned(tmp_path):
    drive(tmp_path / "mount.yaml", LEARNED, 20)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_next_run_goes_on_from_it_at_any_image_size(stored, encoding):
    stored.write_text(stored.read_text(), encoding=encoding, newline="\r\n")
    memory, learner = drive(stored, FOUND, 2, LENS.resized(1280, 720))
    assert (learner.mount.height, learner.mount.yaw, learner.mount.roll) == pytest.approx(
        (LEARNED.height, LEARNED.yaw, LEARNED.roll), abs=1e-4
    )
    assert (learner.progress, memory.warning) == (1.0, "")


def test_a_camera_that_has_moved_is_named_and_learned_afresh(stored):
    moved = replace(FOUND, yaw=math.radians(4.0))
    memory, learner = drive(stored, moved, 2)
    assert "has moved" in memory.warning and "camera.yaw_deg 1.20" in memory.warning
    assert (learner.mount.yaw, learner.mount.roll) == (moved.yaw, 0.0)


def test_new_parameters_outrank_it(stored):
    memory, learner = drive(stored, FOUND, 2, settings=load_settings(values={"camera.yaw_deg": 0.8}))
    assert "other parameters" in memory.notice
    assert learner.mount.yaw == FOUND.yaw


@pytest.mark.parametrize("text", ["", "[", "image_width: 640\n", "format: ldws_ros mount 1\nset_up: {}\nlearned: {}\n"])
def test_a_file_that_is_not_a_mount_is_named_and_left_alone(tmp_path, text):
    (path := tmp_path / "lens.yaml").write_text(text)
    memory, _ = drive(path, LEARNED, 31)
    assert str(path) in memory.warning
    assert path.read_text() == text


def test_a_place_that_cannot_be_written_is_named(stored):
    assert "cannot be kept" in drive(stored / "mount.yaml", LEARNED, 31)[0].warning
