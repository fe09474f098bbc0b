import struct
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from camera_frames import ENCODINGS, PATTERNS, compressed, grey, mosaic, raw

from ldws_ros.camera.decoding import decode_image
from ldws_ros.camera.image_formats import BitDepth
from ldws_ros.recordings.images import read_image
from ldws_ros.util.errors import InputError

COLOURS = np.array([[(200, 40, 10), (20, 210, 240)], [(30, 60, 220), (255, 255, 255)]], np.uint8)
PATCHES = COLOURS.repeat(32, axis=0).repeat(48, axis=1)
NOISE = np.random.default_rng(0).integers(0, 256, (64, 96, 3), np.uint8)


def assert_patches(image, tolerance=2):
    assert (image.dtype, image.shape[:2]) == (np.uint8, PATCHES.shape[:2])
    expected = COLOURS if image.ndim == 3 else grey(COLOURS)
    np.testing.assert_allclose(image[16::32, 24::48].astype(int), expected, atol=tolerance)


def changed(message, **fields):
    return SimpleNamespace(**{**vars(message), **fields})


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_each_encoding_gives_the_colours_with_padding_and_in_either_byte_order(encoding):
    clean = decode_image(raw(PATCHES, encoding))
    assert_patches(clean)
    assert (clean.ndim == 2) == ("mono" in encoding or encoding.endswith("C1"))
    for form in ({"padding": 7}, {"big_endian": True}, {"bits": 10}, {"bits": 12, "big_endian": True, "padding": 2}):
        np.testing.assert_array_equal(decode_image(raw(PATCHES, encoding, **form)), clean)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_frame_that_lacks_a_byte_is_refused(encoding):
    message = raw(PATCHES, encoding)
    with pytest.raises(InputError, match="does not fit"):
        decode_image(changed(message, data=message.data[:-1]))


@pytest.mark.parametrize(("encoding", "step"), [("bgr8", 0), ("bgr8", 96), ("nv12", 144)])
def test_a_wrong_step_is_harmless_where_the_data_has_no_padding(encoding, step):
    assert_patches(decode_image(changed(raw(PATCHES, encoding), step=step)))


