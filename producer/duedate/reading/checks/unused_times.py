"""Warns of columns that hold dates, times of day or durations, and that nothing uses."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import date

from duedate.model.cells import Cell, cell_text
from duedate.model.read_options import DATE_ROLES, ReadOptions
from duedate.reading.faults import FEW, option, quoted, quoted_list
from duedate.reading.headers import meaning, words
from duedate.reading.history_headers import history_meaning, is_a_start
from duedate.reading.table.date_pairs import POINT_ROLES, headed_alike
from duedate.reading.table.layout import TableLayout
from duedate.reading.unplanned import PER_PIECE, unplanned_role
from duedate.reading.values.date_numbers import SERIAL_ZERO
from duedate.reading.values.kinds import Kind, sample_of

_TIMES_OF_DAY = (Kind.TIMES_OF_DAY, Kind.CLOCKS)
_THREE_NUMBERS = re.compile(r"(\d\d?)[-./]\d\d?[-./](\d\d)")
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?")
_DAYS_AROUND = range(-90, 365)


def unused_times(
    layout: TableLayout, options: ReadOptions, kinds: Sequence[Kind], warned_of: Collection[int]
) -> Iterator[str]:
    """One warning for each kind. `warned_of` are the columns that have one by their header.

    A saved plan's carried columns had theirs when the jobs were first read.
    """
    if layout.is_plan:
        return
    dated = {layout.roles[role]: role for role in POINT_ROLES if role in layout.roles}
    partners = {times: at for at, times in headed_alike(layout.headers) if kinds[at] is Kind.DATES}
    # The times of unused dates need no warning of their own.
    warned_of = {*warned_of, *(times for times, at in partners.items() if at in warned_of)}
    partners = {times: at for times, at in partners.items() if at in dated}
    found: dict[Kind, list[int]] = {}
    for index in layout.unnamed():
        kind = _kind(layout, index, kinds[index], index in partners, options.start)
        if kind and index not in warned_of and not _is_settled(layout, options, index, kind):
            found.setdefault(kind, []).append(index)
    for kind, columns in found.items():
        several = len(columns) > 1
        headers = quoted_list([layout.headers[at] or layout.names[at] for at in columns], FEW)
        subject = f"Columns {headers} hold" if several else f"Column {headers} holds"
        ignored = " ".join(option("--ignore", layout.names[at]) for at in columns[:FEW])
        uses = _uses(layout, kind, columns[0], [partners.get(columns[0]), *dated])
        if kind is Kind.CLOCKS and kinds[columns[0]] is Kind.NUMBERS:
            uses = "each as in 14:30, to join it to its date"
        yield (
            f"{subject} {kind}, and {'are' if several else 'is'} not used. Give {uses}, "
            f"or {ignored} if {'they do' if several else 'it does'} not matter."
        )


def _kind(
    layout: TableLayout, index: int, kind: Kind, is_beside_dates: bool, start: date | None
) -> Kind | None:
    """The kind to warn of, if any. Plain numbers need a reason to be taken for times."""
    if is_beside_dates and kind in (Kind.NUMBERS, Kind.DURATIONS):
        return Kind.CLOCKS
    cells = layout.grid.columns[index]
    if kind is Kind.DATES and start and _are_codes(sample_of(cells), start):
        return None
    if kind is not Kind.NUMBERS:
        return None if kind in (Kind.TEXT, Kind.NOTHING) else kind
    if start and _are_serial_dates(sample_of(cells), start):
        return Kind.DATES
    parts = set(words(header := layout.headers[index]))
    is_a_time = meaning(header).unit or parts & {"time", "duration", "minutes", "hours", "seconds"}
    is_per_piece = is_a_time and parts & PER_PIECE and not parts & {"cost", "price", "rate", "lead"}
    is_in_the_total = "total" in words(layout.header("processing_time"))
    return Kind.DURATIONS if is_per_piece and not is_in_the_total else None


def _are_codes(sample: list[Cell], start: date) -> bool:
    """Bins and versions such as 01-02-03 could be dates, but of no year that matters."""
    years = {f"{year % 100:02}" for year in range(start.year - 1, start.year + 2)}
    codes = (_THREE_NUMBERS.fullmatch(cell_text(cell)) for cell in sample)
    return all(code and years.isdisjoint(code.groups()) for code in codes)


def _are_serial_dates(sample: list[Cell], start: date) -> bool:
    """Are they all a spreadsheet's numbers for the days around the start?"""
    today = start.toordinal() - SERIAL_ZERO.toordinal()
    serials = [_SERIAL.fullmatch(cell_text(cell)) for cell in sample]
    return all(each and int(each[1]) - today in _DAYS_AROUND for each in serials)


def _is_settled(layout: TableLayout, options: ReadOptions, index: int, kind: Kind) -> bool:
    """Has the user left its role unused, or can the column change nothing?"""
    header = layout.headers[index]
    role = meaning(header).role or unplanned_role(header)
    waived = {role for role, name in options.columns.items() if not name}
    if role in waived or (kind is Kind.DATES and role is None and "promised_date" in waived):
        return True
    if options.is_of_the_past and kind is Kind.DATES:  # Its own dates have been found.
        return True
    is_implied = "completion_time" in layout.roles or "completion_time" in waived
    return is_a_start(header) and is_implied


def _uses(layout: TableLayout, kind: Kind, index: int, dated: list[int | None]) -> str:
    """The options with which a column of this kind would count."""
    name = layout.names[index]
    if kind is Kind.DATES:
        likely = [history_meaning(layout.headers[index])[0], *reversed(DATE_ROLES)]
        free = [role for role in likely if role in DATE_ROLES and role not in layout.roles]
        role = free[0] if free else "promised_date"
        meant = "promises" if role == "promised_date" else "releases"
        return f"{option('--column', f'{role}={name}')} if those are the {meant}"
    beside = next((index for index in dated if index is not None), None)
    if kind in _TIMES_OF_DAY and beside is not None:
        role = next(role for role in POINT_ROLES if layout.roles.get(role) == beside)
        both = option("--column", f"{role}={layout.names[beside]} + {name}")
        return f"{both} if those are the times of {quoted(layout.headers[beside])}"
    return f"{option('--column', f'processing_time={name}')} or a formula if that is the work"
