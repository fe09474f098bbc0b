"""A source that hangs and repeats its last message, stamp and all, is a latched failure."""

import pytest

from ldws_ros.interfaces import LdwsState, LkasState, VehicleState
from ldws_ros.pipeline import Pipeline
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.signals.vehicle_bridge import VehicleBridge
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator

START = 1.7e9
RATE = 10


class Rig:
    """The stack on a straight road. `drive` lets parts of its inputs stand still."""

    def __init__(self, speed=25.0, camera_offset=0.0, bridged=True):
        settings = with_measured_mount(load_settings())
        simulator = Simulator(settings, Scenario())
        self.stack = Pipeline(settings, simulator.lens)
        self.speed, self._camera_offset, self._index = speed, camera_offset, 0
        self._bridge = VehicleBridge(settings) if bridged else None
        self._images = [simulator.render() for _ in range(2)]
        self._newest = {}

    def drive(self, seconds, *frozen):
        for _ in range(round(seconds * RATE)):
            self._index += 1
            now = START + self._index / RATE
            live = {"picture": self._images[self._index % 2], "stamp": now + self._camera_offset, "speed": now}
            self._newest |= {name: value for name, value in live.items() if name not in frozen}
            self.stack.on_vehicle_state(self._vehicle_state(self._newest["speed"], now), now)
            self.stack.on_image(self._newest["stamp"], self._newest["picture"], now)
        return self.stack.outputs

    def _vehicle_state(self, stamp, now):
        signals = {"speed": self.speed, "yaw_rate": 0.0}
        return self._bridge.on_signals(stamp, signals, now) if self._bridge else VehicleState(stamp, **signals)

    def check_latched(self, reason):
        self.speed = 25.0
        outputs = self.drive(2.0)
        assert outputs.lateral.valid
        assert (outputs.warning.state, outputs.warning.reason) == (LdwsState.ACTIVE, Reason.NONE)
        assert (outputs.lkas.state, outputs.lkas.reason) == (LkasState.FAILURE, reason)
        self.stack.warning.set_enabled(False)
        self.stack.warning.set_enabled(True)
        assert self.drive(0.2).warning.state is LdwsState.ACTIVE


@pytest.mark.parametrize(
    ("frozen", "camera_offset"),
    [(("picture", "stamp"), 0.0), (("picture", "stamp"), -37.0), (("picture",), -37.0), (("picture",), 37.0)],
)
def test_a_frozen_image_latches_whatever_its_stamps_do(frozen, camera_offset):
    rig = Rig(camera_offset=camera_offset)
    assert rig.drive(1.0).warning.state is LdwsState.ACTIVE
    assert rig.drive(0.8, *frozen).warning.state is LdwsState.INCAPABLE
    assert rig.drive(0.7, *frozen).warning.reason is Reason.FROZEN_PICTURE
    rig.check_latched(Reason.FROZEN_PICTURE)


def test_a_hung_camera_is_a_failure_only_once_the_vehicle_moves():
    rig = Rig(speed=0.0)
    rig.drive(0.5)
    assert rig.drive(3.0, "picture", "stamp").warning.reason is Reason.STALE_STAMP
    rig.speed = 25.0
    assert rig.drive(1.2, "picture", "stamp").warning.reason is Reason.FROZEN_PICTURE


@pytest.mark.parametrize("bridged", [True, False], ids=["through the bridge", "played from a bag"])
def test_vehicle_stamps_that_stand_still_latch_after_two_seconds(bridged):
    rig = Rig(bridged=bridged)
    rig.drive(1.0)
    assert rig.drive(1.9, "speed").warning.state is not LdwsState.FAILURE
    assert rig.drive(2.0).warning.state is LdwsState.ACTIVE
    warning = rig.drive(2.2, "speed").warning
    assert (warning.reason, "stand still" in warning.detail) == (Reason.VEHICLE_SIGNALS_LOST, True)
    rig.check_latched(Reason.VEHICLE_SIGNALS_LOST)
