from ldws_ros.camera.topics import FFMPEG_PACKET, RAW_IMAGE
from ldws_ros.reasons import Reason
from ldws_ros.ros.troubleshooting_hints import HINTS, encoder_hint

CURE = "ffmpeg.encoder_av_options to tune:zerolatency"


def test_stale_frames_are_not_blamed_on_the_clock_before_the_encoder():
    assert CURE in HINTS[Reason.STALE_STAMP].partition("clock")[0]


def test_video_that_is_late_but_not_stale_gets_the_cure_too():
    assert CURE in encoder_hint(FFMPEG_PACKET, 11 / 30)
    assert encoder_hint(FFMPEG_PACKET, 0.05) == encoder_hint(RAW_IMAGE, 11 / 30) == ""
