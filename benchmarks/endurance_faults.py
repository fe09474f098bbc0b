"""Shows that `ldws endurance` finds things: two faults of release 0.1.0 are put back, one at a time."""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any
from unittest.mock import patch

from benchmarks.common import print_table
from ldws_ros.endurance.drives import Campaign, Drive, draw_drive
from ldws_ros.endurance.outcome import run_drive
from ldws_ros.estimation.estimator import LateralEstimator
from ldws_ros.interfaces import LaneLine, LaneLines, LanePoints, LateralState
from ldws_ros.settings import CATEGORIES, load_settings
from ldws_ros.signals.checks.channel import Channel
from ldws_ros.util.workers import WorkerPool

COUNTS = ("departures", "prevented_departures", "missed_departures", "false_warnings", "harmful_interventions")
LARGEST_NARROWING = 0.15  # m


def trusting_the_gyro() -> AbstractContextManager[Any]:
    """The yaw rate is used whatever the checks say of it."""
    is_used = Channel.is_used
    return patch.object(Channel, "is_used", lambda self, now: self.name == "yaw_rate" or is_used(self, now))


def rejecting_a_narrowing_line() -> AbstractContextManager[Any]:
    """A left line that runs in is carried on at the lane's first width, and still counts as seen."""
    on_lanes, widths = LateralEstimator.on_lanes, dict[LateralEstimator, float]()

    def spoiled(self: LateralEstimator, lanes: LaneLines, now: float, points: LanePoints | None) -> LateralState:
        lines: dict[int, LaneLine] = {line.place: line for line in lanes.lines}
        if 1 in lines and -1 in lines:
            (left, *_), (right, *shape) = lines[1].coefficients, lines[-1].coefficients
            width = widths.setdefault(self, left - right)
            if left - right < width - LARGEST_NARROWING:
                lines[1] = replace(lines[1], coefficients=(right + width, *shape))
        return on_lanes(self, replace(lanes, lines=tuple(lines.values())), now, points)

    return patch.object(LateralEstimator, "on_lanes", spoiled)


# Each fault, and the drives in which it can show.
FAULTS: dict[str, tuple[Callable[[], AbstractContextManager[Any]], Callable[[Drive], bool]]] = {
    "trusts a zero gyro": (trusting_the_gyro, lambda drive: bool(drive.fault and drive.fault.name == "yaw_rate zero")),
    "rejects a narrowing line": (rejecting_a_narrowing_line, lambda drive: drive.setting.road == "taper"),
}


def counts_of(campaign: Campaign, number: int, fault: str = "") -> Counter[str]:
    with FAULTS[fault][0]() if fault else nullcontext():
        return Counter(run_drive(campaign, number).summary["counts"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drives", type=int, default=3, help="for each category and fault")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    campaigns = [Campaign(load_settings(name, values={"sim.seed": options.seed}), fast=True) for name in CATEGORIES]
    rows, unfound = [], []
    with WorkerPool(options.jobs) as pool:
        for fault, (_, can_show) in FAULTS.items():
            drives, number = [], 0
            while len(drives) < options.drives * len(campaigns):
                campaign = campaigns[len(drives) % len(campaigns)]
                drives += [(campaign, number)] * can_show(draw_drive(campaign, number))
                number += 1
            findings = []
            for stack in ("", fault):
                total = sum(
                    (job.result() for job in [pool.submit(counts_of, *each, stack) for each in drives]), Counter()
                )
                rows.append([stack or "sound", f"{len(drives)} of {number}", *(total[name] for name in COUNTS)])
                findings.append(sum(total[name] for name in COUNTS[2:]))
            unfound += [fault] * (findings[1] <= findings[0])
    print_table(["stack", "drives", *(name.replace("_", " ") for name in COUNTS)], rows)
    sys.exit(f"Not found: {', '.join(unfound)}" if unfound else 0)


if __name__ == "__main__":
    main()
