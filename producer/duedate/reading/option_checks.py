"""Checks what a user says about a file, before the file is opened."""

import csv
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from functools import partial
from typing import Any, TypeAlias, TypeVar, get_args

from duedate.model.cells import cell_of, cell_text
from duedate.model.read_options import (
    ALL_ROLES,
    DELIMITERS,
    UNPLANNED_ROLES,
    Condition,
    DateOrder,
)
from duedate.model.units import checked_unit
from duedate.reading.faults import CellError, quoted
from duedate.reading.headers import words
from duedate.reading.values.days import DateStyle
from duedate.reading.values.timestamps import as_moment
from duedate.reading.values.typed_dates import parse_typed_date
from duedate_worker.arrays import as_number
from duedate_worker.errors import InputError

_Choice = TypeVar("_Choice", bound=str)
Where: TypeAlias = str | Iterable[str] | Mapping[str, object]

_INSTEAD = {"status": "choose rows with --where, or "} | dict.fromkeys(
    ("quantity", "setup_time"),
    "use it as in --column 'processing_time=setup + quantity * run', or ",
)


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
        if role not in (*ALL_ROLES, *UNPLANNED_ROLES):
            raise InputError(
                f"--column has no role {key!r}; the roles are {', '.join(ALL_ROLES)} "
                f"and, to waive a warning, {', '.join(UNPLANNED_ROLES)}"
            )
        if name and role in UNPLANNED_ROLES:
            raise InputError(
                f"--column {role} takes no name, since a plan cannot use such a column; "
                f"{_INSTEAD.get(role, '')}ignore it with --column {role}="
            )
        if chosen.setdefault(role, name) != name:
            raise InputError(f"--column names two columns for {role}")
    return chosen


def ignored(given: str | Iterable[str] | None) -> tuple[str, ...]:
    return () if given is None else tuple(filter(None, _texts(given)))


def conditions(given: Where | None, flag: str) -> tuple[Condition, ...]:
    if isinstance(given, Mapping):
        return tuple(Condition(str(name), _texts(values)) for name, values in given.items())
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(condition for each in given for condition in conditions(each, flag))
    return () if given is None else (_condition(_texts(given)[0], flag),)


def _texts(given: object) -> tuple[str, ...]:
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return tuple(cell_text(cell_of(value)).strip() for value in values)


def _condition(text: str, flag: str) -> Condition:
    left, equals, right = text.partition("=")
    column, right = left.removesuffix("!").strip(), right.removeprefix("=").strip()
    if not equals or not column or column[-1] in "<>~":
        raise InputError(f"{flag} takes COLUMN=A,B or COLUMN!=A,B, not {text!r}")
    try:
        values = next(csv.reader([right], skipinitialspace=True)) or [""]
    except csv.Error:
        values = [right]
    return Condition(column, tuple(map(str.strip, values)), not left.endswith("!"), right)


def delimiter(name: str | None) -> str | None:
    if name is None:
        return None
    mark = DELIMITERS.get(str(name).lower(), str(name)).replace("\\t", "\t")
    if len(mark) != 1 or mark in '"\r\n':
        raise InputError(f"--delimiter takes a character or {', '.join(DELIMITERS)}, not {name!r}")
    return mark


def weight(value: float | None, flag: str) -> float | None:
    return None if value is None else as_number(value, "non-negative", flag)


def day_length(value: float, what: str = "it") -> float:
    hours = as_number(value, "any", what)
    if not 0 < hours <= 24:
        raise InputError(f"{what} must be above 0 and at most 24, not {hours:g}")
    return hours


def hours_per_day(value: float | None) -> float | None:
    return None if value is None else day_length(value, "--hours-per-day")


def start(value: str | date | None, order: DateOrder | None) -> datetime | None:
    if value is None:
        return None
    cell = value.strip() if isinstance(value, str) else cell_of(value)
    try:
        return as_moment(parse_typed_date(cell, DateStyle(order)))
    except CellError as error:
        raise InputError(f"--start {quoted(cell)} {error}") from None


def encoding(name: str | None) -> str | None:
    try:
        b"text".decode(name or "utf-8", errors="replace")
    except (LookupError, ValueError, TypeError):
        raise InputError(f"--encoding takes a name such as cp1252, not {name!r}") from None
    return name


SWITCHES = ("skip_empty", "one_per_id", "operations", "routings")
CHECKS: dict[str, Callable[[Any], Any]] = {
    "sheet": str,
    "columns": lambda given: columns(given or {}),
    "ignore": ignored,
    "where": partial(conditions, flag="--where"),
    "running": partial(conditions, flag="--running"),
    **dict.fromkeys(SWITCHES, bool),
    "early_weight": partial(weight, flag="--early-weight"),
    "late_weight": partial(weight, flag="--late-weight"),
    "unit": partial(checked_unit, option="--unit"),
    "hours_per_day": hours_per_day,
    "delimiter": delimiter,
    "decimal": lambda mark: one_of(mark, "--decimal", ".", ","),
    "date_order": lambda order: one_of(order, "--date-order", *get_args(DateOrder)),
    "encoding": encoding,
}
"""The options that describe a file, which are all for reading but the start, with their checks."""


def flag_of(keyword: str) -> str:
    return "--column" if keyword == "columns" else f"--{keyword.replace('_', '-')}"
