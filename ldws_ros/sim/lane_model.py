"""A modelled lane sensor for fast controller sweeps. It reads the ground truth, so verdicts must not rely on it."""

from dataclasses import dataclass

import numpy as np

from ldws_ros.interfaces import LaneLine, LaneLines, ScaleSource
from ldws_ros.sim.simulator import Simulator
from ldws_ros.util.arrays import Array

_AHEAD = np.linspace(0.0, 50.0, 11)  # m from the camera


@dataclass(frozen=True)
class ModelledLaneSensor:
    """Standard deviations of each line's errors at the front axle, independent from frame to frame."""

    lateral_std: float = 0.02
    heading_std: float = 0.002
    curvature_std: float = 1e-4

    def measure(self, simulator: Simulator, rng: np.random.Generator) -> LaneLines:
        view, road = simulator.view(), simulator.scenario.road
        axle = simulator.vehicle.geometry.front_axle_x
        left = road.lanes_to_the_left - road.lane_at(simulator.vehicle.offset)
        stds = self.lateral_std, self.heading_std, self.curvature_std
        seen = [
            (index, place, marking)
            for index, marking in enumerate(road.markings_at(simulator.vehicle.station))
            if marking.stripes and abs(place := left - index + (index <= left)) <= 2
        ]
        stations = (view.origin + _AHEAD).tolist()
        offsets = [road.marking_place(index, station)[0] for index, _, _ in seen for station in stations]
        points = view.to_base(_AHEAD, np.array(offsets).reshape(-1, len(_AHEAD)))  # a row for each line
        x, ahead = points.real, points.real - axle
        lateral_error, heading_error, curvature_error = (rng.standard_normal((len(seen), 3)) * stds).T[..., None]
        y = points.imag + lateral_error + ahead * (heading_error + ahead * curvature_error / 2)
        lines = []
        for (index, place, marking), cubic, along in zip(seen, _cubics(x, y), x.tolist(), strict=True):
            appearance = marking.width, marking.kind, marking.colour
            lines.append(LaneLine(index + 1, place, cubic, along[0], along[-1], *stds, *appearance, 1.0))
        mount = view.camera.mount
        return LaneLines(
            simulator.time,
            lines=tuple(lines),
            camera_height=mount.height,
            camera_pitch=mount.pitch,
            camera_yaw=mount.yaw,
            mount_progress=1.0,
            scale_source=ScaleSource.CAMERA_HEIGHT,
        )


def _cubics(x: Array, y: Array) -> list[tuple[float, float, float, float]]:
    """The least-squares fit to each row."""
    powers = np.array([np.ones(x.shape), x, x * x, x * x * x]).swapaxes(0, 1)
    fitted = np.linalg.solve(powers @ powers.swapaxes(1, 2), powers @ y[..., None])
    return [(c0, c1, c2, c3) for c0, c1, c2, c3 in fitted[..., 0].tolist()]
