"""Renews the generated parts of docs/reference.md: `tools/run python tools/write_reference.py`."""

from pathlib import Path

from public_surface import SECTIONS

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
_END = "<!-- end -->"


def renewed(page: str, section: str) -> str:
    start = f"<!-- generated: {section} -->"
    before, rest = page.split(start)
    return "\n".join([before + start, "", *SECTIONS[section]().lines, rest[rest.index(_END) :]])


def main() -> None:
    page = PAGE.read_text(encoding="utf-8")
    for section in SECTIONS:
        page = renewed(page, section)
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
