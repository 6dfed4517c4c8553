"""A plan as JSON."""

import json
from typing import Any, TextIO

from pydantic_core import to_json

from duedate.model.cells import Cell
from duedate.model.plan import Plan
from duedate.model.table import json_values


def write_json(plan: Plan, stream: TextIO) -> None:
    """Write `plan.to_dict()` as one line of ASCII, without holding all of it in memory."""
    if timeline := plan.jobs._timeline:  # A date out of range must fail before any is written.
        timeline.moment(max(plan.result.due_dates.max(), plan.result.completion_times.max()))
        timeline.moment(min(plan.result.due_dates.min(), plan.result._problem.releases.min()))
    stream.write(json.dumps(plan.summary())[:-1])
    for name, rows in plan.lists().items():
        stream.write(f', "{name}": [')
        for index, block in enumerate(rows.blocks()):
            stream.write(("," if index else "") + _json_objects(block))
        stream.write("]")
    stream.write("}\n")


def _json_objects(columns: dict[str, list[Any]]) -> str:
    """Write one JSON object for each row.

    Encoding whole columns and interleaving them is far faster than encoding row by row.
    """
    keys = [f",{json.dumps(name)}:" for name in columns]
    keys[0] = "},{" + keys[0][1:]
    pieces = [piece for key in keys for piece in (key, "")] * len(columns["id"])
    for index, cells in enumerate(columns.values()):
        pieces[2 * index + 1 :: 2 * len(keys)] = json_texts(cells)
    return "".join(pieces).removeprefix("},") + "}"


def json_texts(cells: list[Cell]) -> list[str]:
    """Each cell as JSON. On floats, `to_json` is several times as fast as `json` or `repr`."""
    values = json_values(cells)
    lines = to_json(values, indent=0).decode()
    return (lines if lines.isascii() else json.dumps(values, indent=0))[2:-2].split(",\n")
