"""The least offset that a causal controller reaches in gusts on a straight road: LQG, run on the simulator.

Its model is the true vehicle, linearised, with the steering's dead time and lag. It knows the gusts' spectrum, as four
resonators that share the band, but not their course. A Kalman filter estimates the state from the lane's offset and
heading, the gyro, the accelerometer and the steering angle, with the simulator's noise and latency. Each is read in
every step, half its period later and with the noise that gives the same information. Biases count as learned.
The regulator weighs the offset against the steering's rate, and its command passes the real limiter with the
`largest_gain` of the run. The weight is swept, as the limits and the friction decide how hard it pays to steer.
The best has no margin for a wrong model: a little more gain makes it unstable.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np
from scipy.linalg import expm, solve_discrete_are

from benchmarks.best_possible import LimitedSteering
from benchmarks.keeping_runs import SETTLING, Calm, RecordedRun, calm_of
from ldws_ros.sim.chassis import GRAVITY
from ldws_ros.sim.lane_model import ModelledLaneSensor
from ldws_ros.sim.loop import CAMERA_LATENCY
from ldws_ros.sim.signals import NOISE_STDS
from ldws_ros.sim.simulator import FRAME_PERIOD, SIGNAL_PERIOD, STEP, Simulator
from ldws_ros.sim.vehicle import FRONT_WIND_SHARE, GUST_PERIODS
from ldws_ros.util.arrays import Array

CONVERGENCE = 60.0  # s in which the Kalman gain becomes steady
WEIGHTS = (0.001, 0.003, 0.006, 0.015, 0.04, 0.1, 0.3, 1.0)  # m of offset that cost as much as a jerk of 1 m/s^3
RESONATORS = 4
OFFSET, HEADING, YAW_RATE, REAR_VELOCITY, ANGLE, GUSTS = range(6)  # the state; each resonator has two from the last on


def _plant(simulator: Simulator) -> tuple[Array, Array, Array]:
    """The transition over a step, its noise, and the rows of the five measurements. The commands in the dead time are
    the last states, the newest at the end."""
    vehicle, steering, chassis = simulator.vehicle, simulator.steering, simulator.vehicle.chassis
    speed, wheelbase, commands = vehicle.speed, vehicle.geometry.wheelbase, GUSTS + 2 * RESONATORS
    unit = np.eye(commands + steering.dead_steps + 1)
    wind, front_velocity = unit[GUSTS:commands:2].sum(0), unit[REAR_VELOCITY] + wheelbase * unit[YAW_RATE]
    front = chassis.front_stiffness * GRAVITY * (unit[ANGLE] - front_velocity / speed) + FRONT_WIND_SHARE * wind
    rear = wind - chassis.rear_stiffness * GRAVITY * unit[REAR_VELOCITY] / speed
    rates, noise = np.zeros_like(unit), np.zeros(len(unit))
    rates[OFFSET], rates[HEADING] = speed * unit[HEADING] + front_velocity, unit[YAW_RATE]
    rates[YAW_RATE], rates[REAR_VELOCITY] = (front - rear) / wheelbase, rear - speed * unit[YAW_RATE]
    edges = math.tau / np.geomspace(*GUST_PERIODS, RESONATORS + 1)
    variance = (chassis.wind_response * speed * simulator.scenario.environment.gusts) ** 2 / RESONATORS
    for index, high, low in zip(range(GUSTS, commands, 2), edges[:-1], edges[1:], strict=True):
        rates[index], rates[index + 1] = unit[index + 1], -high * low * unit[index] - (high - low) * unit[index + 1]
        noise[index + 1] = 2 * (high - low) * high * low * variance * STEP
    transition = expm(rates * STEP)
    transition[ANGLE] += steering.response * (simulator.scenario.steering.gain * unit[commands] - unit[ANGLE])
    transition[commands:-1] = unit[commands + 1 :]
    noise[ANGLE] = (steering.response * steering.friction) ** 2
    return transition, noise, np.array([unit[OFFSET], unit[HEADING], unit[YAW_RATE], (front + rear) / 2, unit[ANGLE]])


def _sensors(simulator: Simulator) -> tuple[list[int], Array]:
    """Each one's delay in steps, and its noise in each step."""
    lanes, sensors, lines = ModelledLaneSensor(), simulator.scenario.sensors, len(simulator.scenario.road.markings)
    stds = [std * math.sqrt(FRAME_PERIOD / STEP / lines) for std in (lanes.lateral_std, lanes.heading_std)]
    for name in ("yaw_rate", "lateral_acceleration", "steering_angle"):
        stds.append(NOISE_STDS[name] * sensors.noise * math.sqrt(SIGNAL_PERIOD / STEP))
    delays = [CAMERA_LATENCY + FRAME_PERIOD / 2] * 2 + [sensors.delay + SIGNAL_PERIOD / 2] * 3
    return [int(delay / STEP + 1e-6) for delay in delays], np.array(stds)


