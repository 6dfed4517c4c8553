"""Checks what a user says about a file, before the file is opened."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import TypeVar

from duedate.model.cells import cell_of
from duedate.model.read_options import ROLES, DateOrder
from duedate.reading.faults import CellError, quoted
from duedate.reading.headers import words
from duedate.reading.values.timestamps import evident_order, parse_timestamp
from duedate_worker.errors import InputError
from duedate_worker.maths.arrays import as_number

_Choice = TypeVar("_Choice", bound=str)


def one_of(value: _Choice | None, flag: str, *choices: _Choice) -> _Choice | None:
    choice = next((choice for choice in choices if choice == str(value).lower()), None)
    if value is not None and choice is None:
        raise InputError(f"{flag} takes one of {', '.join(map(repr, choices))}, not {value!r}")
    return choice


def columns(given: Mapping[str, str | None]) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError('columns maps roles to headers, as in {"processing_time": "Hours"}')
    chosen: dict[str, str] = {}
    for key, header in given.items():
        role, name = "_".join(words(str(key))), "" if header is None else str(header).strip()
        if role not in ROLES:
            raise InputError(f"--column has no role {key!r}; the roles are {', '.join(ROLES)}")
        if chosen.setdefault(role, name) != name:
            raise InputError(f"--column names two columns for {role}")
    return chosen


def weight(value: float | None, flag: str) -> float | None:
    return None if value is None else as_number(value, "non-negative", flag)


def hours_per_day(value: float | None) -> float | None:
    hours = None if value is None else as_number(value, "any", "--hours-per-day")
    if hours is not None and not 0 < hours <= 24:
        raise InputError(f"--hours-per-day must be above 0 and at most 24, not {hours:g}")
    return hours


def start(value: str | date | None, order: DateOrder | None) -> datetime | None:
    if value is None:
        return None
    cell = value.strip() if isinstance(value, str) else cell_of(value)
    try:
        return parse_timestamp(cell, order or evident_order([cell]))
    except CellError as error:
        raise InputError(f"--start {quoted(cell)} {error}") from None


def encoding(name: str | None) -> str | None:
    try:
        b"text".decode(name or "utf-8", errors="replace")
    except (LookupError, ValueError, TypeError):
        raise InputError(f"--encoding takes a name such as cp1252, not {name!r}") from None
    return name
