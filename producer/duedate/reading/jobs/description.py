"""The first notice on a file: how many jobs it has, and which column was taken for what."""

from duedate.model.jobs import Jobs
from duedate.model.read_options import ALL_ROLES, ReadOptions
from duedate.reading.faults import listing, quoted
from duedate.reading.table.layout import TableLayout


def description_of(jobs: Jobs, layout: TableLayout, options: ReadOptions) -> str:
    others = list(layout.other_columns())
    count, unit = f"{len(jobs):,} job{'s' * (len(jobs) != 1)}", jobs.unit
    if jobs._routings and len(jobs._routings.names) > len(jobs):
        count += f" with {len(jobs._routings.names):,} operations"
    if options.operations:
        count += f" from {len(layout.grid):,} operations"
    roles = [role for role in ALL_ROLES if role in layout.roles]
    sources = {role: layout.called(role, layout.headers) for role in roles}
    parts = [f"{role.replace('_', ' ')} from {quoted(name)}" for role, name in sources.items()]
    if layout.plan_version > 1 and not any(options.columns.values()):
        parts = ["a saved plan" + " with its shop" * (jobs._setting.shop is not None)]
    used = ", ".join(parts)
    fate = "Other columns" if options.is_of_the_past else "Carried along"
    unused = f" {fate}: {listing(map(quoted, others), len(others), 12)}." if others else ""
    return f"Read {count}{f', in {unit}' if unit else ''}: {used}.{unused}"
