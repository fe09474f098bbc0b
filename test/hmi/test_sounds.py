import os
import shutil
import time
from contextlib import closing
from itertools import combinations

import numpy as np
import pytest

from ldws_ros.hmi import speaker as speaker_module
from ldws_ros.hmi.signals import SIGNALS
from ldws_ros.hmi.sounds import RATE, TUNES, Voice, samples
from ldws_ros.hmi.speaker import Speaker
from ldws_ros.interfaces import Side, Sound
from ldws_ros.settings.parameters import HmiSettings

BLOCK = 960
needs_aplay = pytest.mark.skipif(not shutil.which("aplay"), reason="needs aplay, from alsa-utils")


def frames(data):
    return np.frombuffer(data[: len(data) // 4 * 4], "<i2").reshape(-1, 2) / 32767


def stream(voice, sound, side=Side.NONE, blocks=100):
    return frames(b"".join(voice.block(sound, side, BLOCK) for _ in range(blocks)))


def spectrum(wave):
    """Its size at each whole Hz."""
    return np.abs(np.fft.rfft(np.pad(wave, (0, 2 * RATE))[:RATE]))


def until(condition, action=lambda: None):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        action()
        time.sleep(0.01)


@pytest.mark.parametrize(("side", "channel"), [(Side.LEFT, 0), (Side.RIGHT, 1)])
def test_h1_the_warning_is_a_loud_tone_on_the_departing_side_alone(side, channel):
    played = stream(Voice(1.0), Sound.WARNING, side)
    assert not played[:, 1 - channel].any()
    assert np.abs(played[: RATE // 50, channel]).max() > 0.9
    assert played[-RATE // 2 :, channel].std() > 0.4
    assert spectrum(played[:, channel]).argmax() == pytest.approx(1000, abs=10)


def test_h1_each_sound_of_the_table_is_audible_and_unlike_the_others():
    assert set(TUNES) == {row.sound for row in SIGNALS if row.sound}
    spectra = [spectrum(samples(sound)[:, 0]) for sound in TUNES]
    for one, other in combinations(spectra, 2):
        assert one @ other / np.linalg.norm(one) / np.linalg.norm(other) < 0.5
    for sound in set(TUNES) - {Sound.WARNING}:
        wave = samples(sound, Side.LEFT)
        assert np.array_equal(wave[:, 0], wave[:, 1])
        assert 0.25 < np.abs(wave).max() < np.abs(samples(Sound.WARNING)).max() <= 1.0
        assert np.abs(wave[[0, -1]]).max() < 0.01


def test_h3_a_cue_plays_whole_and_once_at_the_set_volume_though_the_side_changes():
    voice, cue = Voice(0.5), samples(Sound.EXITED)
    played = np.vstack([stream(voice, Sound.EXITED, Side.LEFT, 5), stream(voice, Sound.EXITED)])[240:]
    assert played[: len(cue)] == pytest.approx(0.5 * cue, abs=1e-4)
    assert not played[len(cue) :].any()


def test_a_sound_ends_within_five_milliseconds_and_without_a_click():
    voice = Voice(1.0)
    tone, after = stream(voice, Sound.WARNING, blocks=2), stream(voice, Sound.SILENT)
    assert after[:240].any()
    assert not after[240:].any()
    assert np.abs(np.diff(np.vstack([tone, after])[:, 0])).max() <= np.abs(np.diff(tone[:, 0])).max() + 1e-4


@pytest.fixture
def device(tmp_path, monkeypatch):
    """The path of a file that the real ALSA library plays into, as the device `tape`."""
    tape, config = tmp_path / "tape.raw", tmp_path / "alsa.conf"
    config.write_text(f'pcm.tape {{ type file; slave.pcm {{ type null }}; file "{tape}"; format raw }}')
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(config))
    monkeypatch.setattr(speaker_module, "RETRY", 0.05)
    return tape


def recorded(tape):
    return frames(tape.read_bytes() if tape.exists() else b"")


def has_fallen_silent(tape):
    played = recorded(tape)
    return played.any() and not played[-RATE // 5 :].any()


@needs_aplay
@pytest.mark.parametrize("ended", [True, False], ids=["the signal ends", "the requests stop"])
def test_h1_the_warning_reaches_a_real_alsa_device_and_stops(device, ended):
    began = time.monotonic()
    with closing(Speaker(HmiSettings(audio_device="tape"))) as speaker:
        until(lambda: speaker.problem == "")
        until(lambda: np.count_nonzero(recorded(device)) > RATE // 5, lambda: speaker.play(Sound.WARNING, Side.RIGHT))
        until(lambda: has_fallen_silent(device), lambda: ended and speaker.play(Sound.SILENT, Side.NONE))
    played = recorded(device)
    assert not played[:, 0].any()
    assert np.abs(played[:, 1]).max() == pytest.approx(HmiSettings().volume, abs=0.01)
    assert spectrum(np.trim_zeros(played[:, 1])).argmax() == pytest.approx(1000, abs=10)
    assert len(played) / RATE < 1.05 * (time.monotonic() - began) + 0.2  # the stream never runs ahead


@needs_aplay
def test_a_missing_device_is_named_and_is_used_once_it_appears(device):
    config = device.with_name("alsa.conf")
    with closing(Speaker(HmiSettings(audio_device="usb"))) as speaker:
        until(lambda: speaker.problem)
        assert speaker.problem.startswith("audio device 'usb' cannot play: aplay")
        config.write_text(config.read_text().replace("pcm.tape", "pcm.usb"))
        until(lambda: speaker.problem == "")


@needs_aplay
def test_a_device_that_hangs_is_reported_and_holds_up_nobody(device, monkeypatch):
    monkeypatch.setattr(speaker_module, "STALL", 0.3)
    os.mkfifo(device)  # that nobody reads
    with closing(Speaker(HmiSettings(audio_device="tape"))) as speaker:
        until(lambda: speaker.problem, lambda: speaker.play(Sound.WARNING, Side.LEFT))
        assert speaker.problem == "audio device 'tape' takes no samples"


def test_a_missing_player_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with closing(Speaker(HmiSettings())) as speaker:
        until(lambda: speaker.problem)
        assert "alsa-utils" in speaker.problem
