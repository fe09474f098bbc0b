import sys
from fractions import Fraction

import cv2
import pytest
from video_files import number_of, numbered, packets, write_video

from ldws_ros.recordings.video import Video
from ldws_ros.util.errors import InputError


@pytest.fixture(params=["with PyAV", "without PyAV"])
def either_reader(request, monkeypatch):
    if request.param == "without PyAV":
        monkeypatch.setitem(sys.modules, "av", None)


@pytest.mark.usefixtures("either_reader")
@pytest.mark.parametrize(("aspect", "shape"), [(Fraction(3, 2), (48, 96)), (Fraction(3, 4), (64, 64)), (1, (48, 64))])
def test_pixels_come_out_square(tmp_path, aspect, shape):
    frames = list(Video(write_video(tmp_path / "dvr.mp4", numbered(4), pixel_aspect=aspect)))
    assert [(image.shape[:2], number_of(image)) for _, image in frames] == [(shape, number) for number in range(4)]


@pytest.mark.parametrize("name", ["dash.mp4", "dash.mkv"])
def test_the_default_stream_is_read_unless_another_is_chosen(tmp_path, name):
    path = write_video(tmp_path / name, numbered(4, (32, 32)), numbered(4), default=1)
    video = Video(path)
    assert [image.shape[1] for _, image in video] == [64] * 4
    assert "1 is used: choose another with --video-stream" in " ".join(video.notices)
    assert [image.shape[1] for _, image in Video(path, stream=0)] == [32] * 4
    with pytest.raises(InputError, match=r"choose from 0 \(32x32\), 1 \(64x48\)"):
        Video(path, stream=2)


@pytest.mark.parametrize(("codec", "name"), [("h264", "a.h264"), ("hevc", "a.h265"), ("hevc", "no_suffix")])
def test_a_bare_stream_has_its_own_rate(tmp_path, codec, name):
    (tmp_path / name).write_bytes(b"".join(data for _, data in packets(numbered(12), codec, b_frames=2, rate=15)))
    frames = [(time, number_of(image)) for time, image in Video(tmp_path / name)]
    assert frames == [(pytest.approx(number / 15), number) for number in range(12)]


def test_a_stream_that_begins_between_keyframes_is_read_from_the_next(tmp_path):
    sent = [data for _, data in packets(numbered(20), keyframes=8)]
    (tmp_path / "a.h264").write_bytes(b"".join(sent[3:]))
    assert [number_of(image) for _, image in Video(tmp_path / "a.h264")] == list(range(8, 20))
    (tmp_path / "b.h264").write_bytes(b"".join(sent[3:8]))
    with pytest.raises(InputError, match="keyframe"):
        Video(tmp_path / "b.h264")


@pytest.mark.usefixtures("either_reader")
def test_a_stream_without_a_rate_asks_for_one(tmp_path):
    path = tmp_path / "camera.mjpeg"
    path.write_bytes(b"".join(cv2.imencode(".jpg", image)[1].tobytes() for image in numbered(4)))
    with pytest.raises(InputError, match="--fps"):
        Video(path)
    assert [time for time, _ in Video(path, fps=10.0, overrule=False)] == pytest.approx([0, 0.1, 0.2, 0.3])


def test_a_tag_that_is_not_utf_8_does_no_harm(tmp_path):
    path = write_video(tmp_path / "a.mp4", numbered(3))
    assert b"VideoHandler" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"VideoHandler", "Vidéo à l'an".encode("latin-1")))
    assert [number_of(image) for _, image in Video(path)] == [0, 1, 2]
