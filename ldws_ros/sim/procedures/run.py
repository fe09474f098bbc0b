"""One run of a test procedure: what is prescribed, and the log that the measuring device takes of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ldws_ros.interfaces import SIDES
from ldws_ros.settings import Settings, with_values
from ldws_ros.sim.loop import ClosedLoop, Disturbance, Sample
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.procedures.track import Track, lens_of
from ldws_ros.sim.scenario import Scenario
from ldws_ros.standards.run_log import RunLog

LOADS = {"kerb": 0.0, "maximum": 1.0}  # the log's word for each `Scenario.load`


@dataclass(frozen=True)
class Run:
    """Runs are pickled for worker processes, so `disturbance` must be a class or a `partial` of one."""

    name: str  # unique within its procedure, and usable as a file name
    scenario: Scenario
    values: Mapping[str, object] = field(default_factory=dict)  # the settings that the procedure prescribes
    disturbance: Callable[[], Disturbance] = Disturbance
    own_markings: bool = False  # the procedure prescribes the lines, so a country's marking does not replace them


Procedure = Callable[[Settings], Sequence[Run]]  # takes the true settings of the vehicle


def record(settings: Settings, run: Run, track: Track | None = None) -> RunLog:
    """Drives the run with the camera in the loop."""
    track = track or Track()
    settings = with_values(with_measured_mount(settings), run.values)
    scenario = track.staged(settings, run.scenario, run.own_markings)
    settings = with_values(settings, {"sim.marking": "", "sim.condition": ""})
    disturbance = run.disturbance()
    loop = ClosedLoop(settings, scenario, disturbance)
    loop.pipeline.perception.set_lens(lens_of(settings))  # the configured lens, which may not be the true one
    rim = loop.simulator.true_settings.steering.wheel_diameter / 2
    samples, rows = [], []
    for sample in loop.run():
        samples.append(sample)
        rows.append(
            {
                **_measured(sample),
                "driver_effort": abs(sample.driver_torque) / rim,
                "ignition": loop.simulator.driver.ignition,
                "switched_on": disturbance.switched_on,
                "fault": disturbance.fault,
            }
        )
    conditions = {
        "paint_width": _paint_width(samples),
        "setting": settings.warning.setting,
        "load": "maximum" if scenario.load else "kerb",
    }
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return RunLog(run.name, columns | {name: np.full(len(rows), value) for name, value in conditions.items()})


def _measured(sample: Sample) -> dict[str, float | bool | str]:
    truth, outputs, hmi = sample.truth, sample.outputs, sample.outputs.hmi
    lateral, warned = outputs.lateral, outputs.warning.warning
    return {
        "t": round(sample.time, 6),
        "speed": sample.speed,
        "left_distance": truth.left_distance,
        "right_distance": truth.right_distance,
        "warning": warned.name.lower() if warned in SIDES else "none",
        "lkas_intervening": outputs.lkas.intervening,
        "driver_steering": sample.driver_steering,
        "lateral_acceleration": sample.lateral_acceleration,
        "longitudinal_acceleration": sample.longitudinal_acceleration,
        "curvature": truth.curvature,
        "left_rear_distance": truth.left_rear_distance,
        "right_rear_distance": truth.right_rear_distance,
        "ldws_state": outputs.warning.state.name.lower(),
        "lkas_state": outputs.lkas.state.name.lower(),
        "lkas_mode": outputs.lkas.mode.name.lower(),
        "ldws_lamp": hmi.ldws_lamp.name.lower(),
        "lkas_lamp": hmi.lkas_lamp.name.lower(),
        "off_lamp": hmi.off_lamp.name.lower(),
        "failure_lamp": hmi.failure_lamp.name.lower(),
        "sound": hmi.sound.name.lower(),
        "haptic": hmi.haptic.name.lower(),
        "estimated_left_distance": lateral.left_distance if lateral.left.valid else np.nan,
        "estimated_right_distance": lateral.right_distance if lateral.right.valid else np.nan,
    }


def _paint_width(samples: Sequence[Sample]) -> float:
    """The paint width on the first warning's side, or else on the nearer side at the end; NaN without paint."""
    sample = next((sample for sample in samples if sample.outputs.warning.warning in SIDES), samples[-1])
    warned = sample.outputs.warning.warning
    side = warned if warned in SIDES else min(SIDES, key=sample.truth.distance)
    return sample.truth.side(side).paint_width or np.nan
