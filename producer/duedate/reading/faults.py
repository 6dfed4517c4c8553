"""The reader's messages: notices, warnings and errors, and how they quote cells and options."""

import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice

from duedate.model.cells import Cell, cell_text
from duedate_worker.errors import InputError

FEW = 5
"""How many rows a message names. The rest are only counted."""
_MOST_COLUMNS, _MOST_JOBS = 30, 10
_LONGEST_QUOTE = 60


class CellError(InputError):
    """A cell cannot be read. The message is "cause" or "cause; remedy", without the place."""


@dataclass
class Remarks:
    """The notices and warnings that are collected while input is read."""

    notices: list[str] = field(default_factory=list)
    """How the file was understood."""
    warnings: list[str] = field(default_factory=list)
    """Why the answer may be wrong for this file, and the option that settles it."""

    def note(self, text: str) -> None:
        self.notices.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)


class Faults:
    """Collects what is wrong with a file's rows, so that one refusal can report all of it."""

    def __init__(self) -> None:
        self._lines: list[str] = []

    def add(self, message: str, rows: Sequence[int], place: Callable[[int], str]) -> None:
        if rows:
            self._lines.append(placed(message, listing(map(place, rows), len(rows))))

    def raise_any(self) -> None:
        if self._lines:
            raise InputError("\n  ".join(dict.fromkeys(self._lines)))


def placed(message: str, place: str) -> str:
    """Put the place between a message's cause and its remedy, which follows a semicolon."""
    cause, separator, remedy = message.partition("; ")
    return f"{cause} in {place}{separator}{remedy}"


def option(flag: str, value: str) -> str:
    """Write an option so that it can be pasted into a shell."""
    return f"{flag} {shlex.quote(value)}"


def where_option(header: str, operator: str, cells: Iterable[Cell], flag: str = "--where") -> str:
    texts = dict.fromkeys(map(cell_text, cells))
    values = ('"' + t.replace('"', '""') + '"' if set(t) & set('",\r\n') else t for t in texts)
    return option(flag, f"{header}{operator}{','.join(values)}")


def listing(items: Iterable[str], count: int, most: int = FEW) -> str:
    """Join the first `most` of `count` items, and say how many are left out."""
    more = f" and {count - most:,} more" if count > most else ""
    return ", ".join(islice(items, most)) + more


def quoted_list(cells: Sequence[Cell], most: int = _MOST_COLUMNS) -> str:
    """Show the filled cells of a row, such as the header."""
    filled = [cell for cell in cells if cell != ""]
    return listing(map(quoted, filled), len(filled), most)


def quoted(cell: Cell) -> str:
    """Show a user's text in a message: shortened, and with control characters made visible."""
    text = cell_text(cell)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def jobs_named(ids: Sequence[str], which: Iterable[bool] | None = None) -> str:
    """Name some jobs, as in "jobs 'A', 'B'"."""
    chosen = ids if which is None else list(compress(ids, which))
    return f"job{'s' * (len(chosen) > 1)} {quoted_list(chosen, _MOST_JOBS)}"


def rows_counted(count: int) -> str:
    return f"{count:,} row{'' if count == 1 else 's'}"
