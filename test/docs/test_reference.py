"""docs/reference.md says what the definitions say, and its Python interface works as it says."""

import inspect
import re
import subprocess
import sys

import pytest
from public_surface import SECTIONS
from write_reference import PAGE, renewed

import ldws_ros


@pytest.mark.parametrize("section", SECTIONS)
def test_the_page_is_current(section):
    if section == "topics":
        pytest.importorskip("ros_harness")  # which itself skips where ROS is absent
    page = PAGE.read_text(encoding="utf-8")
    assert renewed(page, section) == page, "run: tools/run python tools/write_reference.py"


def test_importing_the_package_loads_nothing_more():
    script = "import sys, ldws_ros; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert [name for name in loaded if name.startswith(("ldws_ros", "numpy", "cv2", "yaml"))] == ["ldws_ros"]


def test_each_export_is_the_same_for_python_and_for_a_type_checker():
    source = inspect.getsource(ldws_ros)
    typed = re.findall(r"^    (from ldws_ros\..*)$", source, re.MULTILINE)
    seen = {}
    exec("\n".join(typed), {}, seen)
    assert seen == {name: getattr(ldws_ros, name) for name in ldws_ros.__all__}
    assert set(seen) <= set(dir(ldws_ros))
    assert not hasattr(ldws_ros, "Pipelines")
