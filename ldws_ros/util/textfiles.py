"""Reads the small text files that users write, however their editor saved them."""

import codecs
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml

from ldws_ros.util.code_pages import code_page_of
from ldws_ros.util.errors import InputError

MAX_BYTES = 1 << 20
MAX_DEPTH = 16
MAX_VALUES = 50_000

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # libyaml, where there is one, is much quicker
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def user_path(name: str | Path) -> Path:
    """Expands `~`. An unknown `~user` stays, as in a shell, whereas `Path.expanduser` would raise."""
    return Path(os.path.expanduser(name))  # noqa: PTH111


def encoding_of(data: bytes, guess_code_page: bool = False, expected: Collection[str] = ()) -> str:
    """`expected` holds words that the text may contain, which help to tell code pages apart."""
    if marked := next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None):
        return marked
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return code_page_of(data, expected) if guess_code_page and not _is_utf8(data) else "utf-8"


def _is_utf8(data: bytes) -> bool:
    """The last character may be cut short. The text is decoded in pieces, as a log may be large."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), MAX_BYTES):
            decoder.decode(data[start : start + MAX_BYTES])
    except UnicodeDecodeError:
        return False
    return True


def decode_text(data: bytes, guess_code_page: bool = False) -> str:
    """Text with Unix line ends. Unless a code page is guessed, its bytes become U+FFFD: harmless in a comment."""
    text = data.decode(encoding_of(data, guess_code_page), errors="replace").lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def read_bytes(path: Path, max_bytes: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # zero for a pipe
            data = file.read(size or max_bytes + 1) if size <= max_bytes else b""
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if max(size, len(data)) > max_bytes:
        limit = f"{max_bytes >> 20} MiB" if max_bytes > MAX_BYTES else f"{max_bytes >> 10} KiB"
        raise InputError(f"{path}: larger than the limit of {limit}")
    return data


def read_text(path: Path, max_bytes: int = MAX_BYTES, guess_code_page: bool = False) -> str:
    return decode_text(read_bytes(path, max_bytes), guess_code_page)


def read_yaml(path: Path, guess_code_page: bool = False) -> Any:
    return parse_yaml(read_text(path, guess_code_page=guess_code_page), str(path))


def parse_yaml(text: str, source: str) -> Any:
    """Dicts, lists and strings only: the reader knows each type, and YAML's guesses (`off`, `1e-3`) are wrong."""
    hint = " (indent with spaces, not tabs)" if "\n\t" in text else ""
    text = "\n".join(line.rstrip().expandtabs(4) for line in text.split("\n"))
    try:
        _check_nesting(text, source)
        root = yaml.compose(text, Loader=_LOADER)
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # libyaml looks ahead, and can reach its own limit first
            _check_size(source, MAX_DEPTH + 1, 0)
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise InputError(f"{source}, line {line}: not valid YAML: {error.problem}{hint}") from error
    except yaml.YAMLError as error:
        raise InputError(f"{source}: not a YAML text file") from error
    return None if root is None else _PlainValues(source).convert(root, 0)


def parse_xml(text: str, source: str) -> Any:
    """The root's content as dicts and strings, without attributes."""
    if "<!ENTITY" in text:
        raise InputError(f"{source}: XML entities are not supported")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise InputError(f"{source}: not valid XML: {error}") from error
    _check_size(source, 0, sum(1 for _ in root.iter()))

    def convert(element: ElementTree.Element, depth: int) -> Any:
        _check_size(source, depth, 0)
        return {child.tag: convert(child, depth + 1) for child in element} or element.text or ""

    return convert(root, 0)


def _check_nesting(text: str, source: str) -> None:
    # Before composing, which recurses once a level.
    depth = 0
    for count, event in enumerate(yaml.parse(text, Loader=_LOADER)):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        _check_size(source, depth, count)


def _check_size(source: str, depth: int, count: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"{source}: nested deeper than the limit of {MAX_DEPTH} levels")
    if count > MAX_VALUES:
        raise InputError(f"{source}: holds more than the limit of {MAX_VALUES} values")


class _PlainValues:
    """Expands aliases within the limits, and refuses a key that is given twice."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._count = 0

    def convert(self, node: yaml.Node, depth: int) -> Any:
        self._count += 1
        _check_size(self._source, depth, self._count)
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, depth + 1) for item in node.value]
        if not isinstance(node, yaml.MappingNode):
            return node.value
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            name = str(self.convert(key, depth + 1))
            if name in mapping:
                raise InputError(f"{self._source}, line {key.start_mark.line + 1}: '{name}' is given twice")
            mapping[name] = self.convert(value, depth + 1)
        return mapping
