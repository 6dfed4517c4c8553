"""Holds the dates that a saved plan shows, such as `due_at`, against the times that it counts in.

The times are exact, so they hold as long as the plan records all that turns them into dates. If it
does not, the dates hold, since those are what customers were told.
"""

import math
from collections import Counter
from contextlib import suppress
from datetime import datetime, time, timedelta
from typing import NamedTuple, cast, get_args

import numpy as np

from duedate.model.calendar import DAY, Calendar
from duedate.model.cell_grid import CellGrid
from duedate.model.cells import Cell, Cells, cell_text
from duedate.model.plan_format import AS_TOLD, SHOWN_TIMES, START, is_own
from duedate.model.read_options import DateOrder
from duedate.model.timeline import Timeline, in_whole_seconds
from duedate.model.units import SECONDS
from duedate.reading.faults import CellError, Remarks, listing
from duedate.reading.table.layout import TableLayout
from duedate.reading.table.plan_numbers import job_end_header, plain_number, plain_numbers
from duedate.reading.values.column import shape_of
from duedate.reading.values.days import NUMBERED_DAY, evident_order
from duedate.reading.values.timestamps import PLAIN_ISO, parse_timestamp
from duedate_worker.arrays import Bools, Floats

SLACK_SECONDS = 120
"""How far dates may be off: a spreadsheet may drop the seconds of a date and of the start."""
_SLACK_OF_SUMS = 0.016
"""How far a sum of three times may be off, if a spreadsheet has cut each to two decimals."""
_ROWS_SAMPLED_FOR_START, _ROWS_SAMPLED_FOR_ORDER, _MOST_ROWS_COMPARED = 25, 100, 20_000
_REMEDIES = {
    "start_at": "To start a job later, give it a 'release_time' and --column completion_time=",
    "completion_at": "To move a job, type its date under 'completion_time'.",
    "release_at": "To move a release, type its date under 'release_time'.",
    "due_at": "To move a promise, type its date under 'due_date' if the plan is for --promises or "
    "quote, and otherwise under 'promised_date'.",
}
_FOLLOWERS = {"due_at": ("due_date", "promised_date"), "release_at": ("release_time",)}
"""The times that follow a column of dates, where the dates hold."""


class ShownDates(NamedTuple):
    """What the comparison found."""

    corrected: dict[int, Cells]
    """By their index, the columns of times that had to follow their dates."""
    told: dict[int, datetime]
    """By the row's number, the promises that the times may not express, as on a closed day."""
    is_adrift: bool = False
    """Whether most due dates differ from their times, for no reason that is known."""


def order_of_dates(layout: TableLayout, given: DateOrder | None) -> DateOrder | None:
    """The order of day, month and year in which a plan's dates keep closest to its times.

    The `given` one only settles a tie, since it describes the job file and not the plan.
    """
    sample = _sample(layout, _ROWS_SAMPLED_FOR_ORDER)
    cells = [cell for name in (*SHOWN_TIMES, START) for cell in _cells(sample, name)]
    if not any(isinstance(cell, str) and NUMBERED_DAY.match(cell) for cell in cells):
        return given
    times = {name: _days(sample, header) for name, header in SHOWN_TIMES.items()}
    ends = _days(sample, job_end_header(layout.headers, layout.plan_version))
    as_planned = ends - _days(sample, "lateness")  # `due_date` may be a date.
    times["due_at"] = np.where(np.isnan(times["due_at"]), as_planned, times["due_at"])
    days = np.ravel([*times.values(), np.zeros(len(sample.grid))])
    in_turn = [at for at in np.argsort(days).tolist() if cells[at] != "" and np.isfinite(days[at])]
    orders: tuple[DateOrder, ...] = get_args(DateOrder)
    read = [[_moment(cells[at], order) for at in in_turn] for order in orders]
    dates = np.array([[at.toordinal() if at else np.nan for at in each] for each in read], float)
    steps = np.diff(dates)  # From one date to the next, the right order takes the shortest step.
    steps[~(steps >= np.maximum(np.diff(days[in_turn]) - 2, 0))] = np.inf
    votes = (np.isfinite(steps) & (steps == steps.min(axis=0))).sum(axis=1).tolist()
    best = [order for order, count in zip(orders, votes, strict=True) if count == max(votes)]
    likely = given if given == "ymd" else evident_order(cells) or given
    return likely if likely in best else best[0] if len(best) == 1 else evident_order(cells)


