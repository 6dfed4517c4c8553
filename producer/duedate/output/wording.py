"""How names and numbers are written, in the terminal and in the report."""

import math
import re
from collections.abc import Callable
from datetime import datetime, timedelta

import numpy as np
from rich.cells import cell_len, set_cell_size

from duedate.model.plan import Plan
from duedate.model.units import SECONDS
from duedate_worker.maths.arrays import Floats

_UNSAFE = re.compile(
    r"[\x00-\x1f\x7f-\x9f"  # Control characters, with which every escape sequence begins.
    r"\u2028-\u202e\u2066-\u2069"  # Separators, and marks that reverse the text after them.
    r"\ud800-\udfff]"  # Undecodable bytes of a file name.
)
_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-4, 1e15
"""Outside this range a number is written with an exponent."""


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


def timestamp(moment: datetime, unit: str | None) -> str:
    """Write a date and time to the nearest minute, unless the plan's unit is finer than that."""
    wall_clock = moment.replace(tzinfo=None)
    if unit and SECONDS[unit] < 60:
        return wall_clock.isoformat(" ", "seconds")
    half_minute = timedelta(seconds=30)
    return (min(wall_clock, datetime.max - half_minute) + half_minute).isoformat(" ", "minutes")


def when(plan: Plan, time: float) -> str:
    """Write a time of the plan as a date if it has a start, and else as a number."""
    timeline = plan.jobs._timeline
    return timestamp(timeline.moment(time), plan.jobs.unit) if timeline else number(time, 4)


def punctuality(lateness: float, write: Callable[[float], str]) -> str:
    if lateness == 0:
        return "on time"
    return f"{write(abs(lateness))} {'late' if lateness > 0 else 'early'}"
