"""Chooses the lines that bound the vehicle's lane, and numbers the others outwards."""

from itertools import product

from ldws_ros.perception.tracker import Track
from ldws_ros.perception.tuning import TRACKING

_WIDTH_STD = (TRACKING.widest_lane - TRACKING.narrowest_lane) / 2


def place_lines(tracks: list[Track], centre: float, usual_width: float) -> dict[int, Track]:
    """Lines by place (1 and -1 bound the lane). `centre` is the offset of a line under the front axle's middle.

    Whatever lies inside the chosen lane is an arrow, a word or a tyre mark, and is left out.
    """
    left = sorted((track for track in tracks if track.offset > centre), key=lambda track: track.offset)
    right = sorted((track for track in tracks if track.offset <= centre), key=lambda track: -track.offset)

    def reach(track: Track) -> float:
        return abs(track.offset - centre) / TRACKING.farthest_bound

    def merit(pair: tuple[Track | None, Track | None]) -> float:
        first, second = pair
        if first and second:
            width = first.offset - second.offset
            if not TRACKING.narrowest_lane < width < TRACKING.widest_lane:
                return -1.0
            return first.confidence + second.confidence - ((width - usual_width) / _WIDTH_STD) ** 2 / 2
        if lone := first or second:
            return lone.confidence * (1 - reach(lone) ** 2 / 2) if reach(lone) < 1 else -1.0
        return 0.0

    chosen = max(product([*left, None], [*right, None]), key=merit)
    places = {}
    for sign, side, bound in zip((1, -1), (left, right), chosen, strict=True):
        outwards = side[side.index(bound) :] if bound else [track for track in side if reach(track) > 1]
        places.update({sign * place: track for place, track in enumerate(outwards, 1 if bound else 2)})
    return places
