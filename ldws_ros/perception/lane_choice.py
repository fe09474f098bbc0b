"""Chooses the two lines that bound the vehicle's lane, and numbers the rest outwards."""

from itertools import product

from ldws_ros.perception.tracker import Track

NARROWEST_LANE = 2.3  # m
WIDEST_LANE = 5.2
_WIDTH_STD = 1.2
_FARTHEST_LONE_LINE = 3.4


def place_lines(tracks: list[Track], centre: float, usual_width: float) -> dict[int, Track]:
    """Lines by place (1 and -1 bound the lane). `centre` is the offset of a line under the front axle's middle.

    Whatever lies inside the chosen lane is an arrow, a word or a tyre mark, and is left out.
    """
    left = sorted((track for track in tracks if track.offset > centre), key=lambda track: track.offset)
    right = sorted((track for track in tracks if track.offset <= centre), key=lambda track: -track.offset)

    def merit(pair: tuple[Track | None, Track | None]) -> float:
        first, second = pair
        if first and second:
            width = first.offset - second.offset
            if not NARROWEST_LANE < width < WIDEST_LANE:
                return -1.0
            return first.confidence + second.confidence - 0.5 * ((width - usual_width) / _WIDTH_STD) ** 2 + 0.2
        if lone := first or second:
            return lone.confidence - 0.01 if abs(lone.offset - centre) < _FARTHEST_LONE_LINE else -1.0
        return 0.0

    chosen = max(product([*left, None], [*right, None]), key=merit)
    places = {}
    for sign, side, bound in zip((1, -1), (left, right), chosen, strict=True):
        if bound:
            outwards, first_place = side[side.index(bound) :], 1
        else:
            outwards, first_place = [track for track in side if abs(track.offset - centre) > _FARTHEST_LONE_LINE], 2
        places.update({sign * place: track for place, track in enumerate(outwards, first_place)})
    return places
