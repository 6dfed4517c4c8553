"""Decides whether jobs keep their cells, to be interpreted again for a shop or a command."""

from collections.abc import Mapping
from dataclasses import replace

from duedate.model.origin import Origin, RawTable
from duedate.model.read_options import ReadOptions
from duedate.reading.history_headers import HISTORY_ROLES, actual_meaning
from duedate.reading.jobs.recorded import RecordedSettings
from duedate.reading.shop_headers import routing_meaning, shop_meaning
from duedate.reading.table.layout import TableLayout
from duedate.reading.table.roles import NOT_FOR_PLAN


def with_raw_cells(
    origin: Origin,
    raw: RawTable,
    layout: TableLayout,
    recorded: RecordedSettings,
    left_out: Mapping[str, str],
) -> Origin:
    """Keep the cells if they could mean something else, and defer the warnings that may not last.

    `left_out` has the warnings about unused columns, by role.
    """
    options = origin.options
    in_a_shop: set[str | None] = set()
    if not (options.for_shop or layout.plan_version > 1):
        in_a_shop = _roles_to_come(layout, options, for_plan=False)
    roles = set(in_a_shop)
    if not (options.for_plan or options.for_history):
        roles |= _roles_to_come(layout, options, for_plan=True) | (left_out.keys() & {"status"})
        roles |= {*layout.roles, *recorded.weights}.intersection(NOT_FOR_PLAN)
    may_be_a_history = layout.roles.keys() >= {*HISTORY_ROLES} or _has_actual_times(layout, options)
    if not (roles or options.start or may_be_a_history or layout.is_plan or recorded.alpha):
        return origin
    deferred = tuple(
        warning
        for role, warning in left_out.items()
        if role in roles or (roles and role == warning)
    )
    return replace(origin, raw=raw, has_shop_columns=bool(in_a_shop), deferred_warnings=deferred)


def _has_actual_times(layout: TableLayout, options: ReadOptions) -> bool:
    """Has the table any that only `replay` would read?"""
    by_header = any(actual_meaning(layout.headers[index])[0] for index in layout.carried())
    return by_header or (bool(options.columns.get("actual_time")) and not options.for_replay)


def _roles_to_come(layout: TableLayout, options: ReadOptions, for_plan: bool) -> set[str | None]:
    """The roles that carried columns would get by their usual headers."""
    roles = {shop_meaning(layout.headers[index], for_plan)[0] for index in layout.carried()}
    if for_plan and replace(options, for_plan=True).reads_routings:
        roles |= {routing_meaning(layout.headers[index])[0] for index in layout.carried()}
    return roles - {None, *options.columns}
