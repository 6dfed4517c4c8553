"""What users call operations: numbers, which give their order, or names, which do not."""

import re
from collections.abc import Iterable, Sequence

from duedate.model.names import folded

_WORD = r"(?:(?:o|op|opr|oper|operation|step|seq|no|nr|pos|ag|vorgang)[ ._#:-]*|#\s*)?"
_NUMBER = re.compile(_WORD + r"([0-9]{1,15})(?:[.,]([0-9]{1,9}))?\.?")
_BEGINNING = re.compile(_WORD + r"([0-9]{1,15})(?![0-9])")
_ENDING = re.compile(r"(.*[^0-9])([0-9]{1,15})")
_PLACES = 9

Number = tuple[int, int]
"""The parts before and after the point."""


def numbers_among(names: Iterable[str]) -> dict[str, Number]:
    """The names that are numbers, such as "0010", "10.0" and "OP 10", with their values.

    Where there are both 1.1 and 1.10, they count as the sections of a book do, and not as decimals.
    """
    found = {name: match for name in set(names) if (match := _NUMBER.fullmatch(folded(name)))}
    parts = {name: (int(match[1]), match[2] or "") for name, match in found.items()}
    spellings = {(whole, rest) for whole, rest in parts.values() if rest.strip("0")}
    are_sections = any((whole, rest + "0") in spellings for whole, rest in spellings)
    return {
        name: (whole, int(rest or 0) if are_sections else int(rest.ljust(_PLACES, "0")))
        for name, (whole, rest) in parts.items()
    }


def leading_number(name: str) -> int | None:
    """The 10 of "10", "10A" or "10 - Saw"."""
    return int(match[1]) if (match := _BEGINNING.match(folded(name))) else None


def contradict_their_numbers(names: Sequence[str]) -> bool:
    """Are the numbers in these names out of order, as in "20 Mill", "10 Saw" or "W1-2", "W1-1"?"""
    numbers = [number for number in map(leading_number, names) if number is not None]
    endings = [match for match in map(_ENDING.fullmatch, names) if match]
    if len(endings) == len(names) and len({match[1] for match in endings}) == 1:
        numbers = [int(match[2]) for match in endings]
    return numbers != sorted(numbers)
