"""Puts the messages of all blocks of all pieces in the order of their times, with few of them open or in memory."""

import heapq
from collections import Counter
from collections.abc import Collection, Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from operator import itemgetter

from ldws_ros.recordings.bags import limits
from ldws_ros.recordings.bags.limits import LimitError, too_large
from ldws_ros.recordings.bags.storage import Block, BlockReader, Raw, Storage
from ldws_ros.util.errors import InputError

_MOST_OPEN = 16  # pieces, of those that overlap in time
_OVERHEAD = 150  # bytes of memory for a message besides its data


@dataclass(slots=True)
class _Loaded:
    messages: list[Raw] = field(default_factory=list)  # the next one is last; empty while they are not in memory
    given: int = 0
    loads: int = 0


def in_order(pieces: Sequence[Storage], names: Collection[str]) -> Generator[tuple[Storage, Raw], None, None]:
    """A block is read when its first message is due. Equal times keep the order of the files."""
    blocks = [(piece, block) for piece in pieces for block in piece.blocks(names)]
    queue = sorted((block.time, number) for number, (_, block) in enumerate(blocks))
    unfinished = Counter(piece for piece, _ in blocks)
    begun: dict[int, _Loaded] = {}
    held = 0
    with closing(_OpenPieces(names)) as files:
        while queue:
            number = heapq.heappop(queue)[1]
            piece, block = blocks[number]
            loaded = begun.setdefault(number, _Loaded())
            if not loaded.messages:
                if held > limits.MAX_CHUNK:
                    held = _drop_latest(begun.values(), held)
                loaded.loads += 1
                loaded.messages = files.load(piece, block, loaded.loads)[loaded.given :][::-1]
                held += _size(loaded.messages)
            messages = loaded.messages
            while messages and not (queue and queue[0] < (messages[-1][0], number)):
                loaded.given += 1
                held -= len(messages[-1][2]) + _OVERHEAD
                yield piece, messages.pop()
            if messages:
                heapq.heappush(queue, (messages[-1][0], number))
                continue
            del begun[number]
            unfinished[piece] -= 1
            if not unfinished[piece]:
                files.release(piece)


def _size(messages: list[Raw]) -> int:
    return sum(map(len, map(itemgetter(2), messages))) + _OVERHEAD * len(messages)


def _drop_latest(begun: Collection[_Loaded], held: int) -> int:
    """Frees the blocks that are needed last. They wait long where each holds one stale message, as a latched one."""
    for loaded in sorted((each for each in begun if each.messages), key=lambda each: -each.messages[-1][0]):
        if held <= limits.MAX_CHUNK // 2:
            break
        held -= _size(loaded.messages)
        loaded.messages.clear()
    return held


class _OpenPieces:
    def __init__(self, names: Collection[str]) -> None:
        self._names = names
        self._open: dict[Storage, tuple[ExitStack, BlockReader]] = {}  # the one used last is last

    def load(self, piece: Storage, block: Block, attempt: int) -> list[Raw]:
        """The block's messages up to any damage, by time."""
        messages, size = [], 0
        read = self._reader(piece)
        try:
            if attempt > limits.MAX_LOADS:
                raise too_large("the part of it that is out of the order of time", limits.MAX_CHUNK)
            for message in read(block):
                messages.append(message)
                if (size := size + len(message[2]) + _OVERHEAD) > limits.MAX_CHUNK:
                    raise too_large("a chunk", limits.MAX_CHUNK)
        except LimitError as error:
            raise LimitError(f"{piece.path}: {error}") from error
        except Exception:  # damaged data raises errors of many kinds
            piece.cut_short = True
        messages.sort(key=itemgetter(0))
        return messages

    def release(self, piece: Storage) -> None:
        if piece in self._open:
            self._open.pop(piece)[0].close()

    def close(self) -> None:
        for piece in list(self._open):
            self.release(piece)

    def _reader(self, piece: Storage) -> BlockReader:
        if piece not in self._open:
            if len(self._open) >= _MOST_OPEN:
                self.release(next(iter(self._open)))
            stack = ExitStack()
            try:
                self._open[piece] = stack, stack.enter_context(piece.reader(self._names))
            except Exception as error:
                raise InputError(f"{piece.path}: can no longer be read: {error}") from error
        self._open[piece] = self._open.pop(piece)
        return self._open[piece][1]
