"""The words that mark a row as a total or a statistic, and where a row has its label."""

import re
from dataclasses import replace

from duedate.model.cells import cell_text
from duedate.reading.faults import FEW, Remarks, listing, quoted, rows_counted, where_option
from duedate.reading.table.layout import TableLayout

_TOTALS = (
    r"(?:grand|sub)?[- ]?totals?|sum|summe|gesamt(?:summe|ergebnis)?|totaal|totale|suma|\u03a3"
)
_HINTS = (
    r"overall|altogether|combined|all (?:jobs|orders|tasks)|^all$|(?:ins)?gesamt\w*|\w+summe"
    r"|totalt|summa|somme|soma|razem|celkem|toplam|итого|всего|合计|合計"
)
_QUALIFIER = r"(?: (?:hours|minutes|days|time|duration|work|jobs|orders|result))?(?: ?\(.*\))?\W*"

SUMMARY = re.compile(
    rf"\W*(?:{_TOTALS}|average|avg|median|st(?:d|andard)?\.? ?dev(?:iation)?){_QUALIFIER}",
    re.IGNORECASE,
)
"""A whole label that no job at the end of a file has."""
STATISTIC = re.compile(rf"\W*(count|mean|max|min)(?:imum)?{_QUALIFIER}", re.IGNORECASE)
"""A whole label that a job may have too."""
MENTIONS_TOTAL = re.compile(rf"\b(?:{_TOTALS}|{_HINTS})\b", re.IGNORECASE)
TOTAL_STEMS = (
    *("tota", "sum", "somme", "soma", "gesamt", "\u03c3", "overall", " all ", "altog", "combined"),
    *("razem", "celkem", "toplam", "итого", "всего", "合"),
)
"""`MENTIONS_TOTAL` matches only text that has one of these, which is far quicker to test."""


def row_texts(layout: TableLayout, index: int) -> list[str]:
    return [cell_text(cell) for cell in layout.grid.row(index) if cell != ""]


def row_label(layout: TableLayout, index: int) -> str:
    """A row's id or, if it has none, its first text."""
    job = cell_text(layout.cells("id")[index]) if "id" in layout.roles else ""
    return job or row_texts(layout, index)[0]


def labelled(layout: TableLayout, index: int, pattern: re.Pattern[str]) -> re.Match[str] | None:
    """Match the cell that says what a row is."""
    texts = row_texts(layout, index)
    if "id" not in layout.roles:  # A job for a customer called Total has its other cells.
        words = [text for text in texts if not text[0].isdigit()]
        return pattern.fullmatch(words[0]) if words == texts[:1] else None
    job = cell_text(layout.cells("id")[index])
    return next(filter(None, map(pattern.fullmatch, [job] if job else texts)), None)


def described(layout: TableLayout, indices: list[int]) -> str:
    rows = (f"{layout.grid.place(index)} ({quoted(row_label(layout, index))})" for index in indices)
    return listing(rows, len(indices))


def left_out(flag: str, layout: TableLayout, indices: list[int]) -> str:
    which = f": {described(layout, indices)}" if indices else ""
    return f"{flag} left out {rows_counted(len(indices))}{which}."


def leaving_out(layout: TableLayout, indices: list[int]) -> str:
    """Say how to leave these rows out, by a column in which no other row has their cells."""
    columns = layout.grid.columns
    for at in dict.fromkeys([layout.label_column, *range(len(columns))]):
        cells = columns[at][indices[:FEW]].tolist()
        if sum(int((columns[at] == cell).sum()) for cell in set(cells)) == len(indices):
            return f"give {where_option(layout.names[at], '!=', cells)}"
    return "delete it."


def with_totals(layout: TableLayout, indices: list[int]) -> TableLayout:
    """Note where the last total is, since what stands above it belongs to the table."""
    last = int(layout.grid.numbers[indices].max(initial=layout.last_total))
    return layout if last == layout.last_total else replace(layout, last_total=last)


def without_rows(
    layout: TableLayout, indices: list[int], reason: str, remarks: Remarks
) -> TableLayout:
    if not indices:
        return layout
    remarks.note(f"Skipped {described(layout, indices)}: {reason}.")
    return layout.without(indices)
