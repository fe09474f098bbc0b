"""A reason with its detail, and which of several to tell."""

from ldws_ros.reasons import Reason
from ldws_ros.watchdog import InputWatch

Problem = tuple[Reason, str]  # with its detail
NO_PROBLEM: Problem = (Reason.NONE, "")


def worst(*problems: Problem) -> Problem:
    """The first failure, or else the first problem."""
    first = NO_PROBLEM
    for problem in problems:
        if problem[0] is not Reason.NONE:
            if problem[0].is_failure:
                return problem
            if first is NO_PROBLEM:
                first = problem
    return first


def silence(watch: InputWatch, topic: str, now: float) -> Problem:
    reason = watch.reason(now)
    return NO_PROBLEM if reason is Reason.NONE else (reason, f"{topic}: {reason.name.lower().replace('_', ' ')}")
