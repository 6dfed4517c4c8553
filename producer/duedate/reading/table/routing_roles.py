"""Finds the columns of a routing: the operation, the wait, and the id that its rows share."""

from collections.abc import Collection, Mapping

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import cell_text
from duedate.model.operation_names import numbers_among
from duedate.model.read_options import ReadOptions
from duedate.reading.headers import meaning, words
from duedate.reading.shop_headers import routing_meaning
from duedate.reading.values.column import has_repeats

_SAMPLE = 200
SEQUENCE = 2
"""The rank of a header such as "Seq", which may as well give the order of whole jobs."""


def routing_roles(
    headers: list[str],
    grid: CellGrid,
    roles: Mapping[str, int],
    spare: Collection[int],
    options: ReadOptions,
) -> dict[str, int]:
    """The roles to add or to replace, by the usual headers of the `spare` columns."""
    free, found = {at: headers[at] for at in sorted(spare)}, {}
    if "wait" not in options.columns and (waits := _ranked("wait", free)):
        found["wait"] = min(waits, key=waits.__getitem__)
    if (job := roles.get("id")) is None:
        return found
    steps = {} if "operation" in options.columns else _ranked("operation", free)
    numbered = [at for at, rank in steps.items() if rank <= SEQUENCE and has_numbers(grid, at)]
    is_numbered = "operation" in roles or any(steps[at] < SEQUENCE for at in numbered)
    if "id" not in options.columns:
        # An id may only number the rows, and tasks that recur are the steps of their orders.
        may_count_rows = (is_numbered or options.routings) and not names_a_job(headers[job])
        may_name_steps = words(headers[job])[0].startswith("task")
        order = repeated_order(free, grid) if may_count_rows or may_name_steps else None
        if order is not None and (may_name_steps if has_repeats_in(grid, job) else may_count_rows):
            found["id"] = job = order
    if steps:
        step = min(numbered or steps, key=steps.__getitem__)
        if options.routings or steps[step] < SEQUENCE or has_repeats_in(grid, job):
            found["operation"] = step
    return found


def _ranked(role: str, free: Mapping[int, str]) -> dict[int, int]:
    meanings = {at: routing_meaning(header) for at, header in free.items()}
    return {at: rank for at, (found, rank) in meanings.items() if found == role}


def names_a_job(header: str) -> bool:
    """Is it that of a whole job beyond doubt, as "Work order" is, and "ID" or "Task" is not?"""
    is_an_id = meaning(header).role == "id"
    return is_an_id and not words(header)[0].startswith(("task", "name", "id"))


def repeated_order(free: Mapping[int, str], grid: CellGrid) -> int | None:
    """Another column that names jobs, and has several rows for one."""
    ranks = {at: meaning(header).rank for at, header in free.items() if names_a_job(header)}
    return next(
        (at for at in sorted(ranks, key=ranks.__getitem__) if has_repeats_in(grid, at)), None
    )


def has_numbers(grid: CellGrid, at: int) -> bool:
    names = set(map(cell_text, grid.columns[at][:_SAMPLE].tolist())) - {""}
    return 2 * len(numbers_among(names)) > len(names)


def has_repeats_in(grid: CellGrid, at: int) -> bool:
    return has_repeats(list(filter(None, grid.columns[at].tolist())))
