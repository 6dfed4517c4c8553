"""Warns of shifts that are possible, but are more likely a slip."""

from collections.abc import Iterator

from duedate.model.calendar import DAY, WEEKDAYS, Calendar, Shift
from duedate.reading.faults import Remarks

_HOUR = 3600
_NOON = 12 * _HOUR
_LONGEST_BREAK = 3 * _HOUR


def warn_of_doubtful_shifts(
    calendar: Calendar, remarks: Remarks, whose: str = "The calendar's"
) -> None:
    if doubt := next(_on_a_12_hour_clock(calendar), None):
        remarks.warn(f"{whose} {doubt}")
    elif rest := next(_misplaced_night_shifts(calendar), None):
        remarks.warn(
            f"{whose} shift from {_clock(rest.begin)} is in the morning of "
            f"{WEEKDAYS[rest.weekday]}, before that day's night shift. If it is the rest of the "
            "night, list it under the next day."
        )


def _on_a_12_hour_clock(calendar: Calendar) -> Iterator[str]:
    """Find a day shift that ends next morning, or an afternoon's shift in the small hours."""
    has_nights = any(shift.end >= DAY for shift in calendar.shifts)
    for day, texts in (calendar.hours | calendar.open).items():
        shifts = [Shift.of("mon", text) for text in texts]
        for text, (_, begin, end) in zip(texts, shifts, strict=True):
            is_afternoon = (
                _HOUR <= begin < 5 * _HOUR
                and not has_nights
                and any(
                    other.begin > end + _HOUR and 0 <= begin + _NOON - other.end <= _LONGEST_BREAK
                    for other in shifts
                )
            )
            if begin < _NOON + _HOUR and end >= DAY + _HOUR and end - begin > _NOON:
                read, meant = f"lasts {(end - begin) / _HOUR:.3g} hours", (begin, end - _NOON)
            elif is_afternoon:
                read, meant = "is in the night", (begin + _NOON, end + _NOON)
            else:
                continue
            yield (
                f"shift {text} of {day} {read}. If it is on a 12-hour clock, "
                f'write "{"-".join(map(_clock, meant))}".'
                + " If not, write it as two shifts."
                * (end > DAY)
            )


def _misplaced_night_shifts(calendar: Calendar) -> Iterator[Shift]:
    """Early shifts that look like the rest of a night shift, but are listed under its first day."""
    begins = {(shift.weekday, shift.begin) for shift in calendar.shifts}
    night_ends = {weekday: end - DAY for weekday, _, end in calendar.shifts if end >= DAY}
    for shift in calendar.shifts:
        fits = 0 <= shift.begin - night_ends.get(shift.weekday, DAY) <= _HOUR
        is_short = shift.begin < 5 * _HOUR and shift.end <= 9 * _HOUR
        if fits and is_short and ((shift.weekday + 1) % 7, shift.begin) not in begins:
            yield shift


def _clock(seconds: int) -> str:
    return f"{seconds // _HOUR % 24:02}:{seconds // 60 % 60:02}"
