"""The copies of a drive, and the truth's look ahead."""

import numpy as np
import pytest

from ldws_ros.endurance.drives import Drive
from ldws_ros.endurance.roads import Setting
from ldws_ros.endurance.trace import record
from ldws_ros.interfaces import SteeringCommand
from ldws_ros.settings import load_settings
from ldws_ros.sim.human import Human, Nap
from ldws_ros.sim.link import Link
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator
from ldws_ros.sim.truth import least_distances_ahead
from ldws_ros.sim.vehicle import Environment


def test_a_copy_shares_the_earlier_interventions_and_lacks_its_own(monkeypatch):
    def nudging(self, command, now):
        return SteeringCommand(now, now % 1.5 > 1.0 and now < 3.0, steering_angle=0.004, authority=1.0, valid_for=0.1)

    monkeypatch.setattr(Link, "actuate", nudging)
    human = Human(5.0, 21.0, weave=0.0, acts=(Nap(0.5, 4.5, 0.0, reaction=9.0),))
    scenario = Scenario((human,), environment=Environment(gusts=1.0))
    drive = Drive(load_settings(), scenario, Setting("", "", ""), True, None, 0.05)
    recording = record(drive)
    (_, first), (span, second) = recording.branches
    steered_from = span.start + np.argmax(recording.trace.actuated[span])
    assert np.array_equal(second.left[:steered_from], recording.trace.left[:steered_from])
    assert first.left[450] > second.left[450] + 0.3 > recording.trace.left[450] + 0.6


def test_a_vehicle_that_goes_straight_on_into_a_bend_nears_its_outer_line():
    vehicle = Simulator(load_settings("m3"), Scenario(speed=20.0, road=Road(bend(500.0, 9.0)))).vehicle
    room = (3.6 - vehicle.geometry.width) / 2
    assert least_distances_ahead(vehicle, 0, 1.5) == pytest.approx((room, room - 21.0**2 / 1000), abs=0.005)
