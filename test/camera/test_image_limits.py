import struct

import cv2
import numpy as np
import pytest

from ldws_ros.camera.image_formats import MAX_SIDE, unpack
from ldws_ros.util.errors import InputError


@pytest.fixture
def no_decoder(monkeypatch):
    monkeypatch.setattr(cv2, "imdecode", lambda *_: pytest.fail("it was decoded"))


@pytest.mark.parametrize(
    ("suffix", "options"),
    [(".tiff", ()), (".bmp", ()), (".ppm", ()), (".webp", ()), (".webp", (cv2.IMWRITE_WEBP_QUALITY, 50))],
)
@pytest.mark.parametrize("shape", [(2, MAX_SIDE + 1), (MAX_SIDE + 1, 2)])
def test_an_oversized_image_is_refused_by_its_header(request, suffix, options, shape):
    largest, too_large = (
        cv2.imencode(suffix, np.zeros((*sides, 3), np.uint8), options)[1].tobytes()
        for sides in (np.minimum(shape, MAX_SIDE), shape)
    )
    assert max(unpack(largest, upright=True).shape) == MAX_SIDE
    request.getfixturevalue("no_decoder")
    with pytest.raises(InputError, match=f"{shape[1]}x{shape[0]}, larger than the limit"):
        unpack(too_large, upright=True)


@pytest.mark.usefixtures("no_decoder")
@pytest.mark.parametrize("tags", [{256: 20000, 257: 20000}, {256: 16, 257: 16, 322: 20000, 323: 20000}])
@pytest.mark.parametrize(
    ("header", "entry"),
    [(b"MM\0*\0\0\0\x08\0", ">HHII"), (b"MM\0+\0\x08\0\0" + bytes(7) + b"\x10" + bytes(7), ">HHQI4x")],
)
def test_a_big_endian_or_big_or_tiled_tiff_is_refused_too(header, entry, tags):
    data = header + bytes([len(tags)]) + b"".join(struct.pack(entry, tag, 4, 1, value) for tag, value in tags.items())
    with pytest.raises(InputError, match="20000x20000, larger than the limit"):
        unpack(data, upright=True)
