import pytest

from ldws_ros.estimation.estimator import LateralEstimator
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.settings import load_settings
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.simulator import FRAME_PERIOD, SIGNAL_PERIOD, Simulator


class Drive:
    """Perception and estimation on a simulated drive. Iterating gives lanes, state and truth for each frame."""

    def __init__(self, scenario, settings=None, spoil=lambda time, image: image):
        settings = settings or with_measured_mount(load_settings())
        self.simulator = Simulator(settings, scenario)
        self.perception = LanePerception(settings, self.simulator.lens)
        self.estimator = LateralEstimator(settings)
        self.spoil = spoil

    def __iter__(self):
        simulator = self.simulator
        while not simulator.driver.finished:
            now = simulator.time
            if simulator.is_due(SIGNAL_PERIOD):
                signals = simulator.vehicle_state()
                self.perception.on_vehicle_state(signals, now)
                self.estimator.on_vehicle_state(signals, now)
            if simulator.is_due(FRAME_PERIOD):
                lanes = self.perception.on_image(now, self.spoil(now, simulator.render()), now)
                yield lanes, self.estimator.on_lanes(lanes, now, self.perception.points), simulator.reference()
            simulator.step()

    def after(self, time):
        return [frame for frame in self if frame[2].stamp >= time]


@pytest.fixture
def drive():
    return Drive
