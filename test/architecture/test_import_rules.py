"""The import rules of docs/architecture.md. An import inside a function counts too, unless it is listed here."""

import ast
import re
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

from ldws_ros.settings.node_names import STACK

ROOT = Path(__file__).parents[2]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "ldws_ros").rglob("*.py")
}


def ours(*names):
    return tuple(f"ldws_ros.{name}" for name in names)


# From the bottom up. A package imports only those in the rows above its own, and so never one beside it.
LAYERS = [
    ours("util"),
    ours("reasons"),
    ours("interfaces", "watchdog"),
    ours("messages", "settings"),
    ours("standards", "vehicle"),
    ours("driver"),
    ours("actuation", "camera"),
    ours("signals", "perception", "warning", "hmi"),
    ours("estimation"),
    ours("keeping"),
    ours("pipeline", "recordings", "report"),
    ours("replay", "sim"),
    ours("calibration", "endurance", "ros"),
    ours("nodes"),
    ours("cli", "demo"),
]
LAYER_OF = {package: height for height, packages in enumerate(LAYERS) for package in packages}
ROS = ("rclpy", "cv_bridge", "rcl_interfaces", "builtin_interfaces", "rosidl_runtime_py", *ours("msg"))
LAUNCH_TOOLS = ("launch", "launch_ros", "ament_index_python")
STAGES = ours("perception", "estimation", "warning", "keeping", "hmi", "signals", "actuation")
SHARED = ours("driver", "vehicle")
OFFLINE = (
    *ours("sim", "report", "recordings", "replay", "calibration", "endurance", "cli", "demo"),
    *("scipy", "sklearn", "matplotlib", "pandas", "natsort", "jinja2", "rosbags"),
    *("dask", "distributed", "typer", "tqdm"),
)
# Reached only when the user asks for the simulator, a replay or the hough detector.
ON_REQUEST = {
    ("ldws_ros.ros.graph", "ldws_ros.sim.mount"),
    ("ldws_ros.ros.graph", "ldws_ros.recordings.playback"),
    ("ldws_ros.perception.detectors.hough.detector", "sklearn.cluster"),
}


def within(name, packages):
    return any(name == package or name.startswith(f"{package}.") for package in packages)


def is_ros(name):
    return within(name, ROS) or name.partition(".")[0].endswith(("_msgs", "_srvs"))


def imported_by(node, package):
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if not isinstance(node, ast.ImportFrom):
        return []
    base = resolve_name("." * node.level + (node.module or ""), package)
    members = [f"{base}.{alias.name}" for alias in node.names]
    return [member if member in FILES or member in ROS else base for member in members]


@cache
def imports(module, on_request=False):
    path = FILES[module]
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    tree = ast.parse(path.read_text(encoding="utf-8"))
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    deferred = {node for function in functions for node in ast.walk(function)}
    return {
        name
        for node in ast.walk(tree)
        for name in imported_by(node, package)
        if on_request or not (node in deferred and (module, name) in ON_REQUEST)
    }


def modules_in(*packages):
    for package in packages:
        assert package in FILES, f"{package} is gone, so its rule checks nothing"
    return {module for module in FILES if within(module, packages)}


def reached_from(modules):
    reached, waiting = set(), list(modules)
    while waiting:
        if (module := waiting.pop()) in FILES and module not in reached:
            reached.add(module)
            waiting += imports(module)
            if module.count(".") > 1:  # its package runs first; the top one loads its exports only when asked
                waiting.append(module.rpartition(".")[0])
    return reached


def breaches(modules, is_forbidden):
    return sorted(f"{module} imports {name}" for module in modules for name in imports(module) if is_forbidden(name))


def package_of(module):
    return ".".join(module.split(".")[:2])


def test_each_package_has_its_layer():
    assert {package_of(module) for module in FILES} - {"ldws_ros"} == set(LAYER_OF)


def test_imports_run_one_way():
    upward = [
        f"{module} imports {name}"
        for module in FILES.keys() - {"ldws_ros"}
        for name in imports(module, on_request=True) & FILES.keys() - {"ldws_ros"}
        if package_of(name) != package_of(module) and LAYER_OF[package_of(name)] >= LAYER_OF[package_of(module)]
    ]
    assert sorted(upward) == []


def test_no_stage_runs_another():
    stages = ours("estimation.estimator", "warning.departure_warning", "keeping.lane_keeping", "perception", "hmi")
    assert breaches(modules_in(*ours("estimation", "keeping")), lambda name: within(name, stages)) == []


def test_no_modules_import_each_other():
    modules = FILES.keys() - {"ldws_ros"}  # which loads its exports only when asked
    order = TopologicalSorter({module: imports(module, on_request=True) & modules for module in modules})
    assert set(order.static_order()) == modules  # raises on a cycle, and names it


def test_the_nodes_folder_holds_the_executables_and_nothing_else():
    (executables,) = re.findall(r"foreach\(node ([^)]*)\)", (ROOT / "CMakeLists.txt").read_text(encoding="utf-8"))
    assert modules_in(*ours("nodes")) == set(ours("nodes", *(f"nodes.{name}" for name in executables.split())))


def test_only_the_ros_packages_import_ros():
    assert breaches(set(FILES) - modules_in(*ours("nodes", "ros", "demo")), is_ros) == []


def test_the_graphs_description_needs_no_ros():
    assert breaches(reached_from(ours("ros.graph")), is_ros) == []


def test_only_launching_imports_the_launch_tools():
    assert breaches(set(FILES) - modules_in(*ours("ros.launching")), lambda name: within(name, LAUNCH_TOOLS)) == []


def test_of_the_commands_only_up_needs_ros():
    others = modules_in(*ours("cli")) - modules_in(*ours("cli.up"))
    assert breaches(reached_from(others), is_ros) == []


def test_the_judges_import_nothing_that_they_judge():
    judged = (*STAGES, *SHARED, *ours("pipeline", "sim"))
    assert breaches(reached_from(modules_in(*ours("standards"))), lambda name: within(name, judged)) == []


def test_the_vehicles_path_imports_nothing_of_the_offline_tools():
    entries = modules_in(*STAGES, *ours("pipeline", "ros.launching", *(f"nodes.{node}" for node in STACK)))
    assert breaches(reached_from(entries), lambda name: within(name, OFFLINE)) == []


def test_the_limiter_and_the_simulator_share_no_model_with_what_they_check():
    assert breaches(ours("actuation.limiter"), lambda name: within(name, ["ldws_ros"])) == []
    models = (*SHARED, *ours("util.scalars", "estimation"))
    assert breaches(modules_in(*ours("sim")), lambda name: within(name, models)) == []


def test_the_renderer_shares_no_camera_code_with_the_stack():
    assert breaches(modules_in(*ours("sim.rendering")), lambda name: within(name, ours("camera"))) == []


@pytest.mark.parametrize("node", STACK)
def test_a_node_loads_nothing_of_the_offline_tools(node):
    pytest.importorskip("rclpy")
    script = f"import sys, ldws_ros.nodes.{node}; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stderr
    assert [name for name in run.stdout.split() if within(name, OFFLINE)] == []
