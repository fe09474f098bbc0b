import ast
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ldws_ros import __version__
from ldws_ros.ros.graph import PACKAGE
from ldws_ros.settings.node_names import SIMULATOR, STACK

ROOT = Path(__file__).resolve().parents[2]
MANIFEST = ElementTree.parse(ROOT / "package.xml")
ROSDEP_NAMES = {
    "opencv-python-headless": "opencv",
    "python-dateutil": "dateutil",
    "pyyaml": "yaml",
    "scikit-learn": "sklearn",
}
LEFT_TO_PIP = {"av", "cantools", "lz4", "onnxruntime", "python-can", "rosbags"}
# zstd is Python's or rosbags'; Dask and asammdf are extras.
WITHOUT_KEY = {PACKAGE, "compression", "backports", "distributed", "asammdf", "can", *LEFT_TO_PIP}
# Types that are loaded by name, and programs.
NOT_IMPORTED = {"builtin_interfaces", "geometry_msgs", "tf2_msgs", "rosidl_default_runtime"}
NOT_IMPORTED |= {"ros2launch", "rosbag2_storage_mcap", "rviz2", "alsa-utils", "pip"}
TEMPLATE = "ldws_ros/report/templates/page.html.j2"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    for name in ("ldws_ros", "config", "msg"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.py", "pyproject.toml", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    (copy / TEMPLATE).parent.mkdir(parents=True, exist_ok=True)
    (copy / TEMPLATE).touch()
    return copy


@pytest.fixture(scope="module")
def wheel(source):
    """Built from the sdist, so it shows that both are whole."""
    pytest.importorskip("build", reason="the build package is not installed")
    subprocess.run([sys.executable, "-m", "build", "--no-isolation"], cwd=source, check=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def metadata(wheel, name):
    return wheel[f"{PACKAGE}-{__version__}.dist-info/{name}"].decode()


@pytest.mark.slow
def test_the_wheel_holds_every_source_and_data_file_and_no_more(source, wheel):
    def files(folder):
        return {path.relative_to(source).as_posix() for path in (source / folder).rglob("*") if path.is_file()}

    expected = {name for name in files("ldws_ros") if not name.endswith(".pyc")}
    expected |= {f"ldws_ros/{name}" for name in files("config")}
    expected |= {name.replace("msg/", "ldws_ros/definitions/") for name in files("msg")}
    assert {name for name in wheel if ".dist-info/" not in name} == expected
    assert "ldws = ldws_ros.cli.main:main" in metadata(wheel, "entry_points.txt")


@pytest.mark.slow
def test_pip_and_rosdep_install_the_same_libraries_but_for_those_without_a_key(wheel):
    required = re.findall(r"^Requires-Dist: ([\w-]+)[^;\n]*$", metadata(wheel, "METADATA"), re.MULTILINE)
    keys = [key.text for key in MANIFEST.findall("exec_depend") if key.text.startswith("python3-")]
    assert {ROSDEP_NAMES.get(name, name) for name in required} - LEFT_TO_PIP == {
        key.removeprefix("python3-") for key in keys
    } - {"pip"}


def test_rosdep_never_runs_pip():
    """As root it would fail on a package of apt's, or hide apt's NumPy from apt's OpenCV."""
    assert [key.text for key in MANIFEST.iter() if re.fullmatch(r"python3?-.+-pip", key.text)] == []


@pytest.mark.slow
def test_the_manifest_lists_what_is_imported_and_no_more():
    imported = set()
    for path in [*ROOT.glob("ldws_ros/**/*.py"), *ROOT.glob("launch/*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    keys = {key.text for key in [*MANIFEST.findall("depend"), *MANIFEST.findall("exec_depend")]}
    listed = {key.removeprefix("python3-").replace("opencv", "cv2") for key in keys}
    assert imported - set(sys.stdlib_module_names) - WITHOUT_KEY - NOT_IMPORTED == listed - NOT_IMPORTED


def test_rosdep_brings_what_plays_our_bags():
    """Humble's rosbag2 comes without it."""
    assert "rosbag2_storage_mcap" in [key.text for key in MANIFEST.findall("exec_depend")]


def test_the_versions_agree():
    assert MANIFEST.findtext("version") == __version__


@pytest.mark.parametrize("name", [*STACK, SIMULATOR])
def test_each_node_is_installed_as_an_executable(name):
    packages = pytest.importorskip("ament_index_python.packages", reason="ROS 2 is not installed")
    assert shutil.which(name, path=Path(packages.get_package_prefix(PACKAGE), "lib", PACKAGE))