def _filter(transition: Array, noise: Array, rows: Array, delays: list[int], stds: Array) -> tuple[Array, Array, Array]:
    """Adds a delay line for each measurement to the state. Returns its transition, its rows and the Kalman gain."""
    size, ends = len(transition), len(transition) + np.cumsum(delays) - 1
    whole = np.eye(size + sum(delays), k=-1)
    whole[:size] = np.pad(transition, ((0, 0), (0, sum(delays))))
    whole[ends - delays + 1] = np.pad(rows, ((0, 0), (0, sum(delays))))
    whole[size - 1] = 0.0  # the newest command is known, and is set in each step
    seen, errors = np.eye(len(whole))[ends], np.diag(stds**2)
    covariance = process = np.diag(np.pad(noise, (0, sum(delays))))
    for _ in range(round(CONVERGENCE / STEP)):  # the direct solution is ill-conditioned with delay lines
        gain = covariance @ seen.T @ np.linalg.inv(seen @ covariance @ seen.T + errors)
        kept = np.eye(len(whole)) - gain @ seen
        covariance = whole @ (kept @ covariance @ kept.T + gain @ errors @ gain.T) @ whole.T + process
    return whole, seen, gain


def _regulator(transition: Array, weight: float) -> Array:
    """The gain that gives the command's change in a step."""
    unit, cost = np.eye(len(transition)), np.array([[weight**2]])
    steers = transition[:, -1:]
    riccati = solve_discrete_are(transition, steers, np.diag(unit[OFFSET]), cost)
    return np.asarray(-np.linalg.solve(cost + steers.T @ riccati @ steers, steers.T @ riccati @ transition)[0])


def best_calm(run: RecordedRun) -> tuple[Calm, float]:
    """With the least offset for which the wheel moves no faster than in the run; NaN if no weight is that gentle."""
    best = min(swept := list(sweep(run)))
    gentler = swept[swept.index(best) :]
    rates, offsets = np.log(sorted(calm[::-1] for calm in gentler if calm.wheel_rate <= best.wheel_rate)).T
    return best, math.exp(np.interp(math.log(run.calm.wheel_rate), rates, offsets, left=math.nan))


def sweep(run: RecordedRun) -> Iterator[Calm]:
    """The same gusts as in the run, with each of `WEIGHTS`."""
    simulator = Simulator(run.settings, run.scenario)
    (transition, noise, rows), (delays, stds) = _plant(simulator), _sensors(simulator)
    (whole, seen, kalman), size = _filter(transition, noise, rows, delays, stds), len(transition)
    for weight in WEIGHTS:
        simulator, rng = Simulator(run.settings, run.scenario), np.random.default_rng(run.scenario.seed)
        vehicle, steering = simulator.vehicle, LimitedSteering(simulator, run.settings)
        feedback = _regulator(transition, weight / vehicle.angle_per_acceleration / STEP)
        simulator.driver.follow(run.scenario.steps[-1:])
        state, sent, truths, path = np.zeros(len(whole)), 0.0, deque([(0.0,) * 5] * (max(delays) + 1)), []
        for gain in run.largest_gains:
            offset, angle = vehicle.offset, simulator.steering.angle
            path.append((offset, angle))
            truths.appendleft((offset, vehicle.heading, vehicle.yaw_rate, vehicle.felt_acceleration, angle))
            truths.pop()
            measured = rng.normal([truths[delay][index] for index, delay in enumerate(delays)], stds)
            state += kalman @ (measured - seen @ state)
            state[size - 1] = sent
            state[size - 1] = sent = steering.step(sent + float(feedback @ state[:size]), gain)
            state = whole @ state
        yield calm_of(*np.array(path[round(SETTLING / STEP) :]).T, run.settings)
