"""Rows below the header that are not jobs: totals, comments, footers and the header again."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from duedate.files.faults import listing, quoted
from duedate.files.headers import same_header
from duedate.files.layout import Layout
from duedate.files.table import cell_text
from duedate_worker.maths.arrays import Floats

_TOTAL_WORDS = (
    r"(?:grand|sub)?[- ]?totals?|sum|summe|gesamt(?:summe|ergebnis)?|totaal|totale|suma|\u03a3"
)
_TOTAL = re.compile(
    rf"\W*(?:{_TOTAL_WORDS}|average|avg|mean|count)"
    r"(?: (?:hours|minutes|days|time|duration|work|jobs|orders|result))?(?: ?\(.*\))?\W*",
    re.IGNORECASE,
)
_MENTIONS_TOTAL = re.compile(rf"\b(?:{_TOTAL_WORDS})\b", re.IGNORECASE)
_TOTAL_STEMS = ("tota", "sum", "gesamt")
"""A quick test of whether the pattern above can match at all."""
_COMMENT = re.compile(r"(?:#|//)(?!\S*\d)")  # But #1001 is an id.
_FOOTER = re.compile(
    r"\W*(?:(?:generated|exported|printed|created|source|notes?|page|end of)\b[: ]"
    r"|\d+ (?:rows?|records?|jobs|orders)\b)",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_+:]{3,}")
_MOST_TRAILING = 20


def without_remarks(layout: Layout, notices: list[str]) -> Layout:
    """Drop the rows that their text gives away."""
    layout = _without(layout, list(_interruptions(layout)), "not a job", notices)
    return _without(layout, list(_trailing(layout))[::-1], "a totals row or footer", notices)


def without_sums(layout: Layout, times: Floats, notices: list[str]) -> Layout:
    """Drop the rows that their time gives away, together with a label or the lack of one."""
    if layout.is_plan:
        return layout
    suspects = _possible_sums(layout)
    sums = _true_sums(layout, suspects, np.nan_to_num(times))
    doubtful = [row for row in suspects if _TOTAL.fullmatch(_label(layout, row))]
    if len(times) > 3 and math.isclose(times[-1], times[:-1].sum(), rel_tol=1e-9):
        doubtful.append(len(times) - 1)
    if kept := sorted(set(doubtful) - set(sums)):
        notices.append(
            f"Counted {_described(layout, kept)} as work; if that is a total, delete it."
        )
    return _without(layout, sums, "a totals row", notices)


def _true_sums(layout: Layout, suspects: list[int], times: Floats) -> list[int]:
    """Keep the rows that add up those since the last such row, all above, or all below."""
    sums: list[int] = []
    elapsed = np.append(0.0, np.cumsum(times))
    counted_twice = 0.0
    for row in suspects:
        first = sums[-1] + 1 if sums else 0
        totals = [elapsed[row] - counted_twice, elapsed[row] - elapsed[first]]
        if row == 0 and len(times) > 2:
            totals = [elapsed[-1] - elapsed[1]]
        elif row - first == 1 and not _label(layout, row).lower().endswith("total"):
            totals = totals[:1] if sums else []  # Two jobs of one length are nothing unusual.
        if times[row] and any(math.isclose(times[row], total, rel_tol=1e-3) for total in totals):
            sums.append(row)
            counted_twice += float(times[row])
    return sums


def _without(layout: Layout, indices: list[int], reason: str, notices: list[str]) -> Layout:
    if not indices:
        return layout
    notices.append(f"Skipped {_described(layout, indices)}: {reason}.")
    return replace(layout, grid=layout.grid.without(indices))


def _described(layout: Layout, indices: list[int]) -> str:
    rows = (f"{layout.grid.place(index)} ({quoted(_texts(layout, index)[0])})" for index in indices)
    return listing(rows, len(indices), 5)


def _texts(layout: Layout, index: int) -> list[str]:
    return [cell_text(cell) for cell in layout.grid.row(index) if cell != ""]


def _label(layout: Layout, index: int) -> str:
    """A row's id or, if it has none, its first text."""
    job = cell_text(layout.cells("id")[index]) if "id" in layout.roles else ""
    return job or _texts(layout, index)[0]


def _interruptions(layout: Layout) -> Iterator[int]:
    headers = list(filter(None, layout.headers))
    cells = layout.cells("processing_time")
    if cells.dtype == object:
        cells = np.array([cell if isinstance(cell, str) else "0" for cell in cells], dtype=object)
    for index in np.flatnonzero((cells < "0") | (cells >= ":")).tolist():  # No digit comes first.
        texts = _texts(layout, index)
        is_comment = _COMMENT.match(texts[0]) and not re.match(r"[-+.,]\d", cells[index])
        is_header = len(texts) == len(headers) and all(map(same_header, texts, headers))
        if is_comment or is_header or all(map(_RULE.fullmatch, texts)):
            yield index


def _trailing(layout: Layout) -> Iterator[int]:
    """Walk up from the last row until a job is met."""
    grid = layout.grid
    for index in range(len(grid) - 1, max(len(grid) - 1 - _MOST_TRAILING, 0), -1):
        is_numbered = layout.is_plan and grid.row(index)[layout.headers.index("position")] != ""
        if is_numbered and cell_text(grid.row(index)[0])[:1].isdigit():
            return
        if not (_is_total(layout, index) or _is_footer(layout, index)):
            return
        yield index


def _is_total(layout: Layout, index: int) -> bool:
    texts = _texts(layout, index)
    if "id" not in layout.roles:  # A last job for a customer called Total has its other cells.
        return bool(_TOTAL.fullmatch(texts[0])) and _has_only_label(layout, index)
    job = cell_text(layout.cells("id")[index])
    if not job:
        return any(map(_TOTAL.fullmatch, texts))
    return bool(_TOTAL.fullmatch(job))


def _has_only_label(layout: Layout, index: int) -> bool:
    return sum(not text[0].isdigit() for text in _texts(layout, index)) <= 1


def _is_footer(layout: Layout, index: int) -> bool:
    texts, numbers = _texts(layout, index), layout.grid.numbers
    if cell_text(layout.cells("processing_time")[index])[:1].isdigit():
        return False
    stands_apart = numbers[index] > numbers[index - 1] + 1 and len(texts) == 1
    return bool(_FOOTER.match(texts[0])) or (stands_apart and len(texts[0].split()) > 2)


def _possible_sums(layout: Layout) -> list[int]:
    """The rows whose label speaks of a total, and the last row if it has no label."""
    grid, last = layout.grid, len(layout.grid) - 1
    labels = layout.cells("id") if "id" in layout.roles else grid.columns[0]
    texts = list(map(str, labels.tolist()))
    all_text = " ".join(texts).lower()
    suspects = set(np.flatnonzero(labels == "").tolist())
    if any(stem in all_text for stem in _TOTAL_STEMS):
        suspects |= {row for row, text in enumerate(texts) if _MENTIONS_TOTAL.search(text)}
    rows = [row for row in sorted(suspects) if _MENTIONS_TOTAL.search(_label(layout, row))]
    if last > 0 and last not in rows[-1:] and labels[last] == "" != labels[last - 1]:
        rows.append(last)
    return rows
