"""What `rosdep` leaves out is not needed to drive, and is named when it is asked for."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from ldws_ros.cli.main import main
from ldws_ros.util.errors import InputError
from ldws_ros.util.installing import apt_name, naming_missing_libraries, pip_command

ROSBAGS = "Run: " + pip_command("'rosbags>=0.11.7'")
CAN_MAP = "sources: {wheels: {can: WHEELS, signals: {speed: Speed}}}"


@pytest.fixture
def bare(tmp_path, monkeypatch):
    """Child processes find neither the bag reader nor the CAN libraries."""
    hidden = ("rosbags", "can", "cantools", "backports.zstd")
    (tmp_path / "sitecustomize.py").write_text(f"import sys\nsys.modules.update(dict.fromkeys({hidden}))")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)


@pytest.fixture
def ros(tmp_path, bare):
    from ros_harness import open_harness  # skips where ROS is absent

    with open_harness(tmp_path) as harness:
        yield harness


def test_all_nodes_run_without_them_and_those_that_need_one_name_it(ros, tmp_path):
    (signals := tmp_path / "can.yaml").write_text(CAN_MAP)
    up = ros.run("ldws_ros.cli.main", "up", "--seconds", "0.1")
    player = ros.run("ldws_ros.nodes.bag_player")
    bridge = ros.run("ldws_ros.nodes.vehicle_bridge", "--ros-args", "-p", f"bridge.signals:={signals}")
    assert [each.process.wait(90) for each in (up, player, bridge)] == [0, 2, 2], up.output
    assert player.output.endswith(f"{ROSBAGS}\n")
    assert bridge.output.endswith(f"Run: {pip_command('cantools')}\n")


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [("replay", "."), ("assess", ".", "--procedure", "paper.drift")])
def test_a_command_that_needs_rosbags_names_it_before_any_work(bare, tmp_path, arguments):
    command = [sys.executable, "-m", "ldws_ros.cli.main", *arguments, "--out", str(tmp_path / "out")]
    run = subprocess.run(command, capture_output=True, text=True, timeout=90)
    (line,) = run.stderr.splitlines()
    assert run.returncode == 2
    assert line.endswith(ROSBAGS)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_simulate_needs_none_of_them(bare, tmp_path):
    options = "--procedure", "iso11270.curve", "--jobs", "1", "--out", str(tmp_path / "out")
    command = [sys.executable, "-m", "ldws_ros.cli.main", "simulate", *options]
    run = subprocess.run(command, capture_output=True, text=True, timeout=180)
    assert run.returncode == 0, run.stderr
    assert (tmp_path / "out/report.html").is_file()


def test_another_failed_import_is_not_blamed_on_them():
    with pytest.raises(ImportError), naming_missing_libraries():
        import no_such_library  # noqa: F401


def test_a_library_that_is_too_old_is_named_too():
    with pytest.raises(InputError, match="cannot import name 'Newer'") as raised, naming_missing_libraries():
        from rosbags.rosbag2 import Newer  # noqa: F401
    assert str(raised.value).endswith(ROSBAGS)


def test_the_typer_of_ubuntu_22_04_is_named(monkeypatch, capsys):
    monkeypatch.setattr(typer, "__version__", "0.4.0")
    with pytest.raises(SystemExit, match="2"):
        main(["--version"])
    assert capsys.readouterr().err.endswith("'typer>=0.9'\n")


def test_the_advice_fits_the_users_installation(monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert apt_name("autoware_msgs") == "ros-humble-autoware-msgs"
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    assert pip_command("cantools") == "PIP_BREAK_SYSTEM_PACKAGES=1 pip install --user cantools"
    monkeypatch.setattr(sys, "prefix", "/a/virtual/environment")
    assert pip_command("cantools") == "pip install cantools"


def test_no_advice_lets_pip_replace_apts_numpy(monkeypatch):
    """ONNX Runtime asks for a newer one than Ubuntu 22.04 has, and asammdf for NumPy 2."""
    monkeypatch.setattr(sys, "prefix", sys.base_prefix)
    manual = (Path(__file__).parents[2] / "docs/install.md").read_text(encoding="utf-8")
    commands = re.findall(r"pip install --user .*", f"{manual}\n{pip_command('asammdf')}")
    assert commands
    assert [each for each in commands if re.search(r"numpy|asammdf|(?<!--no-deps )onnxruntime", each)] == []
