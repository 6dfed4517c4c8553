"""Parses a machine's `down`: whole days, and periods with a from and a to."""

import math
from collections.abc import Mapping
from datetime import date, datetime, time
from typing import Any, TypeAlias

import numpy as np

from duedate.reading.faults import quoted
from duedate.reading.shop.times import Edge, parse_edge
from duedate_worker.errors import InputError

Period: TypeAlias = tuple[Edge, Edge]
"""From and to. A day without a time belongs to the period at either end."""

_DATES = '"2027-03-08 10:00", "2027-03-08 14:00"'
_EDGE = {"type": ["number", "string"], "minimum": 0}
_PERIOD = [
    {"type": "string"},
    {"type": "array", "items": _EDGE, "minItems": 2, "maxItems": 2},
    {
        "type": "object",
        "properties": {"from": _EDGE, "to": _EDGE},
        "required": ["from", "to"],
        "additionalProperties": False,
    },
]
SCHEMA: dict[str, Any] = {
    "description": "Whole days, and periods as [from, to]: dates, numbers or durations.",
    "anyOf": [{"type": "array", "items": {"anyOf": _PERIOD}}, _PERIOD[0], _PERIOD[2]],
}


def entries_of(given: object) -> list[object]:
    """One day needs no list around it."""
    if isinstance(given, np.ndarray):
        return list(given) if given.ndim else [given.item()]
    return list(given) if isinstance(given, list | tuple | set | frozenset) else [given]


def parse_periods(given: object) -> list[Period]:
    return [_period(entry) for entry in entries_of(given)]


def _period(entry: object) -> Period:
    if isinstance(entry, Mapping):
        if set(entry) != {"from", "to"}:
            raise InputError(f"a period has the keys 'from' and 'to', unlike {_shown(entry)}")
        return _from_and_to(entry["from"], entry["to"])
    if isinstance(entry, str) and ".." in entry:
        return _from_and_to(*entry.split("..", 1))
    if isinstance(entry, list | tuple | np.ndarray):
        if len(edges := entries_of(entry)) != 2:
            raise InputError(f"a period is a from and a to, unlike {_shown(edges)}")
        return _from_and_to(*edges)
    day = _edge(entry, "the day")
    if type(day) is not date:
        example = _DATES if isinstance(day, date) else "40, 44"
        raise InputError(
            f"{quoted(str(entry))} is not a whole day, such as 2027-03-03; give a period its own "
            f"brackets, as in down = [[{example}]]"
        )
    return day, day


def _from_and_to(first: object, last: object) -> Period:
    if isinstance(last, float) and last == math.inf:
        raise InputError(
            f"with {_shown([first, last])} the machine is never up again; give an end, or take "
            "the machine out of the shop"
        )
    begin, end = _edge(first, "the start"), _edge(last, "the end")
    if isinstance(begin, date) and not isinstance(end, date):
        raise InputError(
            f"in {_shown([first, last])}, the end may be a length or count from the plan's start; "
            "write it as a date"
        )
    if not _may_be_in_order(begin, end):
        raise InputError(f"{_shown([first, last])} does not end after it begins; write [from, to]")
    return begin, end


def _edge(value: object, what: str) -> Edge:
    """Where the fault's own advice is lacking or does not suit a period, show how one looks."""
    try:
        return parse_edge(value, what)
    except InputError as error:
        cause = str(error).partition("; ")[0]
        if not cause.endswith(("not a number or a duration", "a range of times")):
            raise
        cause = cause.replace("not a number", "not a date, a number")
        raise InputError(f"{cause}; write it as in down = [2027-03-03, [{_DATES}]]") from None


def _may_be_in_order(begin: Edge, end: Edge) -> bool:
    """Edges of different kinds can be compared only once the jobs' start and unit are known."""
    if isinstance(begin, float) and isinstance(end, float):
        return begin < end
    if not (isinstance(begin, date) and isinstance(end, date)):
        return True
    first = begin if isinstance(begin, datetime) else datetime.combine(begin, time.min)
    last = end if isinstance(end, datetime) else datetime.combine(end, time.max)
    if bool(first.tzinfo) != bool(last.tzinfo):
        return (first.date() - last.date()).days < 2
    return first < last


def _shown(entry: Mapping[Any, object] | list[object]) -> str:
    if isinstance(entry, Mapping):
        return "{" + ", ".join(f"{key!s:.20} = ..." for key in list(entry)[:3]) + "}"
    return (
        "["
        + ", ".join([*(f"{each!s:.40}" for each in entry[:3]), *["..."][: len(entry) > 3]])
        + "]"
    )
