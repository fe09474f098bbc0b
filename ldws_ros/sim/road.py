"""The road, in its own coordinates: `station` along the centre of the starting lane, and `offset` left of it."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, cycle

import numpy as np

from ldws_ros.sim.markings import Marking, dashed, solid
from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError


@dataclass(frozen=True)
class Segment:
    """A straight, an arc or a clothoid: curvature changes evenly from its start to its end."""

    length: float
    start_curvature: float = 0.0
    end_curvature: float = 0.0


def bend(radius: float, lead_in: float = 0.0, transition: float = 0.0) -> tuple[Segment, ...]:
    """A straight, a clothoid and an arc that goes on for ever. A negative radius turns right."""
    return Segment(lead_in), Segment(transition, 0.0, 1 / radius), Segment(1.0, 1 / radius, 1 / radius)


@dataclass(frozen=True)
class Branch:
    """A line that runs away from an outermost marking, towards it or beside it, with asphalt under it."""

    marking: Marking
    slope: float  # lateral metres per metre along the road, positive to the left
    length: float
    offset: float = 0.0  # left of that marking, at its start
    on_the_left: bool = False


@dataclass(frozen=True)
class Section:
    """A stretch with its own markings (as many as the road has), and optionally a branch that begins at its start."""

    length: float
    markings: tuple[Marking, ...]
    branch: Branch | None = None
    start_shifts: tuple[float, ...] = ()  # how far each marking lies left of its usual place; between, it runs straight
    end_shifts: tuple[float, ...] = ()

    def shift(self, index: int) -> tuple[float, float]:
        """A marking's shift at the start, and its slope."""
        first = self.start_shifts[index] if self.start_shifts else 0.0
        last = self.end_shifts[index] if self.end_shifts else 0.0
        return first, (last - first) / self.length


@dataclass(frozen=True, slots=True)
class Line:
    """A marking placed on the road. `start` and `end` are metres from a reference station, where `offset` applies."""

    marking: Marking
    offset: float
    start: float = -math.inf
    end: float = math.inf
    slope: float = 0.0


