"""The parts of the report that only a result of `plan` has: its dates, and what is known."""

from dataclasses import dataclass
from typing import NamedTuple

from duedate.model.plan import Plan
from duedate.model.planned import Planned
from duedate.output import plan_verdict
from duedate.output.date_lists import DateList, date_columns, date_lists, headline
from duedate.output.operations import columns_of_operations
from duedate.output.report.listing import TableColumn, as_columns, other_columns

_MOST_UNFOLDED, _FIRST_LISTED, _MOST_LISTED = 25, 12, 2000
"""A list of more than `_MOST_UNFOLDED` is folded after a few, so that the next list is near."""
_MOST_OTHER_COLUMNS = 2
"""Enough of the user's columns to tell the part or the customer."""
_NAME_WIDTH = 40


class DateTable(NamedTuple):
    """A list of dates: its first rows, and those that are folded away."""

    listed: DateList
    first: list[TableColumn]
    rest: list[TableColumn]


@dataclass(frozen=True)
class PlannedView:
    """What the template needs for a result of `plan`."""

    headline: list[str]
    tables: list[DateTable]
    facts: list[tuple[str, str]]


def planned_view(plan: Plan, result: Planned, *, in_full: bool) -> PlannedView:
    """Only `in_full` has the collapsible parts."""
    lists = date_lists(plan, result)
    tables = [_table(each, plan, in_full) for each in lists if each.kind != "kept"]
    return PlannedView(headline(lists), tables, list(plan_verdict.facts(plan, result)))


def _table(listed: DateList, plan: Plan, in_full: bool) -> DateTable:
    first = _FIRST_LISTED if len(listed.jobs) > _MOST_UNFOLDED else _MOST_UNFOLDED
    rest = _columns(listed, slice(first, _MOST_LISTED), plan) if in_full else []
    return DateTable(listed, _columns(listed, slice(first), plan), rest)


def _columns(listed: DateList, part: slice, plan: Plan) -> list[TableColumn]:
    if not (jobs := listed.jobs[part]):
        return []
    own = as_columns(date_columns(listed.kind, jobs, plan, _NAME_WIDTH), jobs)
    left_out, others = columns_of_operations(plan), plan.jobs.other_columns
    cells = {name: others[name][jobs].tolist() for name in others if name not in left_out}
    return own + [each for each in other_columns(cells, _MOST_OTHER_COLUMNS) if any(each.cells)]
