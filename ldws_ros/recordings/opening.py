"""Opens a bag, a video or a folder of images for a replay."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ldws_ros.camera.image_formats import BitDepth
from ldws_ros.recordings.bags.bag import Bag, is_bag
from ldws_ros.recordings.bags.recording import bag_recording
from ldws_ros.recordings.images import IMAGE_SUFFIXES, image_files, read_image
from ldws_ros.recordings.recording import Frame, Recording, ReplayOptions
from ldws_ros.recordings.video import Video
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError


@contextmanager
def open_recording(path: Path, options: ReplayOptions, base_frame: str) -> Iterator[Recording]:
    if not path.exists():
        raise InputError(f"{path}: does not exist")
    if is_bag(path):
        with Bag(path) as bag:
            yield bag_recording(bag, options, base_frame)
    elif options.needs_map:
        raise InputError(f"{path}: is no bag, so a signal map finds nothing in it: give --signals a table")
    elif path.is_dir():
        yield _folder(path, options.fps)
    elif path.suffix.lower() in IMAGE_SUFFIXES:
        raise InputError(f"{path}: is one image: give its folder and --fps, or use ldws detect")
    else:
        yield _video(path, options)


def _folder(path: Path, fps: float | None) -> Recording:
    try:
        files = image_files(path)
    except InputError as error:
        raise InputError(f"{error} and no bag; to replay the recordings in it, give them as {path}/*") from error
    if not fps:
        raise InputError(f"{path}: images hold no times: give their rate with --fps")
    depth = BitDepth()
    frames = (Frame(number / fps, partial(read_image, file, depth)) for number, file in enumerate(files))
    return Recording(frames, len(files), f"{len(files)} images at {fps:g} Hz", duration=len(files) / fps)


def _video(path: Path, options: ReplayOptions) -> Recording:
    video = Video(path, options.video_stream, options.fps, options.overrule)
    frames = (Frame(time, partial(_decoded, image)) for time, image in video.frames())
    duration = video.frame_count / video.rate or math.inf
    return Recording(
        frames,
        video.frame_count,
        video.description,
        notices=video.notices,
        stretch=video.pixel_aspect,
        duration=duration,
    )


def _decoded(image: Image | None) -> Image:
    if image is None:
        raise InputError("a frame of the video is damaged")
    return image
