"""Doubts the position while the lane's width wavers."""

import math

from ldws_ros.scalars import known, lag_share

_MEMORY = 1.5  # s; the lane filter needs that long to shed what it took in
_PARTED = 0.15  # s without a second line, after which the first stands alone
_LARGEST_MISS = 0.6  # m; a line farther off is plainly another, and is left out anyway
_LARGEST_DOUBT = 0.085  # m, as a mean; less would blind a bus for most of an exit
_HIGH_CAMERA = 2.2  # m, from which a miss counts in full


class WidthCheck:
    """Lanes change their width slowly. Where it wavers, a vehicle's edge or a parting line has got into the fit.

    Such an error lasts for many frames, so the lane filter's deviation does not show it. A low camera bears it, but a
    high one sees no paint near the axle, and a line that is bent ahead is far off by the time it gets there.
    """

    def __init__(self) -> None:
        self._doubt = self._alone_for = 0.0
        self._usual = math.nan
        self._seen_for = 0.0

    @property
    def wavers(self) -> bool:
        """Not once the other line has parted for good: what is left is sound."""
        return self._doubt > _LARGEST_DOUBT and self._alone_for < _PARTED

    def update(self, width: float, camera_height: float, duration: float) -> None:
        """`width` is NaN unless both lines are seen."""
        miss = 0.0
        self._alone_for += duration
        if math.isfinite(width) and duration > 0.0:
            if not self._seen_for:
                self._usual = width
            self._seen_for += duration
            if abs(error := width - self._usual) < _LARGEST_MISS:
                self._usual += error * lag_share(duration, min(self._seen_for, _MEMORY))
                self._alone_for = 0.0
                miss = abs(error) * min(known(camera_height, 0.0) / _HIGH_CAMERA, 1.0) ** 2
        self._doubt += (miss - self._doubt) * lag_share(duration, _MEMORY)

    def forget_width(self) -> None:
        """For another lane, or a line that has settled in a new place."""
        self._seen_for = 0.0
