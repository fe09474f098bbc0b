"""Our sources share their folder with the message generator's output, which has an empty `__init__.py`."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
# In place of the generators, which take a minute. From Lyrical on, ament installs their output in ament_package().
GENERATORS = """
macro(rosidl_generate_interfaces)
  add_library(ldws_ros__rosidl_generator_py INTERFACE)
  ament_register_extension(ament_package rosidl_default_generators output.cmake)
endmacro()
"""
OUTPUT = """
file(WRITE "${PROJECT_BINARY_DIR}/generated/__init__.py" "")
ament_get_python_install_dir(site)
install(DIRECTORY "${PROJECT_BINARY_DIR}/generated/" DESTINATION "${site}/ldws_ros")
"""


@pytest.mark.slow
@pytest.mark.parametrize("symlinks", ["OFF", "ON"])
def test_our_init_is_the_one_installed_however_late_the_generators_comes(tmp_path, symlinks):
    pytest.importorskip("ament_package", reason="ROS 2 is not installed")
    source, build, prefix = tmp_path / "source", tmp_path / "build", tmp_path / "install"
    for folder in ("ldws_ros", "config", "msg", "launch", "rviz"):
        (source / folder).mkdir(parents=True)
    shutil.copytree(ROOT / "cmake", source / "cmake")
    shutil.copy(ROOT / "package.xml", source)
    recipe = (ROOT / "CMakeLists.txt").read_text(encoding="utf-8")
    (source / "CMakeLists.txt").write_text(recipe.replace("project(ldws_ros)", "project(ldws_ros NONE)"))
    (source / "ldws_ros/__init__.py").write_text("ours")
    os.utime(source / "ldws_ros/__init__.py", (0, 0))  # CMake takes two files of the same second for the same
    (tmp_path / "output.cmake").write_text(OUTPUT)
    options = {
        "CMAKE_INSTALL_PREFIX": prefix,
        "AMENT_CMAKE_SYMLINK_INSTALL": symlinks,
        "Python3_EXECUTABLE": sys.executable,
    }
    for package, text in {"rosidl_default_generators": GENERATORS, "builtin_interfaces": "", "std_msgs": ""}.items():
        (tmp_path / f"{package}Config.cmake").write_text(text)
        options[f"{package}_DIR"] = tmp_path
    subprocess.run(["cmake", "-S", source, "-B", build, *(f"-D{k}={v}" for k, v in options.items())], check=True)
    subprocess.run(["cmake", "--install", "."], cwd=build, check=True)
    assert [path.read_text() for path in prefix.rglob("__init__.py")] == ["ours"]
