import re
from pathlib import Path

from ldws_ros import __version__

HERE = Path(__file__).parent
DOCUMENT = (HERE.parents[2] / "docs" / "safety.md").read_text(encoding="utf-8")


def test_the_fmea_names_the_fault_tests_and_no_others():
    sources = "".join(path.read_text(encoding="utf-8") for path in HERE.glob("test_*fault*.py"))
    assert set(re.findall(r"`(test_\w+)`", DOCUMENT)) == set(re.findall(r"^def (test_\w+)", sources, re.MULTILINE))


def test_the_item_definition_is_of_this_version():
    assert f"`ldws_ros` {__version__}" in DOCUMENT
