"""Writes the options by which a file was read as a shop's `[export]`."""

import json
from collections.abc import Mapping
from typing import Any

from duedate.model.origin import Interpretation
from duedate.model.read_options import ALL_ROLES, DELIMITERS, Condition, ReadOptions
from duedate.reading.export import is_said, values_of

_DELIMITER_NAMES = {mark: name for name, mark in DELIMITERS.items()}


def export_of(options: ReadOptions, found: Interpretation) -> dict[str, Any]:
    """The options that were used, with the columns and the order of dates that were found."""
    values = values_of(options)
    columns = {**found.named, **options.columns}
    roles = dict.fromkeys([*ALL_ROLES, *columns])
    values |= {
        "ignore": list(options.ignored),
        "where": list(map(_as_given, options.where)),
        "running": list(map(_as_given, options.running)),
        "delimiter": _DELIMITER_NAMES.get(options.delimiter or "", options.delimiter),
        "date_order": options.date_order or found.date_order,
        "columns": {role: columns[role] for role in roles if role in columns},
    }
    return {name: value for name, value in values.items() if is_said(name, value)}


def _as_given(condition: Condition) -> str | dict[str, list[str]]:
    column, values, keeps, text = condition
    if text is None:
        return {column: list(values)}
    return f"{column}{'' if keeps else '!'}={' ' * text.startswith('=')}{text}"


def as_toml(export: Mapping[str, Any]) -> str:
    lines = ["[export]"]
    lines += [f"{key} = {_value(value)}" for key, value in export.items() if key != "columns"]
    if columns := export.get("columns"):
        lines += ["", "[export.columns]"]
        lines += [f"{role} = {_value(name)}" for role, name in columns.items()]
    return "\n".join(lines) + "\n"


def escaped(char: str) -> str:
    """A character as TOML can spell any within double quotes."""
    return f"\\u{ord(char):04X}" if ord(char) < 0x10000 else f"\\U{ord(char):08X}"


def _value(value: object) -> str:
    """JSON's strings and numbers are TOML's. What a terminal might act on or hide is escaped."""
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_value(k)} = {_value(v)}" for k, v in value.items()) + "}"
    text = json.dumps(value, ensure_ascii=False)
    return "".join(char if char.isprintable() else escaped(char) for char in text)