@pytest.mark.parametrize("bits", [10, 12, 14, 16])
def test_a_dark_frame_stays_dark(bits):
    depth = BitDepth()
    for decoded in (PATCHES, PATCHES // 5, PATCHES, PATCHES // 20):
        np.testing.assert_array_equal(decode_image(raw(decoded, "mono16", bits=bits), depth), grey(decoded))


def test_the_depth_rises_for_good_but_not_for_one_garbled_frame_or_embedded_data():
    depth, clean = BitDepth(), raw(PATCHES, "mono16", bits=10)
    marked = changed(clean, data=b"\xff" * clean.step + clean.data[clean.step :])
    for message in (marked, marked, raw(NOISE, "mono16"), clean):
        image = decode_image(message, depth)
    assert_patches(image)
    for decoded in (PATCHES, PATCHES, PATCHES // 5):
        np.testing.assert_array_equal(decode_image(raw(decoded, "mono16", bits=12), depth), grey(decoded))


@pytest.mark.parametrize("suffix", [".jpg", ".png"])
@pytest.mark.parametrize("format", ["", "jpeg", "png", "h264", "rgb8; jpeg compressed bgr8", "bayer_rggb8; png"])
def test_the_data_tells_jpeg_from_png(suffix, format):
    message = compressed(PATCHES, suffix, format)
    assert_patches(decode_image(message))
    assert_patches(decode_image(changed(message, data=np.frombuffer(message.data + bytes(999), np.uint8))))


def test_what_compressed_image_transport_stores():
    assert_patches(decode_image(compressed(PATCHES[..., ::-1], ".png", "bgr8; png compressed rgb8")))
    assert_patches(decode_image(compressed(grey(PATCHES).astype(np.uint16) * 16, ".png", "mono16; png compressed ")))
    made_grey = decode_image(compressed(grey(NOISE), ".png", "bayer_rggb8; jpeg compressed mono8"))
    np.testing.assert_array_equal(made_grey, grey(NOISE))
    for pattern in PATTERNS:
        for stored in ("", f"bayer_{pattern}8"):
            image = decode_image(
                compressed(mosaic(PATCHES, pattern), ".png", f"bayer_{pattern}8; png compressed {stored}")
            )
            assert image.ndim == 3
            assert_patches(image)


def with_exif(jpeg, tail=b""):
    turned = b"Exif\0\0MM\0*\0\0\0\x08\0\x01" + struct.pack(">HHIHHI", 0x112, 3, 1, 6, 0, 0) + tail
    return jpeg[:2] + b"\xff\xe1" + struct.pack(">H", len(turned) + 2) + turned + jpeg[2:]


def test_exif_turns_a_file_but_not_a_frame_whose_calibration_is_the_sensors(tmp_path):
    data = with_exif(compressed(PATCHES, ".jpg").data)
    assert_patches(decode_image(SimpleNamespace(format="", data=data)))
    (tmp_path / "a.jpg").write_bytes(data)
    assert read_image(tmp_path / "a.jpg").shape == (96, 64, 3)


JPEG, PNG = (compressed(NOISE, suffix).data for suffix in (".jpg", ".png"))
WHOLE = {
    "jpeg": JPEG,
    "progressive": compressed(NOISE, ".jpg", options=(cv2.IMWRITE_JPEG_PROGRESSIVE, 1)).data,
    "thumbnail": with_exif(JPEG, compressed(NOISE[:8, :8], ".jpg").data),
    "png": PNG,
}


@pytest.mark.parametrize("kind", WHOLE)
def test_an_image_cut_anywhere_is_refused(kind):
    data = WHOLE[kind]
    assert decode_image(SimpleNamespace(format="", data=data)).shape == NOISE.shape
    for length in (*range(40), *range(40, len(data) - 8, 97)):
        with pytest.raises(InputError):
            decode_image(SimpleNamespace(format="", data=data[:length]))


JPEG_SIZE = JPEG.index(b"\xff\xc0") + 5
BAD_FILES = {
    "ends before its last rows": JPEG[: len(JPEG) // 2] + b"\xff\xd9",
    "damaged": PNG[:500] + bytes(50) + PNG[550:],
    "30000x20000, larger than the limit": JPEG[:JPEG_SIZE] + struct.pack(">HH", 20000, 30000) + JPEG[JPEG_SIZE + 4 :],
    "9000x64, larger than the limit": PNG[:16] + struct.pack(">I", 9000) + PNG[20:],
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_frames_and_files_are_refused_alike(tmp_path, cause):
    with pytest.raises(InputError, match=cause):
        decode_image(SimpleNamespace(format="", data=BAD_FILES[cause]))
    (tmp_path / "кадр 1.png").write_bytes(BAD_FILES[cause])
    with pytest.raises(InputError, match=f"кадр 1.png: .*{cause}"):
        read_image(tmp_path / "кадр 1.png")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"encoding": "32FC1"}, "'32FC1' is not supported"),
        ({"width": 0}, "empty"),
        ({"width": 95}, "odd size"),
        ({"height": 2**31}, "limit of 8192"),
    ],
)
def test_a_bad_frame_is_refused_with_its_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        decode_image(changed(raw(PATCHES, "yuyv"), **fields))


def test_tiny_and_garbled_frames_give_an_image_or_a_refusal():
    chance = np.random.default_rng(1)
    messages = [
        changed(raw(PATCHES, name), width=w, height=h) for name in ENCODINGS for w, h in ((1, 1), (2, 2), (96, 1))
    ]
    for data in WHOLE.values():
        for _ in range(40):
            garbled = bytearray(data)
            garbled[chance.integers(200)] = chance.integers(256)
            messages.append(SimpleNamespace(format="", data=garbled))
    images = []
    for message in messages:
        try:
            images.append(decode_image(message))
        except InputError as error:
            assert "\n" not in str(error)
    assert {(decoded.dtype.name, decoded.shape[2:]) for decoded in images} == {("uint8", ()), ("uint8", (3,))}
