"""Which of a camera's two forms is subscribed to."""

import pytest

from ldws_ros.settings.parameters import COMPRESSED, RAW, TRANSPORTS

pytest.importorskip("ros_harness")
from ldws_ros.ros.camera_input import FormChoice


def frames_used(choice, sent, start=1.0):
    """For a second of frames, each sent in those of the forms that are subscribed to."""
    times = [start + number / 20 for number in range(20)]
    return sum(choice.accepts(form, now, now) for now in times for form in sent if form in choice.wanted(now))


@pytest.mark.parametrize("preferred", TRANSPORTS)
@pytest.mark.parametrize("sent", [(RAW, COMPRESSED), (COMPRESSED, RAW), (RAW,), (COMPRESSED,)])
def test_each_frame_is_used_once_and_one_form_is_kept(preferred, sent):
    choice = FormChoice(preferred)
    assert frames_used(choice, sent) == 20
    assert choice.wanted(2.0) == ((preferred,) if preferred in sent else sent)
    assert choice.wanted(3.0) == TRANSPORTS


def test_a_camera_that_stalls_at_its_start_still_ends_on_the_preferred_form():
    choice = FormChoice(RAW)
    choice.accepts(COMPRESSED, 1.0, 1.0)
    frames_used(choice, (COMPRESSED, RAW), start=5.0)
    assert choice.wanted(6.0) == (RAW,)


def test_a_slow_detector_is_no_silent_camera():
    choice = FormChoice(RAW)
    choice.accepts(RAW, 1.0, 1.0)
    choice.on_handled(2.0)
    assert choice.wanted(2.0) == (RAW,)