@dataclass(frozen=True)
class Road:
    """Before its first segment and after its last, the road keeps the curvature that it has there."""

    segments: tuple[Segment, ...] = ()
    lane_width: float = 3.6  # between the centres of the markings
    markings: tuple[Marking, ...] = (solid(), dashed(), dashed(), solid())  # from left to right
    lanes_to_the_left: int = 1  # of the starting lane
    cross_slope: float = 0.0  # rise over run, falling to the right
    shoulder: float = 1.5  # asphalt beyond the outermost markings
    sections: tuple[Section, ...] = ()  # if given, they replace `markings`, in a sequence that repeats
    hills: tuple[Segment, ...] = ()  # the vertical curvature, which is positive in a dip
    superelevation: float = 0.0  # m; times the curvature gives the cross slope that falls into a bend
    old_markings: tuple[tuple[Marking, float], ...] = ()  # paint that bounds no lane, with its offset

    def __post_init__(self) -> None:
        if not 0 <= self.lanes_to_the_left <= len(self.markings) - 2:
            raise InputError(
                f"a road with {len(self.markings)} markings cannot have {self.lanes_to_the_left} lanes to the left"
            )
        if any(len(section.markings) != len(self.markings) or section.length <= 0 for section in self.sections):
            raise InputError(f"each section of this road needs a length and {len(self.markings)} markings")

    def marking_offset(self, index: int) -> float:
        return (self.lanes_to_the_left + 0.5 - index) * self.lane_width

    @cached_property
    def lanes(self) -> range:
        """From right to left: 0 is the starting lane, 1 the next to its left."""
        return range(self.lanes_to_the_left + 2 - len(self.markings), self.lanes_to_the_left + 1)

    def lane_at(self, offset: float) -> int:
        """The nearest lane."""
        return max(self.lanes[0], min(self.lanes[-1], round(offset / self.lane_width)))

    def bounds(self, lane: int, station: float = 0.0) -> tuple[Marking, Marking]:
        """A lane's left and right marking."""
        index = self.lanes_to_the_left - lane
        markings = self.markings_at(station)
        return markings[index], markings[index + 1]

    def markings_at(self, station: float) -> tuple[Marking, ...]:
        return self._section_at(station)[1].markings if self.sections else self.markings

    def bound_places(self, lane: int, station: float) -> list[tuple[float, float]]:
        """The offset and slope of a lane's left and right marking."""
        left = self.lanes_to_the_left - lane
        return [self.marking_place(left, station), self.marking_place(left + 1, station)]

    def marking_place(self, index: int, station: float) -> tuple[float, float]:
        if not self.sections:
            return self.marking_offset(index), 0.0
        start, section = self._section_at(station)
        return self._place_in(section, start, index)

    def lines(self, station: float, reach: float) -> list[Line]:
        """All paint from a station to `reach` metres further on."""
        lines = [Line(*old) for old in self.old_markings]
        if not self.sections:
            return lines + [Line(marking, self.marking_offset(index)) for index, marking in enumerate(self.markings)]
        for start, section in self._sections_around(station, reach):
            if (end := start + section.length) > 0:
                for index, marking in enumerate(section.markings):
                    offset, slope = self._place_in(section, start, index)
                    lines.append(Line(marking, offset, start, end, slope))
            if branch := section.branch:
                edge = self.marking_offset(0 if branch.on_the_left else len(self.markings) - 1)
                offset = edge + branch.offset - branch.slope * start
                lines.append(Line(branch.marking, offset, start, start + branch.length, branch.slope))
        return [line for line in lines if line.end > 0]

    def cross_slope_at(self, station: float) -> float:
        return self.cross_slope - (self.superelevation and self.superelevation * self.curvature(station))

    def gradients(self, stations: Array) -> Array:
        """Rise over run along the road, which is level at station 0."""
        return self._profile.headings(stations)

    def curvature(self, station: float) -> float:
        start, _, curvature, rate = self._piece(station)
        return curvature + rate * (station - start)

    def curvature_rate(self, station: float) -> float:
        return self._piece(station)[3]

    def heading(self, station: float) -> float:
        start, heading, curvature, rate = self._piece(station)
        return heading + (station - start) * (curvature + rate * (station - start) / 2)

    def headings(self, stations: Array) -> Array:
        """The road's direction in the world, where it is 0 at station 0."""
        start, heading, curvature, rate = self._table.take(self._table[0, 1:].searchsorted(stations, "right"), 1)
        along = stations - start
        return np.asarray(heading + along * (curvature + rate * along / 2))

    def offset_of(self, station: float, ahead: float, left: float) -> float:
        """The offset of a point some metres away, given along and across the centre line's tangent at `station`."""
        curvature = self.curvature(station + ahead / 3)  # an arc of this curvature has the clothoid's lateral offset
        root = math.hypot(curvature * ahead, 1 - curvature * left)
        return (2 * left - curvature * (ahead * ahead + left * left)) / (1 + root)

    def _place_in(self, section: Section, start: float, index: int) -> tuple[float, float]:
        """A marking's offset and slope at the station from which the section's `start` counts."""
        shift, slope = section.shift(index)
        return self.marking_offset(index) + shift - slope * start, slope

    def _section_at(self, station: float) -> tuple[float, Section]:
        """The section at a station, with its start relative to that."""
        starts = self._section_starts
        along = station % starts[-1]
        number = bisect_right(starts, along) - 1
        return starts[number] - along, self.sections[number % len(self.sections)]

    def _sections_around(self, station: float, reach: float = 0.0) -> Iterator[tuple[float, Section]]:
        """Sections with their starts relative to `station`, from the previous repetition up to `reach` metres ahead."""
        period = self._section_starts[-1]
        start = -(station % period) - period
        for section in cycle(self.sections):
            if start > reach:
                return
            yield start, section
            start += section.length

    def _piece(self, station: float) -> tuple[float, float, float, float]:
        return self._pieces[bisect_right(self._joints, station)]

    @cached_property
    def _section_starts(self) -> list[float]:
        """The last is that of the next repetition."""
        return [0.0, *accumulate(section.length for section in self.sections)]

    @cached_property
    def _pieces(self) -> list[tuple[float, float, float, float]]:
        """Station, heading and curvature at the start of each piece, and its curvature rate."""
        segments = [segment for segment in self.segments if segment.length > 0] or [Segment(1.0)]
        pieces = [(0.0, 0.0, segments[0].start_curvature, 0.0)]
        station = heading = 0.0
        for segment in segments:
            first, last = segment.start_curvature, segment.end_curvature
            pieces.append((station, heading, first, (last - first) / segment.length))
            station += segment.length
            heading += segment.length * (first + last) / 2
        return [*pieces, (station, heading, segments[-1].end_curvature, 0.0)]

    @cached_property
    def _profile(self) -> "Road":
        """Seen from the side, a road is straights and arcs too."""
        return Road(self.hills)

    @cached_property
    def _table(self) -> Array:
        return np.array(self._pieces).T.copy()

    @cached_property
    def _joints(self) -> list[float]:
        return [piece[0] for piece in self._pieces[1:]]
