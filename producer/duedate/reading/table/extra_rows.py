"""Rows whose text shows that they are not jobs: comments, footers, totals and the header again."""

import re
from collections.abc import Iterator

import numpy as np

from duedate.model.cells import cell_text
from duedate.reading.faults import Remarks
from duedate.reading.headers import same_header
from duedate.reading.table.labels import (
    STATISTIC,
    SUMMARY,
    labelled,
    row_label,
    row_texts,
    with_totals,
    without_rows,
)
from duedate.reading.table.layout import TableLayout

_COMMENT = re.compile(r"#+\s|//(?!\S*\d)")
_LONE_COMMENT = re.compile(r"#(?:$|[A-Za-z][a-z]{2,}$|[^\s\d]+\s|[-=*]{2})")
"""A comment if the row has nothing else. But #A and #1001 are ids, and #N/A is a lost time."""
_MADE = r"(?:generated|exported|printed|created)"
_FOOTER = re.compile(
    rf"\W*(?:(?:{_MADE}(?: \w+)?|source|notes?) ?:|{_MADE} (?:on |at )?(?:\w+,? )?\d+[-/.:, ]"
    r"|page \d+ ?(?:of|/) ?\d|end of (?:report|file|list|data|export)\W*$)",
    re.IGNORECASE,
)
_LONE_FOOTER = re.compile(
    rf"\W*(?:{_MADE} (?:on|at|by|from|with)\b|page \d+\W*$|\d+ (?:rows?|records?|jobs|orders)\b)",
    re.IGNORECASE,
)
"""A footer if the row has none of a job's other cells."""
_RULE = re.compile(r"[-=_+:]{3,}")
_MOST_TRAILING = 20


def without_remarks(layout: TableLayout, remarks: Remarks) -> TableLayout:
    layout = without_rows(layout, list(_interruptions(layout)), "not a job", remarks)
    trailing = _trailing(layout)
    totals = [row for row in trailing if labelled(layout, row, SUMMARY)]
    return without_rows(with_totals(layout, totals), trailing, "a totals row or footer", remarks)


def _interruptions(layout: TableLayout) -> Iterator[int]:
    headers = list(filter(None, layout.headers))
    cells = layout.cells("processing_time")
    if cells.dtype == object:
        cells = np.array([cell if isinstance(cell, str) else "0" for cell in cells], dtype=object)
    for index in np.flatnonzero((cells < "0") | (cells >= ":")).tolist():  # No digit comes first.
        texts = row_texts(layout, index)
        is_comment = _is_comment(texts) and not re.match(r"[-+.,]\d|PT?\d", cells[index])
        is_header = len(texts) == len(headers) and all(map(same_header, texts, headers))
        if is_comment or is_header or all(map(_RULE.fullmatch, texts)):
            yield index


def _is_comment(texts: list[str]) -> bool:
    return bool(_COMMENT.match(texts[0]) or (len(texts) == 1 and _LONE_COMMENT.match(texts[0])))


def _trailing(layout: TableLayout) -> list[int]:
    """The rows from the first total or footer after the last job. Statistics are not jobs."""
    first = end = len(layout.grid)
    for index in range(end - 1, max(end - 1 - _MOST_TRAILING, 0), -1):
        if _has_position(layout, index):
            break
        if labelled(layout, index, SUMMARY) or _is_footer(layout, index):
            first = index
        elif not labelled(layout, index, STATISTIC):
            break
    return list(range(first, end))


def _has_position(layout: TableLayout, index: int) -> bool:
    """Is this one of the numbered jobs of a saved plan?"""
    if not layout.is_plan:
        return False
    return cell_text(layout.grid.row(index)[layout.headers.index("position")])[:1].isdigit()


def _is_footer(layout: TableLayout, index: int) -> bool:
    texts, time = row_texts(layout, index), cell_text(layout.cells("processing_time")[index])
    if time[:1].isdigit():
        return False
    if _FOOTER.match(texts[0]):
        return True
    is_lone = set(texts) <= {texts[0], time}
    return (is_lone and bool(_LONE_FOOTER.match(texts[0]))) or _is_closing_remark(layout, index)


def _is_closing_remark(layout: TableLayout, index: int) -> bool:
    """Is this one cell below an empty row, and wordier than the jobs' names?"""
    texts, numbers = row_texts(layout, index), layout.grid.numbers
    if len(texts) > 1 or numbers[index] == numbers[index - 1] + 1:
        return False
    names = (row_label(layout, row) for row in range(min(index - 1, _MOST_TRAILING) or 1))
    return len(texts[0].split()) > max(2, *(len(name.split()) for name in names))
