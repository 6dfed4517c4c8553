"""Warns of columns that look like a routing, a wait or predecessors, and are not used so."""

import re
from collections.abc import Iterator

from duedate.model.cells import cell_text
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
from duedate.reading.values.kinds import sample_of

_LINKS = re.compile(
    r"predecessor|successor|dependenc|dependson|prerequisite|blockedby|vorg(?:ä|ae)nger|nachfolger"
    r"|^(?:preds?|after|follows|precedes|depends)$|^(?:prev|previous|preceding|after)(?:job|task)"
)
_ROUTES = re.compile(r"(?:process|machine|job)?(?:routing|route)|operations|steps|arbeitsplan")
_SEVERAL = re.compile(r"\w\s*(?:[,;>→|/]|->| - )\s*\w|[^\W\d]\d*-[^\W\d]")
_WAITS = re.compile(r"wait|queue|transport|transit|cooling")
_NOTHING = ("", "-", "–", "n/a", "none")


def unused_routings(
    layout: TableLayout, options: ReadOptions, is_routed: bool
) -> Iterator[tuple[str, int, str]]:
    """Yield a role, a column and its warning, as `unused_roles` does.

    `is_routed` says whether some job has several rows.
    """
    if layout.is_plan or options.for_history:
        return
    spare = {at: layout.headers[at] for at in layout.unnamed()}
    if not (options.operations or options.one_per_id or options.columns.get("operation") == ""):
        yield from _unlinked_steps(layout, options, spare, is_routed)
    for at, header in spare.items():
        name, ignore = "".join(words(header)), option("--ignore", layout.names[at])
        unused = f"Column {quoted(header)} is not used"
        if _LINKS.search(name) and "predecessor" not in options.columns and _texts(layout, at):
            harm = "a job may start before another that it depends on"
            remedy = "Give such steps one id, in their order, with --routings"
            yield "predecessor", at, f"{unused}: {harm}. {remedy}, or give {ignore}"
        elif _ROUTES.fullmatch(name) and not is_routed and _lists_steps(layout, at):
            harm = "each job is planned as one operation"
            remedy = "Give each operation a row with its job's id, and --routings"
            yield "routing", at, f"{unused}: {harm}. {remedy}, or give {ignore}"
        elif _is_a_wait(layout, at) and options.columns.get("wait") != "":
            use = option("--column", f"wait={layout.names[at]}")
            if "wait" in layout.roles:
                use = f"its time in column {quoted(layout.header('wait'))}"
            elif options.operations:
                use = f"--routings in place of --operations, with {use}"
            yield "wait", at, f"{unused}: no job waits for it. Give {use}, or {ignore}"


def _unlinked_steps(
    layout: TableLayout, options: ReadOptions, spare: dict[int, str], is_routed: bool
) -> Iterator[tuple[str, int, str]]:
    roles, grid, names = layout.roles, layout.grid, layout.names
    steps = [at for at, header in spare.items() if _may_be_a_step(header)]
    steps = [roles["operation"]] if "operation" in roles else steps
    if not steps or (is_routed and "operation" in roles):
        return
    numbered = [at for at in steps if has_numbers(grid, at)]
    step = (numbered or steps)[0]
    header, use = quoted(layout.headers[step]), option("--column", f"operation={names[step]}")
    if is_routed:
        if numbered:
            text = f"Column {header} is not used: a job's operations run in the order of the rows."
            yield "operation", step, f"{text} Give {use} to order them, or --column operation="
        return
    if "id" in roles and names_a_job(layout.header("id")):
        return
    if (order := repeated_order(spare, grid)) is None:
        role, rank = routing_meaning(layout.headers[step])
        is_sure = role is not None and rank < SEQUENCE
        if "id" in roles or step not in numbered or not (is_sure or has_repeats_in(grid, step)):
            return
    job = option("--column", f"id={'NAME' if order is None else names[order]}")
    how = " ".join(["--routings"] * (not options.reads_routings) + [job, use])
    yield (
        "operation",
        step,
        f"Column {header} looks like a routing, but each row is planned as a job of its own, in "
        f"any order. Give {how} to keep a job's steps in order, or else --column operation=",
    )


def _may_be_a_step(header: str) -> bool:
    return routing_meaning(header)[0] == "operation" or unplanned_role(header) == "operation"


def _texts(layout: TableLayout, at: int) -> list[str]:
    texts = map(cell_text, sample_of(layout.grid.columns[at]))
    return [text for text in texts if text.casefold() not in _NOTHING]


def _lists_steps(layout: TableLayout, at: int) -> bool:
    """Has a job a whole routing in one cell, such as "Saw > Mill"?"""
    return any(map(_SEVERAL.search, _texts(layout, at)))


def _is_a_wait(layout: TableLayout, at: int) -> bool:
    header = layout.headers[at]
    is_a_time = not {"time", "hours", "hrs", "minutes", "min", "days"}.isdisjoint(words(header))
    if routing_meaning(header)[0] != "wait" and not (is_a_time and _WAITS.match(header.lower())):
        return False
    return any(re.search("[1-9]", text) for text in _texts(layout, at))
