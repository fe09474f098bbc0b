"""The lines of a text file that holds a table, decoded a piece at a time."""

import io
import re
from collections.abc import Collection, Iterator
from itertools import chain, islice
from pathlib import Path

from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import encoding_of, read_bytes

MAX_BYTES = 512 << 20
_PIECE = 1 << 18  # characters
_INVISIBLE = "\0\x1a\ufeff\u200b\u200e\u200f"
_UNIT_SIGNS = ("°/s", "(°)", "[°]", "【", "м/с")  # they differ between code pages that are otherwise alike
_QUOTING_COMMENT = re.compile(r'^# .*".*', re.MULTILINE)


class Lines:
    """Each line keeps its line end. `expected` holds words that help to tell the code page."""

    def __init__(self, path: Path, expected: Collection[str]) -> None:
        data = read_bytes(path, MAX_BYTES)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError(f"{path}: is a workbook or an archive: save it as CSV")
        self.path = path
        self.open_line = 0  # the number of the last line, once it is read, if no line end follows it
        encoding = encoding_of(data, True, [*expected, *_UNIT_SIGNS])
        self._rest = chain.from_iterable(self._pieces(io.TextIOWrapper(io.BytesIO(data), encoding, "replace")))
        self._head: list[str] = []

    def head(self, count: int) -> list[str]:
        self._head += islice(self._rest, max(count - len(self._head), 0))
        return self._head[:count]

    def starting_at(self, index: int) -> Iterator[str]:
        """To be called once, with an index within the head."""
        return chain(self._head[index:], self._rest)

    def _pieces(self, file: io.TextIOWrapper) -> Iterator[list[str]]:
        count = 0
        with file:
            while text := file.read(_PIECE) + file.readline():
                for letter in _INVISIBLE:
                    text = text.replace(letter, "")
                if '"' in text and "# " in text:  # a comment may hold a lone quote, which would swallow the next rows
                    text = _QUOTING_COMMENT.sub(lambda comment: comment[0].replace('"', ""), text)
                lines = io.StringIO(text.replace("\xa0", " ")).readlines()
                count += len(lines)
                self.open_line = 0 if text.endswith("\n") else count
                yield lines
