"""The number formats and the sentences that the terminal and the report share."""

import math
import re
from collections.abc import Callable
from datetime import datetime, timedelta

import numpy as np
from rich.cells import cell_len, set_cell_size

from duedate.model.plan import Plan
from duedate.model.results import Outcome, RankedSchedule, Schedule, StoppedBy
from duedate.model.units import SECONDS
from duedate_worker.maths.arrays import Floats

_UNSAFE = re.compile(
    r"[\x00-\x1f\x7f-\x9f"  # Control characters, with which every escape sequence begins.
    r"\u2028-\u202e\u2066-\u2069"  # Separators, and marks that reverse the text after them.
    r"\ud800-\udfff]"  # Undecodable bytes of a file name.
)
_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-4, 1e15
"""Outside this range a number is written with an exponent."""
_STOPS: dict[StoppedBy, str] = {
    "completed": "ran to its end",
    "time_limit": "stopped at its time limit",
    "gap": "stopped at the gap that was asked for",
    "interrupt": "interrupted",
    "cancelled": "cancelled",
    "failure": "stopped on a failure",
}


def visible(text: str) -> str:
    """Spell out the characters that would be obeyed or hidden instead of shown."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def clipped(text: str, width: int) -> str:
    """Fit `text` into `width` cells by cutting out its middle: ids tend to differ at their ends."""
    text = visible(text)
    if cell_len(text) <= width:
        return text
    tail = (width - 1) // 3
    head = width - 1 - tail
    return f"{set_cell_size(text, head).rstrip()}…{set_cell_size(text[::-1], tail)[::-1].lstrip()}"


def number(value: float, digits: int = 7) -> str:
    """Write `value` to so many significant digits, but never round its whole part."""
    if value == 0:
        return "0"
    if not _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN:
        text = re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.{min(digits, 6)}g}")
    else:
        decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
        text = f"{value:,.{decimals}f}"
        text = text.rstrip("0").rstrip(".") if decimals else text
    return re.sub("^-", "−", text)


def column_format(values: Floats, most_decimals: int = 4) -> Callable[[float], str]:
    """Choose one number of decimals for a column, so that its points line up."""
    largest = float(np.abs(values).max(initial=0.0))
    if largest and not 0.01 <= largest < 1e11:
        return lambda value: number(value, 4)
    if largest >= 1e5:  # Decimals would only widen such a column.
        return lambda value: number(value, 5)
    most = most_decimals if largest < 10 else 2
    exact = (d for d in range(most) if np.allclose(values.round(d), values, rtol=1e-12, atol=0))
    decimals = next(exact, most)

    def write(value: float) -> str:
        if value and not round(value, decimals):
            return number(value, 2)
        return f"{value + 0.0:,.{decimals}f}".replace("-", "−")

    return write


def aligned(values: list[float], most_decimals: int = 4) -> list[str]:
    return list(map(column_format(np.array(values), most_decimals), values))


def percent(share: float) -> str:
    """Write a share so that only none reads as 0%, and only all as 100%."""
    if 0 < share < 0.0001:
        return "<0.01%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{number(100 * share, 3 if abs(share) >= 0.01 else 2)}%"


def roughly(count: float) -> str:
    """Write a large count as "3.41M"."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if count >= size:
            return number(count / size, 3) + suffix
    return number(count, 2)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    """Write a wait in the unit that suits it."""
    if seconds < 100:
        return f"{seconds:.{2 if seconds < 1 else 1 if seconds < 10 else 0}f} s"
    if seconds < 3600:
        return "{} min {:02} s".format(*divmod(int(seconds), 60))
    if seconds < 2 * 86400:
        return "{} h {:02} min".format(*divmod(int(seconds / 60), 60))
    days = seconds / 86400
    return f"{number(days, 2)} days" if days < 730 else f"{number(days / 365.25, 2)} years"


def timestamp(moment: datetime, unit: str | None) -> str:
    """Write a date and time to the nearest minute, unless the plan's unit is finer than that."""
    wall_clock = moment.replace(tzinfo=None)
    if unit and SECONDS[unit] < 60:
        return wall_clock.isoformat(" ", "seconds")
    half_minute = timedelta(seconds=30)
    return (min(wall_clock, datetime.max - half_minute) + half_minute).isoformat(" ", "minutes")


def when(plan: Plan, time: float) -> str:
    """Write a time of the plan as a date if it has a start, and else as a number."""
    return timestamp(plan.moment(time), plan.jobs.unit) if plan.jobs.start else number(time, 4)


def punctuality(lateness: float, write: Callable[[float], str]) -> str:
    if lateness == 0:
        return "on time"
    return f"{write(abs(lateness))} {'late' if lateness > 0 else 'early'}"


def is_ranking(result: Outcome) -> bool:
    return result.method == "rank" or bool(result.top)


def rival(result: Outcome) -> str:
    """What the result was chosen from. In a shop that is more than an order."""
    return "order" if result._problem.is_plain else "plan"


def says_something(lower_bound: float | None, result: Outcome) -> bool:
    """A shop's bound is 0 until a better one is found."""
    return lower_bound is not None and (lower_bound > 0 or result._problem.is_plain)


def bound(result: Outcome) -> str | None:
    if not says_something(result.lower_bound, result):
        return None
    return f"no {rival(result)} costs less than {number(result.lower_bound or 0.0)}"


def proof(result: Outcome) -> str:
    """Say how good the schedule is known to be."""
    if result.status == "optimal":
        proven = f"proven, no {rival(result)} costs less"
        return "no candidate costs less" if is_ranking(result) else proven
    if result.gap is None or not (least := bound(result)):
        return "the best found, not proven"
    return f"gap {percent(result.gap)}, {least}"


def baselines(result: Outcome) -> list[tuple[str, float | None, float]]:
    """What the result is measured against: each one's name, the gain over it, and its cost."""
    listed = ("the file's order", result.gain_over_input_order, result.input_order_cost)
    if result.dispatch_cost is not None:
        return [listed, ("a dispatch rule", result.gain_over_dispatch, result.dispatch_cost)]
    return [listed, ("shortest-first", result.gain_over_shortest_first, result.shortest_first_cost)]


def stop(result: Outcome) -> str:
    return _STOPS[result.stopped_by]


def candidate_name(candidate: RankedSchedule) -> str:
    place = f"#{candidate.position + 1:,}"
    return f"{clipped(candidate.name, 36)} ({place})" if candidate.name else place


def effort(result: Outcome) -> str:
    evaluated = counted(result.schedules_evaluated, "schedule")
    return f"{evaluated} evaluated in {duration(result.seconds)} ({result.method})"


def saving(gain: float | None) -> str:
    """Compare a cost with a baseline's, of which it saves the share `gain`."""
    if gain is None:
        return "higher"
    if abs(gain) < 1e-12:
        return "the same"
    return f"{percent(abs(gain))} {'less' if gain > 0 else 'more'}"


def tally(result: Schedule) -> str:
    """Count the jobs that finish early, exactly on time and late."""
    early, late = int((result.lateness < 0).sum()), int((result.lateness > 0).sum())
    return f"{early:,} early, {len(result.lateness) - early - late:,} on time, {late:,} late"
