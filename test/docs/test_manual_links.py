import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *MANUAL]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_and_anchor_resolves(page):
    assert list(broken_links(page)) == []


def test_a_missing_file_or_heading_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b`, c?\n```\n# code\n```\n[1](#a-b-c) [2](page.md#code) ![3](gone.png) [4](page.md)\n")
    assert list(broken_links(page)) == ["page.md#code", "gone.png"]


def test_the_readmes_table_lists_each_page_once():
    table = prose(ROOT / "README.md").partition("\n## Manual\n")[2]
    listed = re.findall(r"^\| \[[^]]+\]\(docs/([^)]+)\) \|", table, re.MULTILINE)
    assert sorted(listed) == [page.name for page in MANUAL]
