"""The estimator's tuning values."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class RoadTuning:
    """The map of the road ahead, and how much changes from one cell to the next. Each is the scale of a heavy tail."""

    cell: float = 5.0  # m
    cells: int = 10
    curvature_step: float = 6e-5  # 1/m
    clothoid: float = 3e-5  # 1/m^2, the std of the curvature's rate; it lasts as far as the map reaches
    vertical_curvature: float = 6e-4  # 1/m; its step is a third of that
    divergence: float = 0.004  # a line's slope against the road; its step at a kink is half of that
    taper_cells: float = 6.0  # a line that diverges does so for this many cells, which count as one event
    line_error: float = 0.03  # m that all points of a line share in one frame, and as much again for each two cells
    gate: float = 3.0  # stds by which a line's nearer points may miss the map, and the heading the gyro's turn


@dataclass(frozen=True)
class MotionTuning:
    """Noise is per root second."""

    jolt: float = 4e-4  # rad that the heading turns in a frame beyond what the gyro says; the tail is heavy
    aim_noise: float = 0.002  # rad between where the camera points and where the vehicle goes: wind, slope, mount
    gyro_bias: float = 0.01  # rad/s at the start
    bias_noise: float = 2e-4  # rad/s
    turn_noise: float = 0.025  # rad/s, without a gyro
    turn_memory: float = 0.7  # s in which a turn against the road dies away, without a gyro
    pitching: float = math.radians(0.25)  # the std of the body's pitch, and of the aim of a camera with a given yaw
    lag: float = 0.15  # s over which the lateral acceleration is smoothed; the body's pitching lasts twice as long
    usual_speed: float = 20.0  # m/s, assumed when there is none


@dataclass(frozen=True)
class TrustTuning:
    """When a side is reported, and when it may be steered by."""

    coast_time: float = 0.5  # s for which the motion alone carries the estimate
    settling: float = 0.3  # s that a new lane takes to show a velocity, and for which a line may miss the gate
    largest_std: float = 0.08  # m of a distance
    stated_share: float = 0.3  # of the filter's std, which is set wide, that errors have; twice that of the roll's
    scale_error: float = 0.005  # share of a line's offset that the camera's height leaves uncertain
    largest_jolt: float = 0.03  # rad; a lane that turns more in one frame is taken as newly found
    steepest: float = 0.06  # rad that the road two cells ahead may tilt against the camera; twice that for the aim
    sudden_change: float = 0.25  # m within the next half of the map; also the std of a line that is not seen
    probation: float = 1.5  # s after a sudden change in which nothing is steered by that line
    narrowing_memory: float = 20.0  # s for which a line that runs outwards may only be ending a narrow stretch
    parting: float = 1.0  # m by which a line has to run outwards to count as a ramp's


ROAD, MOTION, TRUST = RoadTuning(), MotionTuning(), TrustTuning()
