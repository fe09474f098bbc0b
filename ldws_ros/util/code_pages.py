"""Guesses the Windows code page of a text that is not Unicode.

A table often has only two or three characters beyond ASCII. That is too few for a statistical detector: chardet takes
a GBK header with full-width brackets for Big5. The words that the reader expects are better evidence.
"""

import re
import unicodedata
from collections.abc import Collection
from itertools import islice

_ALONE = rb"(?<![\x80-\xff])(?:%b)(?![\x80-\xff])"
# The byte sequences of each code page's everyday characters. Among equally good pages the first is taken.
_EVERYDAY = {
    "cp1252": _ALONE % rb"[\x80\x85\x91-\x97\xa0\xa7\xa9\xac\xb0-\xb5\xb7\xba\xc0-\xff]{1,3}",  # a few accents or signs
    "cp1251": _ALONE % rb"[\xa8\xc0-\xdf]?[\xb8\xe0-\xff]+|[\xc0-\xdf]+|[\xa0\xb0\xb9]",  # a word in one letter case
    "cp949": rb"[\xa1\xa3\xa7\xb0-\xc8][\xa1-\xfe]",  # signs, units and hangul of EUC-KR
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]|\xa9[\x40-\x54]",  # signs, first-level hanzi and units of GBK
    "cp950": rb"[\xa1\xa2\xa4-\xc6][\x40-\x7e\xa1-\xfe]",  # signs and frequent hanzi of Big5
    "cp932": rb"[\x81-\x83\x87-\x98][\x40-\x7e\x80-\xfc]",  # signs, kana and first-level kanji of Shift-JIS
}
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")
_PASSAGE = re.compile(rb"[\x80-\xff][^\r\n]{0,20000}")
_PASSAGES, _LEAD = 200, 60  # how many are looked at, and with how many bytes before each


def code_page_of(data: bytes, expected: Collection[str] = ()) -> str:
    """The page that shows most of the `expected` words, and then the one that leaves fewest odd characters."""
    sample = b"\n".join(_with_lead(data, found) for found in islice(_PASSAGE.finditer(data), _PASSAGES))
    words = {_folded(word) for word in expected if not word.isascii()}

    def oddness(page: str) -> tuple[int, int, int]:
        text = _folded(sample.decode(page, errors="replace"))
        unusual = _BEYOND_ASCII.findall(re.sub(_EVERYDAY[page], b"", sample))
        return -sum(word in text for word in words), text.count("\ufffd"), len(unusual)

    return min(_EVERYDAY, key=oddness)


def _with_lead(data: bytes, passage: re.Match[bytes]) -> bytes:
    lead = data[max(passage.start() - _LEAD, 0) : passage.start()]
    return re.split(rb"[\r\n]", lead)[-1] + passage[0]


def _folded(text: str) -> str:
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", text).casefold())
