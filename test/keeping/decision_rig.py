"""The decision stages closed over the simulator, with the true lateral state, late and noisy, as their sensor."""

import random
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

from ldws_ros.hmi.interface import DriverInterface
from ldws_ros.interfaces import Proof, SteeringProof
from ldws_ros.keeping.lane_keeping import COMMAND_PERIOD, LaneKeeping
from ldws_ros.sim.link import Link, messages_of
from ldws_ros.sim.simulator import FRAME_PERIOD, Simulator
from ldws_ros.standards.monitor import StandardsMonitor
from ldws_ros.warning.departure_warning import DepartureWarning

PROOF = SteeringProof(0.0, Proof.PROVEN, largest_gain=1.2)  # there are no lanes here for the witnesses


def measured(truth, speed, chance):
    shift, bend = chance.gauss(0, 0.015), chance.gauss(0, 5e-5)
    return replace(
        truth,
        offset=truth.offset + shift,
        left_distance=truth.left_distance - shift,
        right_distance=truth.right_distance + shift,
        lateral_velocity=truth.lateral_velocity + chance.gauss(0, 0.03),
        lateral_acceleration=truth.lateral_acceleration + chance.gauss(0, 0.05) - bend * speed**2,
        curvature=truth.curvature + bend,
    )


def drive(settings, scenario):
    """The samples, at 50 Hz, and the monitor that judged them by the truth."""
    simulator, chance = Simulator(settings, scenario), random.Random(scenario.seed)
    warning, keeping = DepartureWarning(settings), LaneKeeping(settings)
    hmi, monitor = DriverInterface(settings), StandardsMonitor(settings)
    link = Link(settings, scenario.actuator)
    samples, seen, status, command = [], None, None, None
    while not simulator.driver.finished:
        now, vehicle = simulator.time, simulator.vehicle
        frame, tick = simulator.is_due(FRAME_PERIOD), simulator.is_due(COMMAND_PERIOD)
        if frame or tick:
            truth = simulator.reference()
            if tick:
                *_, signals = (link.receive(message, now) for message in messages_of(simulator.vehicle_state()))
                for stage in (warning, keeping, hmi, monitor):
                    stage.on_vehicle_state(signals, now)
            monitor.on_reference(truth, now)
            if frame:
                if seen:
                    status = warning.on_lateral_state(seen, now)
                    for stage in (keeping, hmi, monitor):
                        stage.on_lateral_state(seen, now)
                        stage.on_warning(status, now)
                seen = measured(truth, vehicle.speed, chance)
            for stage in (keeping, link):
                stage.on_proof(PROOF, now)
            command, lkas = keeping.step(now)
            for stage in (warning, hmi, monitor, link):
                stage.on_lkas_status(lkas, now)
            monitor.on_command(command, now)
            shown = hmi.step(now)
            for stage in (keeping, monitor):
                stage.on_hmi_status(shown, now)
            if tick and status:
                samples.append(SimpleNamespace(time=now, truth=truth, warning=status, lkas=lkas, command=command))
        simulator.step(link.actuate(command, now))
    return samples, monitor


def onsets(samples, value):
    """The samples at which `value` becomes something else than it was, and true."""
    return [now for last, now in pairwise(samples) if value(now) and value(now) != value(last)]


def warnings(samples):
    return onsets(samples, lambda sample: sample.warning.warning.sign)


def interventions(samples):
    return onsets(samples, lambda sample: sample.lkas.intervening)


def clause(monitor, name):
    """The status with the least margin among those of this name."""
    return min((found for found in monitor.status(0.0).clauses if found.name == name), key=lambda found: found.margin)