def implied_start(layout: TableLayout, order: DateOrder | None) -> datetime | None:
    """The start on which most of the first rows agree, in continuous time."""
    starts: Counter[datetime] = Counter()
    names = ("completion_time", "unit", "completion_at")
    columns = (_cells(layout, name, _ROWS_SAMPLED_FOR_START) for name in names)
    for completion, unit, end in zip(*columns, strict=True):
        with suppress(CellError, KeyError, ValueError, OverflowError):
            seconds = plain_number(completion) * SECONDS[cell_text(unit).lower()]
            whole = int(in_whole_seconds(np.array(seconds)))
            if cell_text(end).count(":") < 2:  # A spreadsheet has cut off the seconds.
                whole -= whole % 60
            starts[parse_timestamp(end, order) - timedelta(seconds=whole)] += 1
    return next((start for start, rows in starts.most_common(1) if 2 * rows > starts.total()), None)


def start_of_sheet(
    layout: TableLayout, order: DateOrder | None, unit: str | None, calendar: Calendar | None
) -> datetime | None:
    """The start of a plan that has lost its working hours, counted back from its earliest job."""
    starts, cells = _numbers(layout, "start_time"), _cells(layout, "start_at")
    for row in np.argsort(starts)[:_ROWS_SAMPLED_FOR_START].tolist():
        timeline = Timeline.of(_moment(cells[row], order), unit, calendar)
        if timeline and math.isfinite(starts[row]):
            return timeline.moment(-starts[row], begins=True)
    return None


def shows_only_days(layout: TableLayout, order: DateOrder | None) -> bool:
    """Has the plan lost its times of day? Then all its dates are midnights."""
    sample = _sample(layout, _ROWS_SAMPLED_FOR_START)
    moments = (_moment(cell, order) for name in SHOWN_TIMES for cell in _cells(sample, name))
    if any(at.time() != time() for at in moments if at):
        return False
    return "start_at" in layout.headers and bool((_days(sample, "completion_time") % 1 > 0).any())


def lacks_a_clock(cell: Cell) -> bool:
    """Is it the text of a day? A workbook's cell for a day may as well be its midnight."""
    return isinstance(cell, str) and ":" not in cell


