"""Road markings as data."""

from dataclasses import dataclass, replace
from functools import cached_property

from ldws_ros.interfaces import LineColour, LineKind

_LONGEST_DOT = 0.3  # m; dashes up to this length count as dots
_STUD_SIZE, _STUD_HEIGHT = 0.10, 0.018  # m


@dataclass(frozen=True)
class Stripe:
    """One painted stripe, with its sizes in metres. Without a gap it is solid."""

    width: float = 0.15
    dash: float = 0.0
    gap: float = 0.0
    colour: LineColour = LineColour.WHITE
    offset: float = 0.0  # left of the marking's centre
    phase: float = 0.0  # the station at which a dash begins
    height: float = 0.0  # above 0 for a raised stud, which hides some road behind it


@dataclass(frozen=True)
class Marking:
    """The stripes that bound a lane on one side; none for an unmarked edge."""

    stripes: tuple[Stripe, ...] = ()

    @cached_property
    def width(self) -> float:
        return 2 * max((abs(stripe.offset) + stripe.width / 2 for stripe in self.stripes), default=0.0)

    @cached_property
    def kind(self) -> LineKind:
        if not self.stripes:
            return LineKind.UNKNOWN
        if len({stripe.offset for stripe in self.stripes}) > 1:
            return LineKind.DOUBLE
        if not self.stripes[0].gap:
            return LineKind.SOLID
        return LineKind.DOTS if self.stripes[0].dash <= _LONGEST_DOT else LineKind.DASHED

    @property
    def colour(self) -> LineColour:
        return self.stripes[0].colour if self.stripes else LineColour.UNKNOWN

    def with_paint_width(self, width: float) -> "Marking":
        """The stripes of a pair keep the space between them, and studs keep their size."""
        stripes = []
        for stripe in self.stripes:
            outwards = ((stripe.offset > 0) - (stripe.offset < 0)) * (width - stripe.width) / 2
            stripes.append(stripe if stripe.height else replace(stripe, width=width, offset=stripe.offset + outwards))
        return Marking(tuple(stripes))


def solid(width: float = 0.15, colour: LineColour = LineColour.WHITE) -> Marking:
    return Marking((Stripe(width, colour=colour),))


def dashed(width: float = 0.15, dash: float = 4.0, gap: float = 6.0, colour: LineColour = LineColour.WHITE) -> Marking:
    return Marking((Stripe(width, dash, gap, colour),))


def double(
    width: float = 0.10, space: float = 0.10, colour: LineColour = LineColour.WHITE, dash: float = 0.0, gap: float = 0.0
) -> Marking:
    return Marking(tuple(Stripe(width, dash, gap, colour, side * (width + space) / 2) for side in (1, -1)))


def solid_beside_dashed(width: float = 0.10, dash: float = 3.0, gap: float = 9.0) -> Marking:
    """A solid stripe on the left and a dashed one on the right, one stripe's width apart."""
    return Marking((Stripe(width, offset=width), Stripe(width, dash, gap, offset=-width)))


def studs(spacing: float, group: int = 1, gap: float = 0.0) -> Marking:
    """Raised dots, evenly spaced or in groups with a gap between them."""
    period = (group - 1) * spacing + (gap or spacing)
    stud = Stripe(_STUD_SIZE, _STUD_SIZE, period - _STUD_SIZE, height=_STUD_HEIGHT)
    return Marking(tuple(replace(stud, phase=index * spacing) for index in range(group)))
