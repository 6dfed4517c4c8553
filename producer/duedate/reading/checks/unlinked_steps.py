"""Warns of a column that numbers the steps of jobs, and does not keep them in their order."""

from collections.abc import Iterator, Mapping, Sequence

from duedate.model.cells import Cell, cell_text
from duedate.model.operation_names import numbers_among
from duedate.model.read_options import ReadOptions
from duedate.reading.faults import option, quoted
from duedate.reading.headers import words
from duedate.reading.shop_headers import routing_meaning
from duedate.reading.table.layout import TableLayout
from duedate.reading.table.routing_roles import (
    SEQUENCE,
    has_numbers,
    has_repeats_in,
    names_a_job,
    repeated_order,
)
from duedate.reading.unplanned import unplanned_role

_PERHAPS_STEPS = {"task", "pos", "position", "stage", "phase", "ag"}
"""The first words of headers that count only among the rows of one job."""
_ROWS = 1000
"""So many are looked at."""


def unlinked_steps(
    layout: TableLayout, options: ReadOptions, spare: Mapping[int, str], is_routed: bool
) -> Iterator[tuple[str, int, str]]:
    """Yield the role, the column and the warning, if there is one."""
    roles, names = layout.roles, layout.names
    steps = [at for at, header in spare.items() if _may_be_a_step(header, is_routed)]
    steps = [roles["operation"]] if "operation" in roles else steps
    if not steps or (is_routed and "operation" in roles):
        return
    numbered = [at for at in steps if has_numbers(layout.grid, at)]
    step = (numbered or steps)[0]
    header, use = quoted(layout.headers[step]), option("--column", f"operation={names[step]}")
    if is_routed:
        if numbered:
            text = f"Column {header} is not used: a job's operations run in the order of the rows."
            yield "operation", step, f"{text} Give {use} to order them, or --column operation="
    elif job := _name_of_the_jobs(layout, spare, step, bool(numbered)):
        flags = ["--routings"] * (not options.reads_routings) + [option("--column", f"id={job}")]
        yield (
            "operation",
            step,
            f"Column {header} looks like a routing, but each row is planned as a job of its own, "
            f"in any order. Give {' '.join(flags)} {use} to keep a job's steps in order, or else "
            "--column operation=",
        )


def _may_be_a_step(header: str, is_routed: bool) -> bool:
    if is_routed and _PERHAPS_STEPS.intersection(words(header)[:1]):
        return True
    return routing_meaning(header)[0] == "operation" or unplanned_role(header) == "operation"


def _name_of_the_jobs(
    layout: TableLayout, spare: Mapping[int, str], step: int, is_numbered: bool
) -> str | None:
    """The column that would join the rows into jobs: "NAME" if none is known, None if they are."""
    grid, has_ids = layout.grid, "id" in layout.roles
    order = repeated_order(spare, grid)
    if order is not None and not (has_ids and names_a_job(layout.header("id"))):
        return layout.names[order]
    if not is_numbered:
        return None
    role, rank = routing_meaning(layout.headers[step])
    is_sure = role is not None and rank < SEQUENCE
    if not has_ids:
        return "NAME" if is_sure or has_repeats_in(grid, step) else None
    if not (is_sure and has_repeats_in(grid, step)):
        return None
    steps = list(map(cell_text, grid.columns[step][:_ROWS].tolist()))
    for at in sorted(spare.keys() - {step}, key=lambda at: at != order):
        if _are_routings(grid.columns[at][:_ROWS].tolist(), steps):
            return layout.names[at]
    ids = map(cell_text, layout.cells("id")[:_ROWS].tolist())
    stems = [job.removesuffix(name) for job, name in zip(ids, steps, strict=True)]
    return "NAME" if _are_routings(stems, steps) else None


def _are_routings(jobs: Sequence[Cell], steps: Sequence[str]) -> bool:
    """Have the rows of each job different numbers, and do most jobs with several begin alike?"""
    numbers = numbers_among(steps)
    routings: dict[Cell, list[tuple[int, int]]] = {}
    for job, step in zip(jobs, steps, strict=True):
        if job != "" and step in numbers:
            routings.setdefault(job, []).append(numbers[step])
    if any(len(set(own)) < len(own) for own in routings.values()):
        return False
    firsts = [min(own) for own in routings.values() if len(own) > 1]
    return 2 * firsts.count(min(numbers.values(), default=(0, 0))) > len(firsts)
