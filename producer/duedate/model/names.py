"""The names of machines, groups and families, as people write and mistype them."""

import difflib
import re
import unicodedata
from collections.abc import Container, Iterable
from decimal import Decimal

from duedate.model.cells import cell_of, cell_text

SEPARATOR = ";"
"""Between the machines that one job may run on."""
OTHER_SEPARATORS = "|,/"
"""Those that exports use too, the likeliest first. They may also be part of a name."""
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")


def as_name(value: object) -> str:
    """The number 7 and the texts " 7" and "7.0" are one name. A missing value is the empty one."""
    name = " ".join(unicodedata.normalize("NFC", cell_text(cell_of(value))).split())
    return whole if (whole := name.removesuffix(".0")).isdecimal() else name


def as_names(value: object) -> tuple[str, ...]:
    """Read a list of names, or one text such as "A; B"."""
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    names = (as_name(name) for item in items for name in as_name(item).split(SEPARATOR))
    return tuple(dict.fromkeys(filter(None, names)))


def divided(name: str, known: Container[str], separators: str = OTHER_SEPARATORS) -> list[str]:
    """Divide "A|B", "A, B" or "A/B" into names that are all `known`, or else leave it whole.

    `known` has folded names. One that it has is never divided.
    """
    if folded(name) in known or not separators:
        return [name]
    pieces = filter(None, map(as_name, name.split(separators[0])))
    parts = [part for piece in pieces for part in divided(piece, known, separators[1:])]
    return parts if parts and all(folded(part) in known for part in parts) else [name]


def parts_of(name: str, separators: str = OTHER_SEPARATORS) -> list[str]:
    """What stands between these separators, whether or not it is a name."""
    return list(filter(None, map(as_name, re.split(f"[{separators}]", name)))) or [name]


def folded(name: str) -> str:
    """The form in which names are compared: without case, or a final full stop."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".") or name


def lookalikes(names: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs of names that differ only in case, or in how a number is written, as "07" and "7"."""
    firsts: dict[str | Decimal, str] = {}
    pairs = []
    for name in dict.fromkeys(names):
        key = Decimal(name.replace(",", ".")) if _NUMBER.fullmatch(name) else folded(name)
        if firsts.setdefault(key, name) != name:
            pairs.append((firsts[key], name))
    return pairs


def nearest(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    spellings = {folded(each): each for each in known}
    matches = difflib.get_close_matches(folded(name)[:100], spellings, 1, likeness)
    return spellings[matches[0]] if matches else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else the first few."""
    names = list(known)
    if near := nearest(name, names):
        return f"did you mean {near!r}?"
    more = f" and {len(names) - 8:,} more" if len(names) > 8 else ""
    return f"choose from {', '.join(map(repr, names[:8]))}{more}."
