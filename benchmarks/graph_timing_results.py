"""Judges a run of the timing benchmark."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from benchmarks.common import print_table
from benchmarks.graph_timing_drive import FRAME_RATE, LOOP
from benchmarks.graph_timing_overload import DELAY

_FRAME = 1000 / FRAME_RATE  # ms
_LATENCY = 8.0  # ms above the bare subscriber's
_FLAT = 0.01  # of the memory, as growth in 20 minutes
_FLAT_OVER = 1200.0  # s; a shorter run cannot tell a leak from settling


class Targets(NamedTuple):
    cpu: float  # % of one core
    memory: float  # MB


SEPARATE, COMPOSED, FLOOR, LEAN_FLOOR = "separate", "composed", "floor", "lean-floor"
LAYOUTS = {SEPARATE: Targets(50, 700), COMPOSED: Targets(30, 300), FLOOR: None, LEAN_FLOOR: None}


class Heard(NamedTuple):
    kind: str
    at: float
    frame_stamp: float
    acting: bool


class Usage(NamedTuple):
    at: float
    cpu: float  # s so far
    rss: float  # MB
    pss: float


class Row(NamedTuple):
    measure: str
    value: str
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Run:
    seconds: float
    stamps: list[float]  # of the frames sent
    heard: list[Heard]
    usages: dict[str, list[Usage]]
    pss: dict[str, float]

    def latencies(self, kind: str) -> list[float]:
        """In ms, for each frame that was answered, to the first such message that names it."""
        first = {_key(heard.frame_stamp): heard.at for heard in reversed(self.heard) if heard.kind == kind}
        return [1000 * (first[key] - stamp) for stamp in self.stamps if (key := _key(stamp)) in first]

    def during(self, kind: str, last: float = math.inf) -> list[Heard]:
        start, end = max(self.stamps[0], self.stamps[-1] - last), self.stamps[-1]
        return [heard for heard in self.heard if heard.kind == kind and start <= heard.at <= end]

    def cpu(self, name: str) -> float:
        first, *_, last = self.usages[name]
        return 100 * (last.cpu - first.cpu) / (last.at - first.at)


def _key(stamp: float) -> int:
    return round(stamp * 1e5)


def _percentile(values: list[float], rank: float) -> float:
    return float(np.percentile(values, rank)) if values else math.nan


def _usual_rows(run: Run, most_cpu: float) -> Iterator[Row]:
    ours, bare = run.latencies("command"), run.latencies("image")
    share, cpu = 100 * len(ours) / len(run.stamps), sum(map(run.cpu, run.usages))
    above, slowest = _percentile(ours, 50) - _percentile(bare, 50), _percentile(ours, 99)
    yield Row("frames that led to a command", f"{share:.2f} %", "at least 99.5 %", share >= 99.5)
    yield Row("frames that the bare subscriber got", f"{100 * len(bare) / len(run.stamps):.2f} %")
    yield Row(
        "bare subscriber: median, 99th percentile", f"{_percentile(bare, 50):.1f}, {_percentile(bare, 99):.1f} ms"
    )
    yield Row("image to command: median", f"{_percentile(ours, 50):.1f} ms")
    yield Row(
        "the same, above the bare subscriber's",
        f"{above:.1f} ms",
        f"at most {_LATENCY:g} ms",
        above <= _LATENCY,
    )
    yield Row("image to command: 99th percentile", f"{slowest:.1f} ms", f"under {_FRAME:.1f} ms", slowest < _FRAME)
    yield Row("CPU, of one core", f"{cpu:.1f} %", f"at most {most_cpu:g} %", cpu <= most_cpu)
    rate = len(run.during("command")) / run.seconds
    yield Row("commands", f"{rate:.1f} Hz", "at least 49.5 Hz", rate >= 49.5)
    for kind, doing in (("warning", "statuses that warn"), ("command", "commands that steer")):
        acting = [heard.acting for heard in run.during(kind, LOOP)]
        yield Row(f"{doing}, in the last {LOOP:g} s", f"{sum(acting)} of {len(acting)}", "some", any(acting))


def _overload_rows(run: Run) -> Iterator[Row]:
    """A short queue shows as a longer wait, and an endless one as a wait that grows."""
    ours = run.latencies("command")
    share, third = 100 * len(ours) / len(run.stamps), max(len(ours) // 3, 1)
    growth, median = _percentile(ours[-third:], 50) - _percentile(ours[:third], 50), _percentile(ours, 50)
    longest = 1000 * DELAY + _FRAME + 10  # the newest frame has waited half a frame on average, and one more if queued
    yield Row("frames that led to a command", f"{share:.1f} %", "25 to 50 %", 25 <= share <= 50)
    yield Row("image to command: median", f"{median:.1f} ms", f"under {longest:.1f} ms", median < longest)
    yield Row("image to command: 99th percentile", f"{_percentile(ours, 99):.1f} ms")
    yield Row(
        "median of the last third less the first's", f"{growth:.1f} ms", f"under {_FRAME:.1f} ms", growth < _FRAME
    )


def _memory_rows(run: Run, most: float) -> Iterator[Row]:
    moments = list(zip(*run.usages.values(), strict=True))
    minutes = [(moment[0].at - moments[0][0].at) / 60 for moment in moments]
    rss = [sum(usage.rss for usage in moment) for moment in moments]
    slope = float(np.polyfit(minutes, rss, 1)[0])
    yield Row("memory: peak of the summed RSS", f"{max(rss):.0f} MB", f"at most {most:g} MB", max(rss) <= most)
    yield Row("memory: summed PSS at the end", f"{sum(run.pss.values()):.0f} MB")
    steepest = _FLAT * rss[0] / (_FLAT_OVER / 60)
    flat = slope <= steepest if run.seconds >= _FLAT_OVER else None
    yield Row("memory: slope of the RSS", f"{slope:+.2f} MB/min", f"at most {steepest:.2f}, over 20 min", flat)


def report(run: Run, targets: Targets | None, overload: bool) -> bool:
    """Prints the tables, and says whether every target was met. The floor has none."""
    most = targets or Targets(math.inf, math.inf)
    rate = len(run.stamps) / run.seconds
    rows = [
        Row("frames sent", f"{len(run.stamps)}, {rate:.1f} Hz", "at least 29.7 Hz", rate >= 29.7),
        *(_overload_rows(run) if overload else _usual_rows(run, most.cpu)),
        *_memory_rows(run, most.memory),
    ]
    if not targets:
        rows = [Row(row.measure, row.value) for row in rows]
    verdicts = {True: "met", False: "**missed**", None: ""}
    print_table(("measure", "value", "target", "verdict"), ((*row[:3], verdicts[row.met]) for row in rows))
    print_table(
        ("node", "CPU %", "RSS at the start, MB", "RSS at the end, MB", "PSS, MB"),
        (
            (name, *(f"{value:.1f}" for value in (run.cpu(name), usages[0].rss, usages[-1].rss, run.pss[name])))
            for name, usages in run.usages.items()
        ),
    )
    return all(row.met is not False for row in rows)
