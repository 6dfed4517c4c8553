"""A plan as CSV."""

import csv
import re
from collections.abc import Iterable
from pathlib import Path

from duedate.model.cells import Cell, cell_text
from duedate.model.escaping import escaped
from duedate.model.jobs import by_operation
from duedate.model.plan import Plan
from duedate.model.plan_format import (
    MARKS,
    RULE_DEFAULTS,
    START,
    in_cells,
    is_setting,
    nested_setting,
)
from duedate.output.json_plan import json_texts

_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_ALWAYS_REPEATED = 40
"""A setting of up to this many characters, such as a number or a date, is in every row."""
_MOST_IN_A_ROW, _MOST_IN_ALL_ROWS = 2000, 20_000_000
"""A longer one, such as a shop, is repeated only within these numbers of characters."""
_MOST_REMEMBERED_IN_ALL_ROWS = 50_000
"""The same for the remembered promises, which most plans have and which are seldom needed."""


def write_csv(plan: Plan, path: Path) -> None:
    settings, table = _settings(plan), plan.table()
    with path.open("w", encoding=_encoding(plan), newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow([*map(escaped, table.columns(slice(0))), *settings])
        for block in table.blocks():
            if plan.format_version > 2:
                block.update({name: list(map(_word, block[name])) for name in block.keys() & MARKS})
            columns = list(map(_texts, block.values()))
            positions = block["position"]
            columns += [_repeated(*each, positions, table.length) for each in settings.items()]
            rows = zip(*columns, strict=True)
            if any(_NEEDS_QUOTES.search("".join(texts)) for texts in columns):
                writer.writerows(rows)
            else:  # The usual case, and several times as fast.
                stream.write("\r\n".join(map(",".join, rows)) + "\r\n")


def _settings(plan: Plan) -> dict[str, str]:
    """Return the plan's settings that differ from the defaults. Each becomes a column."""
    figures = {"exponent": plan.result.exponent, "alpha": plan.result.alpha} | plan.frame()
    if plan.jobs._origin.options.calendar or plan.format_version > 2:
        figures[START] = figures["start"]  # The dates do not show a start outside working hours.
    figures["whole_days"] = _word(figures.get("whole_days", False))
    defaults = RULE_DEFAULTS | {"idle": False, "whole_days": ""}
    return {
        name: escaped(value) if isinstance(value, str) else cell_text(value)
        for name, value in in_cells(figures).items()
        if is_setting(name, plan.format_version) and value not in (None, defaults.get(name))
    }


def _word(mark: object) -> str:
    """Not `True`, which a spreadsheet would save again in its own language."""
    return "yes" if mark else ""


def _repeated(name: str, text: str, positions: list[int], last: int) -> list[str]:
    """Fill a setting's column for the rows at `positions`.

    Every row has the setting, so that the user may delete any row. A bulky one is only in the last.
    """
    most = (
        _MOST_REMEMBERED_IN_ALL_ROWS if nested_setting(name) == "remembered" else _MOST_IN_ALL_ROWS
    )
    if len(text) <= min(_MOST_IN_A_ROW, max(_ALWAYS_REPEATED, most // last)):
        return [text] * len(positions)
    return [text if position == last else "" for position in positions]


def _encoding(plan: Plan) -> str:
    """Choose UTF-8, with a byte-order mark only if the plan is not all ASCII.

    Excel needs the mark to read accents, but scripts are better off without it.
    """
    rows, routings = by_operation(plan.jobs), plan.jobs._routings
    others = rows.other_columns
    machines = plan.result._operation_machines if routings else plan.result.assigned_machines
    names = (rows.machines, rows.families, machines, routings and routings.names)
    texts: list[Iterable[object]] = [plan.jobs.ids, others, *others.values()]
    texts += [each or () for each in names]
    return (
        "utf-8" if all(all(map(str.isascii, map(str, cells))) for cells in texts) else "utf-8-sig"
    )


def _texts(cells: list[Cell]) -> list[str]:
    if set(map(type, cells)) <= {int, float}:
        return [number.removesuffix(".0") for number in json_texts(cells)]
    return [escaped(cell) if isinstance(cell, str) else cell_text(cell) for cell in cells]
