"""How much memory, disk and work a bag may ask for. No size that a file states is trusted beyond these."""

from ldws_ros.util.errors import InputError

MAX_MESSAGE = 300 << 20  # bytes, unpacked; the largest image has 256 MiB at four bytes a pixel
MAX_CHUNK = 512 << 20  # bytes, unpacked; also of the messages that wait for their turn
MAX_FRAMES = 1000  # compressed one by one, in a message or chunk; writers make one
MAX_LOADS = 10  # of one chunk, to put its messages in order
MAX_RECORDS_PER_BYTE = 16  # of a file; their times alone keep real messages near one
MAX_DESCRIPTIONS = 64 << 20  # bytes of a file's topics and definitions
MAX_DEFINITION = 256 << 10  # characters, of one type
MAX_FIELDS = 10_000  # of one type, with nested types and fixed arrays of them written out
MAX_VALUES = 2_000_000  # in one message, where an array of numbers is one value
# A file may be unpacked to disk up to the larger of these. A database of black frames shrinks about 1,000 times.
ALWAYS_UNPACKED = 256 << 20  # bytes
MAX_RATIO = 4000


class LimitError(InputError):
    """Refuses the whole bag, whereas damage only costs what it has hit."""


def too_large(what: str, limit: int) -> LimitError:
    return LimitError(f"{what} is larger than the limit of {limit >> 20} MiB")
