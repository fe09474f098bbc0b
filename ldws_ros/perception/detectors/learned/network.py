"""Runs the network: in ONNX Runtime where that is installed, and otherwise in OpenCV."""

import os
import threading
from collections.abc import Callable
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import cv2
import numpy as np

from ldws_ros.perception.detectors.learned.grid import COLUMNS, ROWS, STRIDE
from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError

BUILT_IN_WEIGHTS = Path(__file__).with_name("weights.onnx")
INPUT = "grid"
CHANNELS = 6
LINE = 0  # the log odds that a line passes through a cell, or next to it
SHIFT = 1  # cells from there to the line
STEP = 2  # cells that the line moves left from this row to the next
PAINT = 3  # the log odds that its paint shows there
TRUST = 4  # the calibrated log odds that the line is right, and reaches back to the nearest road in view
PAIR = 5  # the log odds that it is a double line

Network = Callable[[Array], Array]  # from the grid's features (3, rows, columns) to the channels above


def in_onnx_runtime(weights: bytes) -> Network:
    # Its official builds would otherwise report to their maker over the network.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1  # more would spin, and take more CPU in all
    session = onnxruntime.InferenceSession(weights, options, providers=["CPUExecutionProvider"])
    return lambda grid: np.asarray(session.run(None, {INPUT: grid[None]})[0][0])


def in_opencv(weights: bytes) -> Network:
    net = cv2.dnn.readNetFromONNX(np.frombuffer(weights, np.uint8))
    lock = threading.Lock()  # all detectors share the network, which holds its input

    def run(grid: Array) -> Array:
        with lock:
            net.setInput(grid[None])
            return np.asarray(net.forward()[0])

    return run


def open_network(path: Path) -> Network:
    try:
        weights = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: the detector's weights cannot be read: {error.strerror}") from error
    try:
        return _checked_network(weights)
    except Exception as error:  # the runtimes' errors share no other base class
        raise InputError(f"{path} holds no weights for the `learned` detector: {str(error).strip()}") from error


@lru_cache(maxsize=2)
def _checked_network(weights: bytes) -> Network:
    network = (in_onnx_runtime if find_spec("onnxruntime") else in_opencv)(weights)
    output = network(np.zeros((3, ROWS, COLUMNS), np.float32))
    if output.shape != (CHANNELS, ROWS // STRIDE, COLUMNS // STRIDE) or not np.isfinite(output).all():
        raise ValueError("its output is not a map of lines")
    return network
