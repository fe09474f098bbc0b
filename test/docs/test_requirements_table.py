import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
IDS = [f"{letter}{number}" for letter, count in (("W", 13), ("K", 15), ("H", 6)) for number in range(1, count + 1)]


@pytest.mark.parametrize("requirement", IDS)
def test_a_requirement_has_its_code_and_tests_that_name_it(requirement):
    table = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    (row,) = re.findall(rf"^\| {requirement} \|(.*)\|$", table, re.MULTILINE)
    code, tests = (re.findall("`(.*?)`", cell) for cell in row.split("|")[-2:])
    assert code and tests
    assert [name for name in code if not (ROOT / "ldws_ros" / name).is_file()] == []
    naming = re.compile(rf"def test_([wkh]\d+_)*{requirement.lower()}_")
    assert [name for name in tests if not naming.search((ROOT / "test" / name).read_text(encoding="utf-8"))] == []
