"""Warns of columns that look like a routing, a wait or predecessors, and are not used so."""

import re
from collections.abc import Iterator

from duedate.model.cells import cell_text
from duedate.model.read_options import ReadOptions
from duedate.reading.checks.unlinked_steps import unlinked_steps
from duedate.reading.faults import option, quoted
from duedate.reading.headers import words
from duedate.reading.shop_headers import routing_meaning
from duedate.reading.table.layout import TableLayout
from duedate.reading.values.kinds import sample_of

_LINKS = re.compile(
    r"predecessor|successor|dependenc|dependson|prerequisite|blockedby|vorg(?:ä|ae)nger|nachfolger"
    r"|^(?:preds?|after|follows|precedes|depends)$|^(?:prev|previous|preceding|after)(?:job|task)"
)
_PERHAPS_LINKS = re.compile(
    r"^(?:prev|prior|next|parent)|preced|after|before|follow|requires|needs"
)
"""Such a column counts only if it holds the ids of other jobs."""
_ROUTES = re.compile(r"(?:process|machine|job)?(?:routing|route)|operations|steps|arbeitsplan")
_SEVERAL = re.compile(r"\w\s*(?:[,;>→|/]|->| - )\s*\w|[^\W\d]\d*-[^\W\d]")
_ARROW = re.compile(r"\w\s*(?:-?>|→)\s*[^\W\d]")
_WAITS = re.compile(r"wait|queue|transport|transit|cooling|outside|subcontract")
_OF_A_TIME = {"time", "hours", "hrs", "minutes", "min", "days", "before"}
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
        yield from unlinked_steps(layout, options, spare, is_routed)
    if "machine" in layout.roles and (at := layout.roles["machine"]) not in layout.ignored:
        yield from _routes_among_machines(layout, at)
    for at, header in spare.items():
        name, ignore = "".join(words(header)), option("--ignore", layout.names[at])
        unused = f"Column {quoted(header)} is not used"
        if "predecessor" not in options.columns and _links_jobs(layout, at, name):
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


def _routes_among_machines(layout: TableLayout, at: int) -> Iterator[tuple[str, int, str]]:
    if routes := [text for text in _texts(layout, at) if _ARROW.search(text)]:
        yield (
            "routing",
            at,
            f"In column {quoted(layout.headers[at])}, {quoted(routes[0])} was taken as the name of "
            "one machine. If it is a routing, give each operation a row with its job's id.",
        )


def _links_jobs(layout: TableLayout, at: int, name: str) -> bool:
    if _LINKS.search(name):
        return bool(_texts(layout, at))
    if "id" not in layout.roles or not _PERHAPS_LINKS.search(name):
        return False
    named = {part.strip() for text in _texts(layout, at) for part in re.split("[,;]", text)}
    return bool(named) and named <= set(map(cell_text, layout.cells("id").tolist()))


def _texts(layout: TableLayout, at: int) -> list[str]:
    texts = map(cell_text, sample_of(layout.grid.columns[at]))
    return [text for text in texts if text.casefold() not in _NOTHING]


def _lists_steps(layout: TableLayout, at: int) -> bool:
    """Has a job a whole routing in one cell, such as "Saw > Mill"?"""
    return any(map(_SEVERAL.search, _texts(layout, at)))


def _is_a_wait(layout: TableLayout, at: int) -> bool:
    header = layout.headers[at]
    is_a_time = not _OF_A_TIME.isdisjoint(words(header))
    if routing_meaning(header)[0] != "wait" and not (is_a_time and _WAITS.match(header.lower())):
        return False
    return any(re.search("[1-9]", text) for text in _texts(layout, at))