def compare_dates(
    layout: TableLayout, timeline: Timeline, order: DateOrder | None, doubt: str, remarks: Remarks
) -> ShownDates:
    """Warn of dates that differ from their times. They hold if there is a `doubt` of `timeline`."""
    if not doubt and AS_TOLD not in layout.headers:  # The times hold, so a sample will do.
        layout = _sample(layout, _MOST_ROWS_COMPARED)
    names = [n for n in SHOWN_TIMES if n in layout.headers and is_own(n, layout.plan_version)]
    columns = {name: _Column.of(layout, name, timeline, order) for name in names}
    corrected: dict[int, Cells] = {}
    followed = []
    for name, column in columns.items():
        holds = column.differs & ~column.is_edited & ~np.isnan(column.shown) & bool(doubt)
        if holds.any():
            followed.append(f"{name!r} in {_places(layout.grid, holds)}")
            corrected |= _following(layout, name, column, holds)
        is_silent = column.is_edited & (name == "completion_at")  # That is how a job is moved.
        if (rows := column.differs & ~holds & ~is_silent).any():
            remarks.warn(
                f"The plan's {name!r} differs from its {SHOWN_TIMES[name]!r} in "
                f"{_places(layout.grid, rows)}, and is not used. {_REMEDIES[name]}"
            )
    if followed:
        remarks.warn(
            f"The plan {doubt}, and its times now give other dates than it shows: "
            f"{'; '.join(followed)}. Its promises and releases keep the dates shown. "
            + _REMEDIES["due_at"]
        )
    if (due := columns.get("due_at")) is None:
        return ShownDates(corrected, {})
    astray = (due.differs & ~np.isnan(due.shown)).sum()
    is_adrift = not doubt and astray > max(1, len(layout.grid) // 2)
    return ShownDates(corrected, _told(layout, due, timeline, order, bool(doubt)), bool(is_adrift))


class _Column(NamedTuple):
    """A column of dates, beside the times that it shows. Those are NaN where a date was typed."""

    moments: list[datetime | None]
    shown: Floats
    times: Floats
    differs: Bools
    is_edited: Bools
    """Whether the time was changed, as the row's `lateness` betrays."""

    @classmethod
    def of(
        cls, layout: TableLayout, name: str, timeline: Timeline, order: DateOrder | None
    ) -> "_Column":
        cells, times = _cells(layout, name), _numbers(layout, SHOWN_TIMES[name])
        moments = _moments(cells, order, timeline)
        shown, slack = timeline.times(moments), SLACK_SECONDS / timeline.unit_seconds
        differs = (np.array(cells, object) != "") & ~np.isnan(times)
        differs &= ~(np.abs(shown - times) <= slack)
        shows_days = differs.any() and shows_only_days(layout, order)
        for row in np.flatnonzero(differs).tolist():
            if (day := moments[row]) and (shows_days or lacks_a_clock(cells[row])):
                moments[row] = end = datetime.combine(day, time(), day.tzinfo) + timedelta(1)
                begin, shown[row] = shown[row], timeline.time(end)
                differs[row] = not begin - slack <= times[row] <= shown[row] + slack
        is_edited = np.zeros(len(times), bool)
        if name in ("due_at", "completion_at") and differs.any():
            is_edited = _is_edited(layout, name, max(slack, _SLACK_OF_SUMS))
        return cls(moments, shown, times, differs, is_edited)


def _is_edited(layout: TableLayout, name: str, slack: float) -> Bools:
    """A row has its completion three times over, so a time that was changed stands alone."""
    by_due_date = _numbers(layout, "due_date") + _numbers(layout, "lateness")
    by_start = _numbers(layout, "start_time") + _numbers(layout, "processing_time")
    stated = _numbers(layout, "completion_time")
    job_end = _numbers(layout, job_end_header(layout.headers, layout.plan_version))
    own, other = (by_due_date, job_end) if name == "due_at" else (stated, by_due_date)
    return np.asarray((np.abs(own - other) > slack) & (np.abs(own - by_start) > slack))


def _following(layout: TableLayout, name: str, column: _Column, rows: Bools) -> dict[int, Cells]:
    """The columns of times with those of the dates in `rows`, unless a time was changed."""
    corrected = {}
    for header in set(_FOLLOWERS.get(name, ())).intersection(layout.headers):
        index = layout.headers.index(header)
        follows = rows & np.isclose(_numbers(layout, header), column.times)
        corrected[index] = cells = layout.grid.columns[index].astype(object)
        cells[follows] = column.shown[follows].tolist()
    return corrected


def _told(
    layout: TableLayout, due: _Column, timeline: Timeline, order: DateOrder | None, dates_hold: bool
) -> dict[int, datetime]:
    """The promises outside working hours, whose times are those of the end of the shift before."""
    told = [_moment(cell, order, timeline) for cell in _cells(layout, AS_TOLD)]
    holds = ~due.is_edited & ~np.isnan(due.times) & ~np.isnan(due.shown) & dates_hold
    times = np.where(holds & due.differs, due.shown, due.times)
    slack = SLACK_SECONDS / timeline.unit_seconds
    stands = np.abs(timeline.times(told) - times) <= slack
    found = {row: told[row] for row in np.flatnonzero(stands).tolist()}
    if holds.any():
        ends = timeline.moments(np.nan_to_num(times))
        for row in np.flatnonzero(holds & ~stands & (np.abs(due.shown - times) <= slack)).tolist():
            if (at := due.moments[row]) and (at - ends[row]).total_seconds() > SLACK_SECONDS:
                found[row] = at
    return {int(layout.grid.numbers[row]): at for row, at in found.items() if at}


def _sample(layout: TableLayout, most: int) -> TableLayout:
    step = math.ceil(len(layout.grid) / most)
    return layout.take(np.arange(len(layout.grid)) % step == 0) if step > 1 else layout


def _cells(layout: TableLayout, header: str, most: int | None = None) -> list[Cell]:
    if header not in layout.headers:
        return [""] * len(layout.grid.numbers[:most])
    return list(layout.grid.columns[layout.headers.index(header)][:most].tolist())


def _numbers(layout: TableLayout, header: str) -> Floats:
    return plain_numbers(_cells(layout, header))


def _days(layout: TableLayout, header: str) -> Floats:
    """A column of times, in days of 24 hours."""
    return _numbers(layout, header) * SECONDS.get(cell_text(_cells(layout, "unit")[0]), 0) / DAY


def _moment(cell: Cell, order: DateOrder | None, on: Timeline | None = None) -> datetime | None:
    if cell == "":
        return None
    try:
        moment = parse_timestamp(cell, order)
    except CellError:
        return None
    return on.with_matching_zone(moment) if on else moment


def _moments(cells: list[Cell], order: DateOrder | None, on: Timeline) -> list[datetime | None]:
    """`_moment` for each cell, and quickly if they are still as we wrote them."""
    with suppress(TypeError, ValueError):
        texts = cast("list[str]", cells)
        shapes = set(shape_of("\n".join(texts)).split("\n")) - {""}
        if all(map(PLAIN_ISO.fullmatch, shapes)):
            return [
                on.with_matching_zone(datetime.fromisoformat(text)) if text else None
                for text in texts
            ]
    return [_moment(cell, order, on) for cell in cells]


def _places(grid: CellGrid, rows: Bools) -> str:
    return listing(map(grid.place, np.flatnonzero(rows).tolist()), int(rows.sum()))
