"""Decides which of today's jobs is which job of the earlier plan.

Jobs without ids are numbered by row, and a row's number says nothing of the order in it. They are
matched by another column that names the orders on both sides.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from duedate.model.cells import Cells
from duedate.model.jobs import Jobs, numbered
from duedate.model.names import as_name, folded
from duedate.model.promises import EarlierPlan
from duedate.reading.faults import FEW, Remarks, option, quoted, quoted_list
from duedate.reading.headers import words
from duedate_worker.arrays import Floats, Ints
from duedate_worker.errors import InputError

_FRACTION = re.compile(r"-?\d*[.,]\d+")
_CODE = re.compile(r"\d{4}|[^\W\d].*\d|\d.*[^\W\d]")
"""What an order's number has, and a quantity or a customer's name seldom does."""


class Matching(NamedTuple):
    """What the orders are called today and in the earlier plan. "" is a name of none."""

    today: list[str]
    earlier: list[str]
    headers: tuple[str, ...] = ()
    """The columns that these names come from, unless both sides have them as ids."""
    is_by_row: bool = False
    """Whether the names are only places, which mean nothing in a later plan."""
    is_doubtful: bool = False
    """Whether rows could have changed places unseen."""

    @property
    def rows(self) -> Ints:
        """Each of today's jobs' row in the earlier plan, or −1."""
        by_name = {normalize("NFC", name): row for row, name in enumerate(self.earlier) if name}
        return np.array([by_name.get(normalize("NFC", name), -1) for name in self.today])


def matching(jobs: Jobs, plan: EarlierPlan, work: Floats, remarks: Remarks) -> Matching:
    """`work` has the earlier plan's processing times, in the jobs' unit."""
    by_id = Matching(jobs.ids, plan.ids)
    chosen = (
        _with_ids(jobs, plan, remarks) if jobs._origin.has_ids else _without_ids(jobs, plan, work)
    )
    if chosen is None:
        return by_id
    if chosen.is_by_row:
        if chosen.is_doubtful:
            remarks.warn(
                "The jobs have no ids, so each was taken for the one in the same row of the "
                "earlier plan. If rows have moved, give ids, as with --column id=NAME."
            )
    elif jobs._origin.has_ids or np.array_equal(chosen.rows, by_id.rows):
        remarks.note(f"Jobs were matched with the earlier plan by {quoted_list(chosen.headers)}.")
    else:
        remarks.warn(
            f"The jobs have no ids, so they were matched with the earlier plan by "
            f"{quoted_list(chosen.headers)}. Name the column that identifies an order, as in "
            f"{_choices(chosen.headers)}"
        )
    return chosen


def _with_ids(jobs: Jobs, plan: EarlierPlan, remarks: Remarks) -> Matching | None:
    """The earlier plan may have carried today's ids along, in a column beside its own."""
    read, ids = jobs._origin.interpretation, set(jobs.ids)
    header = _plain(read.named.get("id", "")) if read else ""
    are_unknown = ids.isdisjoint(job for job in plan.ids if not job.isdecimal())
    may_be_numbered = _are_row_numbers(plan.ids) or (
        ids.isdisjoint(plan.ids) and not _are_codes(plan.ids)
    )
    for name, cells in plan.other_columns.items() if are_unknown else ():
        is_the_same = header and _plain(name) == header
        if not (is_the_same or may_be_numbered):
            continue
        names = _with_added_ids(_names(cells), plan)
        found = ids.intersection(names)
        if is_the_same and not _are_distinct(names) and found:
            raise InputError(
                f"the earlier plan has other ids, and its column {quoted(name)} repeats a value; "
                "give the --column id= that it was made with, or correct that column in the plan"
            )
        if found and _are_distinct(names) and (is_the_same or _are_codes(found)):
            return Matching(jobs.ids, names, (name,))
    if _are_row_numbers(jobs.ids) and _are_row_numbers(plan.ids):
        rows = Matching(jobs.ids, plan.ids).rows
        for other in _by_shared_columns(jobs, plan):
            if _are_codes(other.today) and not np.array_equal(other.rows, rows):
                remarks.warn(
                    f"Jobs with the same id have another {quoted(other.headers[0])} in the earlier "
                    f"plan. If the ids only count the rows, give {_choices(other.headers)}"
                )
    return None


