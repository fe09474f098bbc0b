"""Drives through the simulator, and picks out the warnings."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ldws_ros.interfaces import SIDES, LdwsState
from ldws_ros.settings import load_settings
from ldws_ros.sim.loop import CameraLessLoop, ClosedLoop, Disturbance
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.steering import STEP

MODES = ("prevention", "disabled")


def settings_for(category, setting="normal", mode="disabled"):
    return with_measured_mount(load_settings(category, values={"warning.setting": setting, "lkas.mode": mode}))


def samples_of(settings, scenario, camera=False, disturbance=None):
    return (ClosedLoop if camera else CameraLessLoop)(settings, scenario, disturbance).run()


def drive(settings, scenario, camera=False, disturbance=None):
    return list(samples_of(settings, scenario, camera, disturbance))


def warned(sample):
    return sample.outputs.warning.warning


def onsets(samples):
    return [now for last, now in pairwise(samples) if warned(now) in SIDES and warned(now) is not warned(last)]


def sides_warned(samples):
    return [warned(sample) for sample in onsets(samples)]


def first_warning(settings, scenario, camera=False):
    """Ends the drive there."""
    sample = next((sample for sample in samples_of(settings, scenario, camera) if warned(sample) in SIDES), None)
    assert sample, "no warning came"
    return sample


def suppressions(samples, side):
    return {sample.outputs.warning.zone(side).suppression for sample in samples}


def assert_silent(samples):
    """Silent because it chose to be, and not for being blind."""
    assert [(sample.time, warned(sample)) for sample in onsets(samples)] == []
    assert warned(samples[0]) not in SIDES
    assert not any(sample.outputs.lkas.intervening for sample in samples)
    assert sum(sample.outputs.warning.state is LdwsState.ACTIVE for sample in samples) > 0.7 * len(samples)


@dataclass(frozen=True)
class HeadingPulse:
    """The vehicle is knocked round by an angle, and back after 0.3 s, too briefly for its gyro to tell."""

    angle: float

    def run(self, driver):
        vehicle = driver.vehicle
        for turn, steps in ((self.angle, round(0.3 / STEP)), (-self.angle, 1)):
            vehicle.heading += turn
            vehicle.yaw += turn
            for _ in range(steps):
                yield


@dataclass(frozen=True)
class SteeredPulse:
    """A flick of the wheel: the vehicle turns out to an angle, and is steered back at once."""

    angle: float

    def run(self, driver):
        vehicle = driver.vehicle
        while vehicle.heading < self.angle:
            driver.angle = vehicle.angle_for(1.2)
            yield
        for _ in range(round(0.3 / STEP)):
            driver.angle = vehicle.angle_for(-1.2)
            yield


@dataclass(frozen=True)
class Swerve:
    """Throws the wheel over, harder than the simulator's own driver ever does."""

    acceleration: float
    duration: float

    def run(self, driver):
        for _ in range(round(self.duration / STEP)):
            driver.angle = driver.vehicle.angle_for(self.acceleration)
            driver.extra_torque = 6.0
            yield


class CameraJolt(Disturbance):
    """The image turns by an angle for 0.3 s, and the gyro knows nothing of it."""

    def __init__(self, settings, start, angle):
        self._start, self._shift = start, math.tan(angle) / math.tan(math.radians(settings.camera.hfov_deg) / 2) / 2

    def frame(self, stamp, image):
        if 0.0 <= stamp - self._start < 0.3:
            return stamp, np.roll(image, round(self._shift * image.shape[1]), axis=1)
        return stamp, image
