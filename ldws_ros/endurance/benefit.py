"""What lane keeping did about a departure, and why it did no more.

A departure begins when the tyre last leaves the no-warning zone, or when the driver nods off outside it. What the lamp
shows then counts, so a system that gives up on the way to the line is not excused.
"""

import numpy as np

from ldws_ros.endurance.events import DOZING, Benefit, driver_at
from ldws_ros.endurance.trace import Path, Trace
from ldws_ros.interfaces import Side
from ldws_ros.reasons import Reason
from ldws_ros.report.wording import spaced, word
from ldws_ros.standards import limits
from ldws_ros.standards.judges.timeline import first, spells

_WHILE_ACTIVE = (Reason.NONE, Reason.CORRECTION_DUE)


def of_crossing(trace: Trace, side: Side, left_zone: int, crossing: slice, category: str) -> Benefit:
    driver, begin = _beginning(trace, left_zone, crossing.start)
    is_left, front = side is Side.LEFT, trace.distance(side)[crossing]
    rear = front + (trace.left_rear if is_left else trace.right_rear)[crossing]
    paint = float((trace.left_paint if is_left else trace.right_paint)[crossing.start])
    is_within = all(
        min(front.min(), rear.min() if limit.any_tyre else 0.0) >= limit.distance(paint)
        for limit in limits.for_category(limits.KEEPING_OFFSET, category)
    )
    is_active = bool(trace.keeping_active[begin])
    cause = _cause(trace, begin, crossing) if is_active else shown_reason(trace, begin)
    return Benefit(driver=driver, began_active=is_active, within_limit=is_within, cause=cause)


def of_prevention(trace: Trace, copy: Path, left_zone: int, start: int) -> Benefit:
    """`start` is that of the intervention without which the copy crossed."""
    driver, begin = _beginning(copy, left_zone, first(copy.past > 0.0, start))
    is_active = bool(trace.keeping_active[begin := min(begin, start)])
    cause = "" if is_active else shown_reason(trace, begin)
    return Benefit(driver=driver, began_active=is_active, within_limit=True, cause=cause)


def describe(benefit: Benefit) -> str:
    text, cause = f"The driver was {benefit['driver']}, and lane keeping was", spaced(benefit["cause"])
    text += f" active{cause and ': '}{cause}." if benefit["began_active"] else f" not active: {cause}."
    return text if benefit["within_limit"] else f"{text} That is beyond the rule's limit."


def _beginning(path: Path, left_zone: int, crossed: int) -> tuple[str, int]:
    driver = driver_at(path, crossed)
    return driver, max(left_zone, spells(path.dozing[: crossed + 1])[-1].start if driver == DOZING else 0)


def _cause(trace: Trace, begin: int, crossing: slice) -> str:
    has_stopped = (trace.keeping_active == 0) | ~np.isin(trace.keeping_reason, _WHILE_ACTIVE)  # a fade flashes too
    if (gave_up := first(has_stopped, begin)) <= crossing.start:
        was_overridden = trace.keeping_reason[gave_up] == Reason.DRIVER_OVERRIDE and trace.actuated[gave_up]
        return "overridden" if was_overridden else shown_reason(trace, gave_up)
    if trace.commanded[crossing.start]:
        return "acted_too_late"  # or too weakly
    if trace.actuated[begin : crossing.start].any():
        return "let_go_too_soon"
    return "acted_too_late" if trace.actuated[crossing].any() else "did_not_act"


def shown_reason(trace: Trace, step: int) -> str:
    """With a line on one side only, the lamp is white though the state has no reason."""
    reason = Reason(int(trace.keeping_reason[step]))
    return "one_line" if reason in _WHILE_ACTIVE else word(reason)
