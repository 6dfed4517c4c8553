"""Collects what is wrong with a file's rows, so that one message can report all of it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice

from duedate.model.cells import Cell, cell_text
from duedate_worker.errors import InputError

_MOST_LISTED = 500
_LONGEST_QUOTE = 60


class CellError(InputError):
    """A cell cannot be read. The message gives the cause and the remedy, but not the place."""


class Faults:
    def __init__(self) -> None:
        self._places: dict[str, list[str]] = defaultdict(list)
        self._counts: dict[str, int] = defaultdict(int)

    def add(self, cause: str, place: str) -> None:
        self._counts[cause] += 1
        if self._counts[cause] <= _MOST_LISTED:
            self._places[cause].append(place)

    def raise_any(self) -> None:
        lines = [
            f"{listing(places, self._counts[cause])}: {cause}"
            for cause, places in self._places.items()
        ]
        if len(lines) > 1:
            lines.insert(0, "these rows cannot be used as they are:")
        if lines:
            raise InputError("\n  ".join(lines))


def listing(items: Iterable[str], count: int, most: int = _MOST_LISTED) -> str:
    """Join the first `most` of `count` items, and say how many are left out."""
    more = f" and {count - most:,} more" if count > most else ""
    return ", ".join(islice(items, most)) + more


def quoted_list(cells: Sequence[Cell]) -> str:
    """Show the filled cells of a row, such as the header."""
    filled = [cell for cell in cells if cell != ""]
    return listing(map(quoted, filled), len(filled), 60)


def quoted(cell: Cell) -> str:
    """Show a user's text in a message: shortened, and with control characters made visible."""
    text = cell_text(cell)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")
