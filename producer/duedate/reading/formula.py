"""Finds the columns that an option names: one by its header, or several in a formula."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from duedate.model.cells import cell_text
from duedate.reading.faults import quoted, quoted_list
from duedate.reading.headers import same_header
from duedate_worker.errors import InputError

_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE]-?\d+)?")
_OPERAND = re.compile(r"[^+*()]+(?:\([^+*()]*\)[^+*()]*)*")
_OPERAND_ENDS = re.compile(r"\s*(?:[+*)]|$)")
_BY_POSITION = re.compile(r"column_([1-9]\d{0,3})")
_MOST_TERMS = 100
_GRAMMAR = "a formula has only columns, numbers, +, * and brackets, or is END - START"


class Term(NamedTuple):
    """A number times some columns, which are given by their indices."""

    factor: float
    columns: tuple[int, ...]


def position_name(index: int) -> str:
    """What to call a column that has no header of its own."""
    return f"column_{index + 1}"


def is_position_name(name: str) -> bool:
    return bool(_BY_POSITION.fullmatch(name))


def column_called(name: str, headers: Sequence[str]) -> int:
    """Return the one column with this header, written exactly or loosely, or at this position."""
    matches = _exactly(name, headers) or [
        index for index, header in enumerate(headers) if same_header(header, name)
    ]
    if len(matches) > 1:
        names = " or ".join(map(position_name, matches[:2]))
        raise InputError(f"more than one column is called {quoted(name)}; write {names}")
    position = _BY_POSITION.fullmatch(name)
    if not matches and position and int(position[1]) <= len(headers):
        return int(position[1]) - 1
    if not matches:
        raise InputError(f"no column is called {quoted(name)}; there are {quoted_list(headers)}")
    return matches[0]


def terms_of(text: str, headers: Sequence[str]) -> list[Term]:
    """Multiply out "setup + quantity * run". A column with all of `text` as its name wins."""
    if difference := _difference(text, headers):
        return difference
    if _exactly(text, headers) or not set(text) & set("+*"):
        return [Term(1.0, (_factor_called(text, headers),))]
    try:
        return _Parser(text, headers).formula()
    except InputError:
        if not any(set(header) & set("+*") and same_header(header, text) for header in headers):
            raise
        return [Term(1.0, (column_called(text, headers),))]


def difference_of(end: int, start: int) -> list[Term]:
    return [Term(1.0, (end,)), Term(-1.0, (start,))]


def is_difference(formula: Sequence[Term]) -> bool:
    """Is it an end less a start? No other formula has a negative term."""
    return bool(formula) and formula[-1].factor < 0


def formula_text(formula: Sequence[Term], names: Sequence[str]) -> str:
    """Write a formula so that `terms_of` gives it back."""

    def product(term: Term) -> str:
        factor = [] if abs(term.factor) == 1 and term.columns else [cell_text(term.factor)]
        return " * ".join([*factor, *(names[index] for index in term.columns)])

    return (" - " if is_difference(formula) else " + ").join(map(product, formula))


def _difference(text: str, headers: Sequence[str]) -> list[Term] | None:
    """Read "Ended - Began", unless that is one column's header."""
    if set(text) & set("+*") or any(same_header(header, text) for header in headers):
        return None
    for minus in re.finditer(r"[-−–]", text):
        sides = text[: minus.start()].strip(), text[minus.end() :].strip()
        with suppress(InputError):
            end, start = (column_called(side, headers) for side in sides)
            return difference_of(end, start) if all(sides) and end != start else None
    return None


def _exactly(name: str, headers: Sequence[str]) -> list[int]:
    """The columns with this very header or, failing that, with it in another case or spacing."""
    plain = "".join(name.casefold().split())
    return [index for index, header in enumerate(headers) if header == name] or [
        index for index, header in enumerate(headers) if "".join(header.casefold().split()) == plain
    ]


def _factor_called(name: str, headers: Sequence[str]) -> int:
    """Find a factor's column. Matching ignores punctuation, so first refuse a minus or a slash."""
    has_operator = re.search(r"^[-−/]|\s[-−/]\s|/\s*[\d.]+$", name)
    is_loose = name[0].isalnum() and any(same_header(header, name) for header in headers)
    if has_operator and not is_loose and not _exactly(name, headers):
        raise InputError(f"cannot work out {quoted(name)}: {_GRAMMAR}")
    return column_called(name, headers)


class _Parser:
    """Parses a formula by recursive descent, and multiplies it out into a sum of terms."""

    def __init__(self, text: str, headers: Sequence[str]) -> None:
        self._text = self._rest = " ".join(text.split())
        self._headers = headers

    def formula(self) -> list[Term]:
        if self._text.count("(") > _MOST_TERMS:
            raise self._too_long()
        terms = self._sum()
        if self._rest or not any(term.columns for term in terms):
            raise self._malformed()
        return terms

    def _sum(self) -> list[Term]:
        terms = self._product()
        while self._take("+"):
            terms += self._product()
        return terms

    def _product(self) -> list[Term]:
        terms = self._operand()
        while self._take("*"):
            others = self._operand()
            if len(terms) * len(others) > _MOST_TERMS:
                raise self._too_long()
            terms = [
                Term(a.factor * b.factor, a.columns + b.columns) for a in terms for b in others
            ]
        return terms

    def _operand(self) -> list[Term]:
        """Parse one operand.

        Headers are tried first, since they may hold brackets and operators.
        """
        name = max(filter(self._comes_next, self._headers), key=len, default="")
        if not name and self._take("("):
            terms = self._sum()
            if not self._take(")"):
                raise self._malformed()
            return terms
        written = self._rest[: len(name)] if name else _OPERAND.match(self._rest)
        if written is None:
            raise self._malformed()
        written = written if isinstance(written, str) else written[0].strip()
        self._take(written)
        if not name and _NUMBER.fullmatch(written):
            return [Term(float(written), ())]
        return [Term(1.0, (_factor_called(written, self._headers),))]

    def _comes_next(self, header: str) -> bool:
        is_next = self._rest[: len(header)].casefold() == header.casefold() != ""
        return is_next and bool(_OPERAND_ENDS.match(self._rest, len(header)))

    def _take(self, token: str) -> bool:
        found = self._rest.startswith(token)
        self._rest = self._rest.removeprefix(token).lstrip()
        return found

    def _malformed(self) -> InputError:
        return InputError(f"cannot work out {quoted(self._text)}: {_GRAMMAR}")

    def _too_long(self) -> InputError:
        return InputError(f"the formula is beyond the limit of {_MOST_TERMS} terms")


def extreme_of(name: str, headers: Sequence[str]) -> tuple[int, str]:
    """Take "max(Due)" apart into 1 and "Due", and "min(Start)" into −1 and "Start". Else 0."""
    match = re.fullmatch(r"(?i)(min|max) ?\((.+)\)", name)
    if not match or any(same_header(name, header) for header in headers):
        return 0, name
    return 1 if match[1].lower() == "max" else -1, match[2].strip()
