"""The stack closed over the simulator."""

from pytest import approx

from ldws_ros.interfaces import Side
from ldws_ros.reasons import Reason
from ldws_ros.settings import load_settings
from ldws_ros.sim.loop import CAMERA_LATENCY, CameraLessLoop, ClosedLoop, Disturbance
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.steps import Drift, HandsOff, Hold

SETTINGS = with_measured_mount(load_settings())


def test_the_stack_measures_rendered_frames_after_the_latency():
    samples = list(ClosedLoop(SETTINGS, Scenario((Hold(offset=0.3),), offset=0.3)).run(2.0))
    assert [sample.time for sample in samples] == approx([step / 100 for step in range(200)])
    assert min(sample.time - sample.outputs.lanes.stamp for sample in samples[50:]) == approx(CAMERA_LATENCY)
    assert samples[-1].outputs.lateral.left_distance == approx(samples[-1].truth.left_distance, abs=0.1)


def test_a_disturbance_can_drop_frames():
    class Unplugged(Disturbance):
        def frame(self, stamp, image):
            return (stamp, image) if stamp < 0.3 else None

    *_, last = ClosedLoop(SETTINGS, Scenario(), Unplugged()).run(1.2)
    assert last.outputs.lanes.reason is Reason.NO_IMAGE


def test_commands_steer_the_vehicle_in_the_camera_less_loop():
    samples = list(CameraLessLoop(SETTINGS, Scenario((Hold(4.0), Drift(Side.LEFT, 0.4), HandsOff(5.0)))).run())
    assert all(sample.outputs.lanes.valid for sample in samples[10:])
    assert any(sample.outputs.lkas.intervening and not sample.driver_steering for sample in samples)
    assert min(sample.truth.left_distance for sample in samples) > -0.3
