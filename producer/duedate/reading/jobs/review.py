"""Looks over a table once it has been read: what each column was taken for, and what is odd."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from duedate.model.origin import ColumnUse, Interpretation
from duedate.model.read_options import DateOrder
from duedate.model.timeline import Timeline
from duedate.reading.checks.mixed_cells import mixed_dates, mixed_names, mixed_numbers
from duedate.reading.checks.unlikely_dates import may_have_the_year_first, unlikely_dates
from duedate.reading.checks.unused_roles import unused_roles
from duedate.reading.checks.unused_routings import unused_routings
from duedate.reading.checks.unused_times import unused_times
from duedate.reading.jobs.contents import TableContents
from duedate.reading.table.date_pairs import POINT_ROLES
from duedate.reading.values.kinds import Kind, kind_of_column

_NAME_ROLES = ("id", "machine", "family", "assigned_machine")
_DAYS_FOR_A_WORKING_DAY = 2
"""With room for weekends and holidays."""


class Review:
    """The one place where the checks by content are run."""

    def __init__(self, contents: TableContents) -> None:
        self._contents, self._layout, self._options = contents, contents.layout, contents.options

    def of_used_columns(self) -> Iterator[str]:
        contents, layout = self._contents, self._layout
        checked = {
            role: column
            for role, column in contents.columns.items()
            if layout.roles[role] not in layout.ignored
        }
        for role in (role for role in POINT_ROLES if role in checked):
            yield from unlikely_dates(contents.dates(role), self._options, self._work_days)
            if not layout.is_plan:  # There, a date among the numbers is how a promise is moved.
                yield from mixed_dates(contents.dates(role))
        for dates in contents.end_and_start if layout.is_difference else ():
            yield from unlikely_dates(dates, self._options, self._work_days)
            yield from mixed_dates(dates)
        for role in (role for role in _NAME_ROLES if role in checked):
            yield from mixed_names(checked[role])
        for index, column in contents.time_columns.items():
            if index not in layout.ignored:
                yield from mixed_numbers(column)

    def of_unused_columns(self, is_routed: bool) -> dict[str, str]:
        """The warnings, each under the role that its column lacks, or else under its own text."""
        by_header = [
            *unused_roles(self._layout, self._options),
            *unused_routings(self._layout, self._options, is_routed),
        ]
        warned_of = {index for _, index, _ in by_header}
        by_content = unused_times(self._layout, self._options, self._kinds, warned_of)
        return {role: text for role, _, text in by_header} | {text: text for text in by_content}

    def interpretation(self) -> Interpretation:
        layout = self._layout
        columns = [
            ColumnUse(header, layout.names[index], self._roles_of(index), kind.value)
            for index, (header, kind) in enumerate(zip(layout.headers, self._kinds, strict=True))
            if header or kind is not Kind.NOTHING
        ]
        named = {role: layout.called(role) for role in layout.roles}
        return Interpretation(tuple(columns), named, self._options.date_order or self._sure_order())

    def _sure_order(self) -> DateOrder | None:
        """The order that the dates show, unless there is a warning about it."""
        contents = self._contents
        dates = (contents.dates(role) for role in POINT_ROLES if role in contents.columns)
        order = contents.date_order
        return (
            None
            if order and any(may_have_the_year_first(each, self._options) for each in dates)
            else order
        )

    def _roles_of(self, index: int) -> tuple[str, ...]:
        return tuple(role for role in self._layout.roles if index in self._layout.columns_of(role))

    @cached_property
    def _kinds(self) -> list[Kind]:
        return list(map(kind_of_column, self._layout.grid.columns))

    @cached_property
    def _work_days(self) -> float:
        options, (work, unit, _) = self._options, self._contents.times
        if (timeline := Timeline.of(options.start, unit, options.calendar)) is None:
            return 0.0
        seconds = float(np.nansum(work)) * timeline.unit_seconds
        return _DAYS_FOR_A_WORKING_DAY * seconds / timeline.day_seconds
