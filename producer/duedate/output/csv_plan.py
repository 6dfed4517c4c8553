"""A plan as CSV."""

import csv
import re
from pathlib import Path

from duedate.model.cells import Cell, cell_text
from duedate.model.escaping import escaped
from duedate.model.plan import RULE_DEFAULTS, Plan
from duedate.output.json_plan import json_texts

_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def write_csv(plan: Plan, path: Path) -> None:
    rule = _rule(plan)
    with path.open("w", encoding=_encoding(plan), newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow([*map(escaped, plan.columns(slice(0))), *rule])
        for block in plan.blocks():
            columns = list(map(_texts, block.values()))
            columns += [[value] * len(block["id"]) for value in rule.values()]
            rows = zip(*columns, strict=True)
            if any(_NEEDS_QUOTES.search("".join(texts)) for texts in columns):
                writer.writerows(rows)
            else:  # The usual case, and several times as fast.
                stream.write("\r\n".join(map(",".join, rows)) + "\r\n")


def _rule(plan: Plan) -> dict[str, str]:
    rule = {"exponent": plan.result.exponent, "alpha": plan.result.alpha}
    return {name: cell_text(value) for name, value in rule.items() if value != RULE_DEFAULTS[name]}


def _encoding(plan: Plan) -> str:
    """Excel needs a byte-order mark to read accents; scripts are better off without one."""
    others = plan.jobs.other_columns
    texts = (plan.jobs.ids, others, *others.values())
    return (
        "utf-8" if all(all(map(str.isascii, map(str, cells))) for cells in texts) else "utf-8-sig"
    )


def _texts(cells: list[Cell]) -> list[str]:
    if set(map(type, cells)) <= {int, float}:
        return [number.removesuffix(".0") for number in json_texts(cells)]
    return [escaped(cell) if isinstance(cell, str) else cell_text(cell) for cell in cells]