def _without_ids(jobs: Jobs, plan: EarlierPlan, work: Floats) -> Matching | None:
    carried = set(map(_plain, plan.other_columns))
    known = {*plan.ids, *(order.id for order in plan.remembered)}
    for header, cells in jobs.other_columns.items():
        names = [] if _plain(header) in carried or _are_row_numbers(plan.ids) else _names(cells)
        if _can_identify(names) and known.intersection(names):
            return Matching(names, plan.ids, (header,))
    shared = _by_shared_columns(jobs, plan)
    rows = Matching(jobs.ids, plan.ids).rows
    are_alike = _has_the_same_work(jobs, rows, work) and _has_the_same_cells(rows, shared)
    is_evident = are_alike and len(np.unique(work)) == len(work)
    by_row = Matching(jobs.ids, plan.ids, is_by_row=True, is_doubtful=not is_evident)
    rivals = [each for each in shared if _can_identify(each.today) and _are_distinct(each.earlier)]
    codes = [each for each in rivals if _are_codes(each.today)]
    if are_alike and (rows >= 0).sum() == len(work):  # Unchanged, but for new rows.
        return next((each for each in codes + rivals if np.array_equal(each.rows, rows)), by_row)
    rivals = codes or rivals or _together(shared)
    is_agreed = rivals and all(np.array_equal(each.rows, rivals[0].rows) for each in rivals)
    if is_agreed and (codes or _has_the_same_work(jobs, rivals[0].rows, work)):
        return rivals[0]
    if not rivals and (rows < 0).all():
        return None
    are_bare_numbers = not shared and jobs._origin.interpretation is None
    if are_bare_numbers or (not codes and _are_seen_in_place(jobs, rows, work, shared)):
        return by_row
    headers = [header for each in rivals or shared for header in each.headers]
    raise InputError(
        "the jobs have no ids, and it is not clear which of them is which job of the earlier "
        f"plan; name the column that identifies an order, as in {_choices(headers)}"
        + ("" if headers else ", and type the same ids into the plan")
    )


def _by_shared_columns(jobs: Jobs, plan: EarlierPlan) -> list[Matching]:
    """One matching for each column of both sides, but for those of dates, sizes or row numbers."""
    carried = {_plain(header): cells for header, cells in plan.other_columns.items()}
    found = []
    for header, cells in jobs.other_columns.items():
        if _plain(header) in carried:
            today, earlier = _names(cells), _names(carried[_plain(header)])
            counts_rows = _are_row_numbers(today) and _are_row_numbers(earlier)
            if any(today) and not counts_rows and not _are_measures(today + earlier):
                spelt = {folded(name): name for name in today} | {name: name for name in today}
                earlier = [spelt.get(name) or spelt.get(folded(name), name) for name in earlier]
                found.append(Matching(today, _with_added_ids(earlier, plan), (header,)))
    return found


def _together(shared: list[Matching]) -> list[Matching]:
    """Columns that identify an order only together, such as its number and its line."""
    today = list(map("/".join, zip(*(each.today for each in shared), strict=True)))
    earlier = list(map("/".join, zip(*(each.earlier for each in shared), strict=True)))
    headers = tuple(each.headers[0] for each in shared)
    is_usable = len(shared) > 1 and _are_distinct(today) and _are_distinct(earlier)
    return [Matching(today, earlier, headers)] if is_usable else []


def _are_seen_in_place(jobs: Jobs, rows: Ints, work: Floats, shared: list[Matching]) -> bool:
    """Do values that occur only once show most jobs in their old `rows`, and none in another?"""
    today, earlier = ([f"{each:.6g}" for each in side] for side in (jobs.processing_times, work))
    by_work = Matching(today, earlier)
    found = np.array(
        [Matching(_unique(each.today), _unique(each.earlier)).rows for each in (by_work, *shared)]
    )
    has_moved, is_seen = ((found >= 0) & (found != rows)).any(), (found >= 0).any(axis=0)
    return bool(not has_moved and 2 * is_seen.sum() > (rows >= 0).sum())


def _unique(names: list[str]) -> list[str]:
    counts = Counter(names)
    return [name if counts[name] == 1 else "" for name in names]


def _has_the_same_cells(rows: Ints, shared: list[Matching]) -> bool:
    pairs = [(job, row) for job, row in enumerate(rows.tolist()) if row >= 0]
    return all(each.today[job] == each.earlier[row] for each in shared for job, row in pairs)


def _has_the_same_work(jobs: Jobs, rows: Ints, work: Floats) -> bool:
    return bool((np.isclose(jobs.processing_times, work[rows], 1e-6, 0) | (rows < 0)).all())


def _names(cells: Cells) -> list[str]:
    return list(map(as_name, cells.tolist()))


def _with_added_ids(names: list[str], plan: EarlierPlan) -> list[str]:
    """An order that `quote` or the user added to the plan has only its id."""
    count = len(names)
    pairs = zip(names, plan.ids, strict=True)
    return [name or ("" if job.isdecimal() and int(job) <= count else job) for name, job in pairs]


def _plain(header: str) -> str:
    return "".join(words(header)).removeprefix("input")


def _can_identify(names: list[str]) -> bool:
    return bool(names) and 2 * names.count("") < len(names) and _are_distinct(names)


def _are_distinct(names: Sequence[str]) -> bool:
    filled = list(filter(None, names))
    return len(set(filled)) == len(filled)


def _are_codes(names: Iterable[str]) -> bool:
    return all(_CODE.search(name) for name in names if name)


def _are_row_numbers(names: Sequence[str]) -> bool:
    return "1" in names and set(names) == set(numbered(len(names)))


def _are_measures(names: list[str]) -> bool:
    """Are they sizes or dates?"""
    from duedate.reading.values.kinds import Kind, kind_of_column  # Too slow for `import duedate`.

    kind = kind_of_column(np.array(names, dtype=object))
    return any(map(_FRACTION.fullmatch, names)) or kind not in (Kind.TEXT, Kind.NUMBERS)


def _choices(headers: Sequence[str]) -> str:
    return " or ".join(option("--column", f"id={header}") for header in headers[:FEW] or ["NAME"])
