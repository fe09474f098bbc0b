"""A modelled lane sensor for fast controller sweeps. It reads the ground truth, so verdicts must not rely on it."""

from dataclasses import dataclass

import numpy as np

from ldws_ros.interfaces import LaneLine, LaneLines, ScaleSource
from ldws_ros.sim.simulator import Simulator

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
        lines = []
        for index, marking in enumerate(road.markings_at(simulator.vehicle.station)):
            place = left - index + (index <= left)
            if not marking.stripes or abs(place) > 2:
                continue
            offsets = [road.marking_place(index, station)[0] for station in (view.origin + _AHEAD).tolist()]
            points = view.to_base(_AHEAD, np.array(offsets))
            x, (lateral_error, heading_error, curvature_error) = points.real, rng.standard_normal(3) * stds
            y = points.imag + lateral_error + heading_error * (x - axle) + curvature_error * (x - axle) ** 2 / 2
            powers = np.vander(x, 4, increasing=True)
            c0, c1, c2, c3 = np.linalg.solve(powers.T @ powers, powers.T @ y).tolist()
            appearance = marking.width, marking.kind, marking.colour
            lines.append(
                LaneLine(index + 1, place, (c0, c1, c2, c3), float(x[0]), float(x[-1]), *stds, *appearance, 1.0)
            )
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
