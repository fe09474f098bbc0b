"""The road markings of eight countries, after annex B of PNST 382-2019. Lengths are in metres."""

from ldws_ros.interfaces import LineColour
from ldws_ros.sim.markings import Marking, dashed, double, solid, solid_beside_dashed, studs
from ldws_ros.sim.road import Road

_YELLOW = LineColour.YELLOW


def _middle_lane(lane_width: float, line: Marking) -> Road:
    """The middle one of three lanes, with the same line on both sides."""
    edge = solid(line.width)
    return Road(lane_width=lane_width, markings=(edge, line, line, edge))


def _two_way(lane_width: float, centre: Marking, edge: Marking) -> Road:
    """The right-hand one of two lanes."""
    return Road(lane_width=lane_width, markings=(edge, centre, edge))


def _left_lane(lane_width: float, left: Marking, line: Marking, right: Marking) -> Road:
    return Road(lane_width=lane_width, markings=(left, line, right), lanes_to_the_left=0)


MARKINGS = {
    "china": _middle_lane(3.5, dashed(0.15, 4, 6)),
    "china.urban": _middle_lane(3.0, dashed(0.10, 2, 4)),
    "china.motorway": _middle_lane(3.75, dashed(0.20, 6, 9)),
    "italy": _middle_lane(3.5, dashed(0.12, 3, 4.5)),
    "italy.urban": _middle_lane(2.5, dashed(0.12, 3, 3)),
    "italy.motorway": _middle_lane(3.75, dashed(0.15, 4.5, 7.5)),
    "italy.wide": _two_way(4.0, dashed(0.15, 4.5, 7.5), solid(0.25)),
    "japan": _middle_lane(3.5, dashed(0.15, 6, 9)),
    "japan.urban": _middle_lane(2.75, dashed(0.10, 3, 6)),
    "japan.motorway": _middle_lane(3.75, dashed(0.20, 10, 20)),
    "japan.sparse": _middle_lane(3.5, dashed(0.10, 3, 20)),
    "japan.centre_short": _left_lane(3.0, solid(0.10), dashed(0.12, 3, 3), solid(0.10)),
    "japan.centre_long": _left_lane(3.5, solid(0.20), dashed(0.20, 10, 10), solid(0.20)),
    "usa": _middle_lane(3.6, dashed(0.12, 4, 6)),
    "usa.urban": _middle_lane(2.6, dashed(0.12, 2.1, 5.2)),
    "usa.motorway": _middle_lane(3.6, dashed(0.15, 3.65, 11)),
    "usa.wide": _two_way(4.2, dashed(0.25, 4, 6), solid(0.25)),
    "usa.double": _two_way(3.6, double(0.10, 0.08, _YELLOW), solid(0.12)),
    "usa.dots": _middle_lane(3.6, studs(1.2)),
    "australia": _middle_lane(3.5, dashed(0.10, 3, 9)),
    "australia.narrow": _middle_lane(2.6, dashed(0.08, 3, 9)),
    "australia.long": _middle_lane(3.5, dashed(0.10, 9, 3)),
    "australia.equal": _middle_lane(3.5, dashed(0.15, 6, 6)),
    "australia.short": _middle_lane(3.5, dashed(0.20, 1, 3)),
    "australia.edge": _left_lane(4.5, dashed(0.12, 24, 1), dashed(0.10, 3, 9), dashed(0.12, 24, 1)),
    "australia.double": _left_lane(3.5, solid(0.12), double(0.08, 0.08), solid(0.12)),
    "australia.solid_dashed": _left_lane(3.5, solid(0.12), solid_beside_dashed(0.10, 3, 9), solid(0.12)),
    "australia.yellow": _left_lane(3.5, solid(0.12, _YELLOW), dashed(0.10, 3, 9), solid(0.12, _YELLOW)),
    "australia.studs": _middle_lane(3.5, studs(1.0, group=4, gap=9)),
    "netherlands": _two_way(3.5, dashed(0.15, 3, 9), solid(0.20)),
    "netherlands.double": _two_way(2.75, double(0.10, 0.10), solid(0.10)),
    "netherlands.solid_dashed": _two_way(3.25, solid_beside_dashed(0.15, 3, 9), solid(0.15)),
    "netherlands.double_dashed": _two_way(3.0, double(0.10, 0.10, dash=3, gap=9), solid(0.15)),
    "canada": _left_lane(3.7, solid(0.12, _YELLOW), dashed(0.12, 3, 6), solid(0.12)),
    "canada.urban": _middle_lane(2.8, dashed(0.10, 3, 6)),
    "canada.motorway": _middle_lane(3.7, dashed(0.15, 3, 9)),
    "canada.wide": _two_way(3.7, dashed(0.15, 3, 9), solid(0.30)),
    "korea": _middle_lane(3.5, dashed(0.15, 5, 8)),
    "korea.urban": _middle_lane(2.75, dashed(0.10, 3, 5)),
    "korea.motorway": _middle_lane(3.5, dashed(0.15, 10, 10)),
}
