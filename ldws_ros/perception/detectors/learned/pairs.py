"""Places a line whose paint is two stripes: a double line, solid beside dashed, or the fork of an exit.

The arrays have a value for each row of the grid. `is_split` marks the rows that show road between two stripes.
"""

import numpy as np

from ldws_ros.perception.detectors.learned.paint import SHARPNESS, weighted_median
from ldws_ros.util.arrays import Array

_FORK = 0.08  # m between the near and the far width of a pair
_WHOLE_PAIR = 0.7  # share of a double line's width, below which a row shows only one stripe
_DASH_END = 2  # rows over which the end of a dash is blurred


def forks(width: Array, is_split: Array) -> bool:
    """The stripes of a double line stay as far apart as they are. Those at an exit do not."""
    near, far = np.array_split(is_split.nonzero()[0], 2)
    return bool(abs(width[far].mean() - width[near].mean()) > _FORK)


def as_inner_stripe(shift: Array, width: Array, painted: Array, left: Array) -> tuple[Array, Array]:
    """Of a fork, the branch on the vehicle's side bounds its lane."""
    extra = width - width[painted].min()
    return shift - np.sign(left[painted][0]) * extra / 2, width - extra


def as_whole_pair(shift: Array, width: Array, painted: Array, is_split: Array) -> tuple[Array, Array]:
    """Beside the gaps of a dashed stripe only the solid one shows, so the rest of the pair's width is added.

    The paint's middle then jumps at the ends of each dash. It does not where a single line becomes a double one.
    """
    whole = weighted_median(width, SHARPNESS * is_split)
    lacking = (whole - width) * (painted & (width < _WHOLE_PAIR * whole))
    weight = (painted * SHARPNESS)[:-_DASH_END] * painted[_DASH_END:]
    lost, jump = (values[_DASH_END:] - values[:-_DASH_END] for values in (lacking, shift))
    # Half of what the pair loses in width, or nothing.
    share = (weight * lost).dot(jump) / ((weight * lost).dot(lost) + 1e-9)
    stretch = np.cumsum(~painted)  # numbers the unbroken stretches of paint; one without a dash is no solid stripe
    is_solid_stripe = np.isin(stretch, stretch[is_split]) & (abs(share) > 0.25)
    return shift - np.copysign(lacking / 2, share) * is_solid_stripe, width + lacking
