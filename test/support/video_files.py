"""Encodes frames as video files, and as the packets of a topic."""

from fractions import Fraction

import av
import numpy as np

ENCODERS = {"h264": "libx264", "hevc": "libx265"}


def numbered(count, size=(64, 48)):
    """Frames whose grey level tells their number."""
    return [np.full((size[1], size[0], 3), 20 + 8 * number, np.uint8) for number in range(count)]


def number_of(image):
    return round((image.mean() - 20) / 8)


def _options(codec, keyframes, b_frames):
    settings = f"keyint={keyframes}:min-keyint={keyframes}:scenecut=0:bframes={b_frames}:b-adapt=0:repeat-headers=1"
    if codec == "h264":
        return {"preset": "ultrafast", "crf": "14", "x264-params": f"{settings}:threads=1"}
    return {"preset": "ultrafast", "crf": "14", "x265-params": f"{settings}:open-gop=0:pools=none:log-level=none"}


def _frames(images):
    for number, image in enumerate(images):
        frame = av.VideoFrame.from_ndarray(image, format="bgr24")
        frame.pts = number
        yield frame
    yield None


def packets(images, codec="h264", keyframes=8, b_frames=0, rate=20):
    """The number of each packet's frame, and its data, in the order of sending."""
    encoder = av.CodecContext.create(ENCODERS[codec], "w")
    (encoder.height, encoder.width), encoder.pix_fmt = images[0].shape[:2], "yuv420p"
    encoder.time_base, encoder.framerate = Fraction(1, rate), Fraction(rate)
    encoder.options = _options(codec, keyframes, b_frames)
    return [(packet.pts, bytes(packet)) for frame in _frames(images) for packet in encoder.encode(frame)]


def write_video(path, *streams, default=0, pixel_aspect=1, rate=20):
    """Each stream is a list of images."""
    with av.open(str(path), "w") as file:
        added = [file.add_stream("libx264", rate, _options("h264", 30, 0)) for _ in streams]
        for number, (stream, images) in enumerate(zip(added, streams, strict=True)):
            stream.codec_context.height, stream.codec_context.width = images[0].shape[:2]
            stream.codec_context.sample_aspect_ratio = Fraction(pixel_aspect)
            stream.disposition = av.stream.Disposition.default.value * (number == default)
        for stream, images in zip(added, streams, strict=True):
            for frame in _frames(images):
                file.mux(stream.encode(frame))
    return path
