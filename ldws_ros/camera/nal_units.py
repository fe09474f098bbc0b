"""What FFmpeg does not tell about an H.264 or HEVC packet: its codec, whether it holds a frame, and a loss before it.

Packets are NAL units, each after a start code (Annex B of ITU-T H.264 and H.265).
"""

import re
from collections.abc import Iterator

H264, HEVC = "h264", "hevc"

_START = re.compile(b"\0\0\1")
_IS_ANNEX_B = re.compile(b"\0{2,}\1")
_NAMES = {H264: re.compile(r"[hx]\.?264|\bavc"), HEVC: re.compile(r"[hx]\.?265|hevc")}
# The first bytes of the usual units of HEVC's base layer: slices, parameter sets, a delimiter and SEI.
_HEVC_HEADERS = {bytes([kind << 1, 1]) for kind in (0, 1, 19, 20, 21, 32, 33, 34, 35, 39)}
_HEADER_BYTES = 600  # enough for a parameter set with scaling lists
_SLICE, _IDR_SLICE, _SEQUENCE_PARAMETERS = 1, 5, 7
_PLAIN_PROFILES = (66, 77, 88)  # baseline, main and extended, which state no chroma format


def codec_of(data: bytes, label: str) -> str:
    """By the message's label, or else by the first unit. Empty for data that is no such packet."""
    if not (start := _IS_ANNEX_B.match(data)):
        return ""
    named = (codec for codec, name in _NAMES.items() if name.search(label.lower()))
    return next(named, HEVC if data[start.end() : start.end() + 2] in _HEVC_HEADERS else H264)


def holds_frame(data: bytes, codec: str) -> bool:
    """Some encoders send their parameter sets in a message of their own."""
    return any(_SLICE <= unit[0] & 31 <= _IDR_SLICE if codec == H264 else unit[0] < 64 for unit in _units(data))


def _units(data: bytes) -> Iterator[bytes]:
    """The start of each."""
    return filter(None, (data[start.end() : start.end() + _HEADER_BYTES] for start in _START.finditer(data)))


class _Bits:
    def __init__(self, unit: bytes) -> None:
        payload = unit[1:].replace(b"\0\0\3", b"\0\0")
        self._value, self._left = int.from_bytes(payload, "big"), 8 * len(payload)

    def take(self, count: int = 1) -> int:
        """Raises ValueError at the end."""
        self._left -= count
        return (self._value >> self._left) & ((1 << count) - 1)

    def unsigned(self) -> int:
        """An exponential Golomb code."""
        zeros = 0
        while not self.take():
            zeros += 1
        return (1 << zeros) - 1 + self.take(zeros)

    def signed(self) -> int:
        code = self.unsigned()
        return (code + 1) // 2 if code % 2 else -code // 2


class FrameNumbers:
    """Finds lost H.264 packets by `frame_num`. FFmpeg goes on without a word, and its frames then show an old road."""

    def __init__(self) -> None:
        self._bits = 0  # of the number; 0 while that is unknown, or the stream allows gaps
        self._has_planes = False
        self._reference: int | None = None  # the number of the last frame that others refer to

    def follows_loss(self, data: bytes) -> bool:
        try:
            for unit in _units(data):
                if unit[0] & 31 == _SEQUENCE_PARAMETERS:
                    self._read_parameters(_Bits(unit))
                elif unit[0] & 31 in (_SLICE, _IDR_SLICE):
                    return bool(self._bits) and self._skips(unit)
        except ValueError:
            return True
        return False

    def _skips(self, unit: bytes) -> bool:
        bits = _Bits(unit)
        for _ in ("first macroblock", "slice type", "parameter set"):
            bits.unsigned()
        bits.take(2 * self._has_planes)
        number, before = bits.take(self._bits), self._reference
        is_reference = bool(unit[0] & 0x60)
        self._reference = number if is_reference else number - 1
        return unit[0] & 31 != _IDR_SLICE and before is not None and (number - before) % (1 << self._bits) > 1

    def _read_parameters(self, bits: _Bits) -> None:
        """Clause 7.3.2.1.1, up to `gaps_in_frame_num_value_allowed_flag`."""
        profile, _, _ = bits.take(8), bits.take(16), bits.unsigned()
        if profile not in _PLAIN_PROFILES:
            is_444 = bits.unsigned() == 3
            self._has_planes = is_444 and bool(bits.take())
            bits.unsigned(), bits.unsigned(), bits.take()  # bit depths and lossless coding
            for number in range((12 if is_444 else 8) * bits.take()):
                _skip_scaling_list(bits, (16 if number < 6 else 64) * bits.take())
        length, order_kind = bits.unsigned() + 4, bits.unsigned()
        if order_kind == 0:
            bits.unsigned()
        elif order_kind == 1:
            bits.take(), bits.signed(), bits.signed()
            for _ in range(bits.unsigned()):
                bits.signed()
        bits.unsigned()
        self._bits = 0 if bits.take() else length


def _skip_scaling_list(bits: _Bits, size: int) -> None:
    scale = 8
    for _ in range(size):
        if not (scale := (scale + bits.signed()) % 256):
            return
