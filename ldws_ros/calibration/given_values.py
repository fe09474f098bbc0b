"""Holds the estimates against the values that the user already has."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ldws_ros.calibration.drive import Drive
from ldws_ros.calibration.estimates import Estimate, Kept, ParameterResult
from ldws_ros.calibration.mount import HEIGHT
from ldws_ros.settings import DEFINITIONS, Settings
from ldws_ros.vehicle.transforms import STATIC_TOPIC


def reconciled(
    result: ParameterResult, drive: Drive, settings: Settings, earlier: Mapping[str, float]
) -> ParameterResult:
    """Names each conflict. `earlier` holds the estimates of an earlier calibration, which are nobody's measurements.

    A drive measures angles and the steering as the stack will see them, so those estimates win. But it shows the height
    only in lane widths, and a camera is easier to measure than a lane.
    """
    name, is_given = result.name, result.name in settings.given
    known = float(settings.value(name)) if is_given else drive.transformed.get(name)
    if known is None or not isinstance(result, Estimate):
        return result
    source = f"the {known:g} {DEFINITIONS[name].unit}".strip() + (
        " that you gave" if is_given else f" of {STATIC_TOPIC}"
    )
    agrees = abs(math.remainder(result.value - known, 360)) <= result.uncertainty  # a roll of 180 is one of -180
    if name != HEIGHT or earlier.get(name) == known:
        return (
            result
            if agrees
            else replace(result, remark=f"{result.remark}; it conflicts with {source}, and replaces it")
        )
    width = settings.perception.lane_width
    if agrees:
        return Kept(name, f"{source} agrees with a lane {width:g} m wide") if is_given else result
    remedy = "leave camera.height out" if is_given else f"set camera.height={result.value:.2f}"
    return Kept(
        name,
        f"{source} conflicts with the lane's width of {width:g} m by {abs(result.value / known - 1) * 100:.1f} %. At "
        f"that height the lane is {width * known / result.value:.2f} m wide, and at that width the camera is "
        f"{result.value:.2f} m high. Measure both again, and if the width is right, {remedy}",
    )
