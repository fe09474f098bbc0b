"""Scales the network's log odds so that a line's confidence is the chance that it is right (Platt scaling)."""

import numpy as np
from scipy.optimize import minimize

from ldws_ros.perception.detectors.learned.grid import AHEAD, COLUMNS, STRIDE, column_of, left_of
from ldws_ros.perception.detectors.learned.linking import Course, confidence_of, link
from ldws_ros.perception.detectors.learned.network import Network
from ldws_ros.util.arrays import Array
from training.samples import LINE_WEIGHT, SHIFT, TRUST, Scenes, sample

_SCENES = 2000
_RIGHT_SHARE = 0.85  # of a course's rows that have to lie on a line, as in the validation
_TOLERANCE = 0.03 * AHEAD[STRIDE // 2 :: STRIDE]  # m; about the validation's, through an ordinary lens


def fit_calibration(network: Network, scenes: Scenes, seed: int) -> tuple[float, float]:
    """The gain and bias, from varied views of real frames."""
    random, judged = np.random.default_rng(seed), []
    for _ in range(_SCENES):
        inputs, targets = sample(random, scenes.photographed(random))
        for course in link(network(inputs)):
            if (is_right := _is_right(course, targets)) is not None:
                judged.append((np.array(course.trust), is_right))
    rights = np.array([is_right for _, is_right in judged])

    def log_loss(scaling: list[float]) -> float:
        chances = np.array([confidence_of((scaling[0] * trust + scaling[1]).tolist()) for trust, _ in judged])
        return float(-np.log(np.where(rights, chances, 1 - chances) + 1e-9).mean())

    gain, bias = minimize(log_loss, [1.0, 0.0], method="Nelder-Mead", tol=1e-3).x.tolist()
    return gain, bias


def _is_right(course: Course, targets: Array) -> bool | None:
    """None where the labels do not tell."""
    left = course.left[STRIDE // 2 :: STRIDE]
    rows = np.isfinite(left).nonzero()[0]
    columns = (column_of(left[rows]).clip(0, COLUMNS - 1) // STRIDE).astype(np.intp)
    at = targets[:, rows, columns]
    error = np.abs(left_of((columns + at[SHIFT] + 0.5) * STRIDE - 0.5) - left[rows])
    right = at[TRUST].dot(error < _TOLERANCE[rows])
    return bool(right >= _RIGHT_SHARE * at[LINE_WEIGHT].sum()) if at[LINE_WEIGHT].mean() > 0.5 else None
