"""Frames, latency, CPU and memory of the running nodes on raw 1280x720 at 30 Hz. Exits with 1 on a miss."""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import rclpy

from benchmarks.graph_timing_drive import LOOP, Film, Player, film_weave
from benchmarks.graph_timing_overload import DETECTOR
from benchmarks.graph_timing_results import COMPOSED, LAYOUTS, SEPARATE, Heard, Run, Usage, report
from ldws_ros.demo.processes import ModuleProcess, private_domain, stop_all
from ldws_ros.ros.graph import Graph, GraphNode, describe_graph
from ldws_ros.settings import load_settings
from ldws_ros.signals.signal_map import SIM_MAP
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.util.resources import config_path

_SIZE = {"sim.image_width": 1280, "sim.image_height": 720}
_START_UP = 90.0  # s


def usage(process: ModuleProcess, with_pss: bool = False) -> Usage:
    """PSS only on demand: the kernel walks the process's pages for it, which holds the process up."""
    folder = Path(f"/proc/{process.process.pid}")
    fields = (folder / "stat").read_text().rpartition(")")[2].split()
    cpu = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    rss = _megabytes(folder / "status", "VmRSS:")
    return Usage(time.monotonic(), cpu, rss, _megabytes(folder / "smaps_rollup", "Pss:") if with_pss else 0.0)


def _megabytes(path: Path, label: str) -> float:
    return int(path.read_text().partition(label)[2].split()[0]) * 1024 / 1e6


def read_log(path: Path) -> list[Heard]:
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [Heard(kind, float(at), float(stamp), acting == "1") for kind, at, stamp, acting in map(str.split, lines)]


def check_alive(processes: Sequence[ModuleProcess]) -> None:
    for each in processes:
        if each.process.poll() is not None:
            sys.exit(f"{each.name} ended:\n{each.output}")


def wait_for_answers(player: Player, processes: Sequence[ModuleProcess], logs: Sequence[Path]) -> None:
    deadline = time.monotonic() + _START_UP
    while not all(any(heard.frame_stamp for heard in read_log(log) if heard.kind != "warning") for log in logs):
        player.play(1.0, lambda: check_alive(processes))
        if time.monotonic() > deadline:
            sys.exit("\n".join(["no frame led to a command", *(each.output for each in processes)]))


def start(node: GraphNode, layout: str, folder: Path) -> ModuleProcess:
    if layout in (SEPARATE, COMPOSED):
        return ModuleProcess.of_node(node, folder)
    return ModuleProcess("benchmarks.graph_timing_floor", [node.name, layout], folder)


def measure(graph: Graph, layout: str, film: Film, folder: Path, seconds: float) -> Run:
    nodes = {node.name: start(node, layout, folder) for node in graph.nodes}
    logs = [folder / role for role in ("image", "outputs")]
    probes = [ModuleProcess("benchmarks.graph_timing_probe", [log.name, str(log)], folder) for log in logs]
    processes = [*nodes.values(), *probes]
    usages: dict[str, list[Usage]] = {name: [] for name in nodes}

    def sample() -> None:
        check_alive(processes)
        for name, process in nodes.items():
            usages[name].append(usage(process))

    # A context each, so that camera and odometry send from segments of their own, as two drivers do.
    contexts = {name: rclpy.Context() for name in ("camera", "vehicle")}
    try:
        for context in contexts.values():
            context.init([], initialize_logging=False)
        camera, vehicle = (
            rclpy.create_node(name, namespace=graph.namespace, context=context, enable_rosout=False)
            for name, context in contexts.items()
        )
        player = Player(camera, vehicle, film)
        wait_for_answers(player, processes, logs)
        player.play(LOOP)
        sample()
        stamps = player.play(seconds, sample)
        sample()
        player.play(1.0)  # for the last frames' answers
        last = {name: usage(process, with_pss=True) for name, process in nodes.items()}
    finally:
        stop_all(processes)
        for context in contexts.values():
            context.try_shutdown()
    pss = {name: each.pss for name, each in last.items()}
    return Run(seconds, stamps, [heard for log in logs for heard in read_log(log)], usages, pss)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60.0, help="measured, after the warm-up; by default 60")
    parser.add_argument("--overload", action="store_true", help="slow the detector down, and judge what is dropped")
    parser.add_argument("--nodes", choices=LAYOUTS, default=SEPARATE, help="what to measure; by default %(default)s")
    options = parser.parse_args()
    if not LOOP <= options.seconds < float("inf"):
        parser.error(f"--seconds must be at least {LOOP:g}, the length of the drive")
    settings = with_measured_mount(load_settings(values=_SIZE))
    film = film_weave(settings)
    values = {**settings.given_values(), "hmi.audio_device": "null", "camera.mount_file": "none"}
    if options.overload:
        values["perception.detector"] = DETECTOR
    with private_domain(), tempfile.TemporaryDirectory() as folder:
        graph = describe_graph(values=values, signals=str(config_path(SIM_MAP)), composed=options.nodes == COMPOSED)
        run = measure(graph, options.nodes, film, Path(folder), options.seconds)
    return 0 if report(run, LAYOUTS[options.nodes], options.overload) else 1


if __name__ == "__main__":
    sys.exit(main())
