"""Reads a recording, or a table of signals alone, into a `Drive`."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from tqdm import tqdm

from ldws_ros.calibration.drive import Drive, Series, series_of
from ldws_ros.calibration.mount import NAMES, with_unknown_mount
from ldws_ros.calibration.roll import ROLL
from ldws_ros.recordings.bags.recording import COMMANDED_ANGLE
from ldws_ros.recordings.opening import open_recording
from ldws_ros.recordings.recording import Reading, ReplayOptions, speed_notice
from ldws_ros.recordings.tables.formats import TABLE_SUFFIXES
from ldws_ros.recordings.tables.signal_table import SignalTable
from ldws_ros.replay.corrections import Corrections
from ldws_ros.replay.job import sampler_for, table_for
from ldws_ros.replay.loop import ReplayLoop
from ldws_ros.settings import Settings
from ldws_ros.signals.vehicle_bridge import REPORTED_ANGLE, WHEEL_ANGLE, with_tyre_angle, without_kinematic_angle
from ldws_ros.util.errors import InputError
from ldws_ros.vehicle.transforms import STATIC_TOPIC

_ANGLES = {"steering_wheel_deg": WHEEL_ANGLE, WHEEL_ANGLE: WHEEL_ANGLE, COMMANDED_ANGLE: COMMANDED_ANGLE}
_WANTED = {"speed", "yaw_rate", "steering_angle", "driver_override", *_ANGLES.values()}


def read_drive(path: Path, options: ReplayOptions, settings: Settings) -> Drive:
    if path.suffix.lower() in TABLE_SUFFIXES and not path.is_dir():
        if options.signals:
            raise InputError(f"{path}: is a table of signals already: --signals goes with a bag, a video or a folder")
        table = SignalTable(path, _ANGLES, options.columns)
        drive = Drive(_table_signals(table), notices=table.notices)
    else:
        corrections = Corrections(settings)
        drive = corrections.run(lambda: _read_recording(path, options, corrections))
    if options.speed is not None:
        drive.signals.pop("speed", None)  # a constant --speed is too inexact to estimate the ratio from
    if "steering_angle" in drive.signals and WHEEL_ANGLE not in drive.signals and not drive.reports_tyres:
        drive.notices.append(
            f"The steering angle is the tyres'. It is taken as made from the wheel's with steering.ratio "
            f"{settings.steering.ratio:g} and steering.offset_deg {settings.steering.offset_deg:g}: give the --config "
            "that it was recorded with."
        )
    return drive


def _read_recording(path: Path, options: ReplayOptions, corrections: Corrections) -> Drive:
    settings = corrections.settings
    drive, has_lens, speed = Drive(corrections=corrections.values), bool(settings.camera.calibration), 0.0
    heard: dict[tuple[int, str], list[tuple[float, float]]] = defaultdict(list)
    with open_recording(path, replace(options, commands=not options.signals), settings.base_frame) as recording:
        table = table_for(options, recording, _ANGLES)
        loop = ReplayLoop(with_unknown_mount(settings), sampler_for(path, options, recording, table))
        loop.set_source(recording)
        with tqdm(total=recording.frame_count or None, unit="frame", disable=None, leave=False) as bar:
            for event in recording.events:
                if isinstance(event, Reading):
                    speed = event.signals.get("speed", speed)
                    signals = without_kinematic_angle(event.signals, speed, settings.vehicle)
                    is_raw = REPORTED_ANGLE in signals
                    drive.reports_tyres |= is_raw
                    signals = with_tyre_angle(signals, settings.steering) if is_raw else signals
                    for name in _WANTED & signals.keys():
                        heard[event.rank, name].append((event.stamp, signals[name]))
                    if COMMANDED_ANGLE not in event.signals:
                        loop.on_reading(event)
                    continue
                image, outputs = loop.on_frame(event)
                if image is not None:
                    drive.frames.append((outputs.lanes, outputs.vehicle.speed))
                    if (learner := loop.pipeline.perception.learner) and learner.roll.sample:
                        drive.rolls.append((outputs.lanes.stamp, learner.roll.sample))
                has_lens |= event.camera_info is not None
                corrections.consider(loop.camera_checks.findings)
                bar.update()
    if not drive.frames:
        raise InputError(f"{path}: holds no frame that can be read. {loop.first_drop}".strip())
    for (_, name), pairs in sorted(heard.items(), reverse=True):  # the best source comes last
        drive.signals.update(series_of({name: tuple(np.array(pairs).T)}))
    drive.signals.update(_table_signals(table) if table else {})
    drive.notices += [
        f"Source: {recording.description}.",
        *recording.notices,
        *filter(None, [speed_notice(options.speed, settings)]),
    ]
    drive.notices += corrections.notices(loop.camera_checks.findings)
    static = loop.pipeline.perception.static_mount
    drive.camera, drive.transformed = static.settings.camera, static.taken
    if unmeasured := [f"{name} {value:g}" for name, value in static.taken.items() if name not in (*NAMES, ROLL)]:
        drive.notices.append(f"Taken from {STATIC_TOPIC}, and not written to the file: {', '.join(unmeasured)}.")
    drive.notices += [static.warning] if static.warning else []
    if loop.dropped:
        drive.notices.append(f"{loop.dropped} of {loop.frames} frames are dropped. The first: {loop.first_drop}")
    if not has_lens:
        kind = "fisheye" if settings.camera.fisheye else "plain"
        drive.assumed_lens = f"a {kind} lens of {settings.camera.hfov_deg:g} deg (camera.hfov_deg)"
        drive.notices.append(
            f"The lens is not calibrated: the angles hold only for {drive.assumed_lens}. Give its calibration with "
            "--camera."
        )
    return drive


def _table_signals(table: SignalTable) -> dict[str, Series]:
    columns = {name: column for name, column in table.columns.items() if name in _WANTED}
    return series_of({**columns, **{_ANGLES[name]: column for name, column in table.angles.items()}})
