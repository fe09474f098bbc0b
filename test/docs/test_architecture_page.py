"""The diagram and the paths in docs/architecture.md are true."""

import re
from pathlib import Path

from ldws_ros.settings.node_names import STACK

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGE = (DOCS / "architecture.md").read_text(encoding="utf-8")


def test_each_arrow_between_nodes_is_a_topic_of_the_reference():
    reference = (DOCS / "reference.md").read_text(encoding="utf-8")  # generated from the running nodes
    rows = re.findall(r"^\| `(\S+)` \| `\S+` \|([^|]*)\|([^|]*)\|$", reference, re.MULTILINE)
    links = {(a, topic, b) for topic, out, into in rows for a in STACK if a in out for b in STACK if b in into}
    arrows = {
        (source, topic, target)
        for source, topics, target in re.findall(r'^ +(\w+) -- "?([\w/, ]+)"? --> (\w+)$', PAGE, re.MULTILINE)
        for topic in topics.split(", ")
    }
    assert arrows <= links
    assert {node for source, _, target in arrows for node in (source, target)} == set(STACK)


def test_each_file_that_it_names_exists():
    names = set(re.findall(r"`([\w/]+(?:\.py|/))`", PAGE))
    paths = [path for folder in ("ldws_ros", "test") for path in (DOCS.parent / folder).glob("**/*")]
    assert names > {"pipeline.py", "util/"}
    assert [name for name in names - {"ldws_ros/", "test/"} if not any(path.match(name) for path in paths)] == []
