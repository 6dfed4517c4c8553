"""Lengths of time as people say them: "3 d 4 h", "2 h 5 min" or "45 min"."""

import math

from duedate.model.units import SECONDS
from duedate.output.wording import number

_MINUTE, _HOUR, _DAY = SECONDS["minutes"], SECONDS["hours"], SECONDS["days"]
_YEAR = 365.25 * _DAY


def span(
    value: float, unit: str | None, day_seconds: float | None = None, *, precise: bool = False
) -> str:
    """Write `value` in its two largest parts, or if `precise`, down to the minute.

    Only zero reads as zero. `day_seconds` is the length of a "d". Where it is not known, that is
    24 hours, but times that were given in days are not broken up; with `math.inf`, there is no "d".
    """
    if unit is None or value == 0:
        return number(value, 4)
    if value < 0:
        return f"−{span(-value, unit, day_seconds, precise=precise)}"
    if unit == "weeks" or (unit == "days" and day_seconds in (None, math.inf)):
        return f"{number(value, 4 if precise else 3)} {'wk' if unit == 'weeks' else 'd'}"
    day = day_seconds or _DAY
    seconds = value * (day if unit == "days" else SECONDS[unit])
    if seconds < 10 and unit == "seconds":
        return f"{number(seconds, 4 if precise else 2)} s"
    if seconds < 1:
        return "<1 s"
    if seconds >= 10 * _YEAR and day == _DAY:
        return f"{number(seconds / _YEAR, 4 if precise else 3)} years"
    step = _step(seconds, day, unit)
    return _in_parts(seconds, day, min(step, _MINUTE) if precise else step)


def duration(seconds: float) -> str:
    """Write how long a run takes."""
    return span(round(seconds, 2) or 0.01, "seconds")


def _step(seconds: float, day: float, unit: str) -> float:
    """Choose the seconds to round to: the longer the time, the coarser."""
    if seconds >= 30 * day:
        return day
    if seconds >= min(day, 100 * _HOUR):
        return min(day, _HOUR)
    counts_seconds = 10 * _MINUTE if unit in ("seconds", "minutes") else _MINUTE
    return 1 if seconds < counts_seconds else _MINUTE


def _in_parts(seconds: float, day: float, step: float) -> str:
    """Round to `step`, and write the days, hours, minutes and seconds that are not zero."""
    days, rest = divmod(seconds, day)
    rounded = math.floor(rest / step + 0.5) * step
    if day - rest <= abs(rounded - rest):  # A working day need not be a whole number of steps.
        days, rounded = days + 1, 0
    hours, rest = divmod(rounded, _HOUR)
    counts = (days, hours, *divmod(rest, _MINUTE))
    parts = zip(counts, ("d", "h", "min", "s"), strict=True)
    return " ".join(f"{number(count)} {name}" for count, name in parts if count)
