"""The names in a saved plan, which its writers and its reader share."""

import json
import re
from collections.abc import Mapping
from itertools import count, takewhile
from typing import Any

from duedate.model.read_options import SHOP_ROLES
from duedate_worker.messages.versions import format_version
from duedate_worker.model.problem import Problem

VERSIONS = (1, 2)
"""The paper's case is written as the first, and a shop as the second."""

INPUT_COLUMNS = ("id", "processing_time", "completion_time", "early_weight", "late_weight", "unit")
DERIVED_COLUMNS = (
    *("position", "start_time", "due_date", "lateness"),
    *("start_at", "completion_at", "due_at"),
)
"""What a plan works out. Reading it back drops these, since a new result replaces them."""
RULE_DEFAULTS = {"exponent": 1.0, "alpha": 0.0}
"""A CSV plan has no place for these but a column each, which it leaves out for the default."""
SETTINGS = ("fixed_k", "max_k", "idle", "shop", "format_version")
"""What version 2 records beside the rule, and in the same way."""
START = "plan_start"
"""The column for the start, in a CSV plan with a calendar."""

_FIRST_COLUMNS = frozenset((*INPUT_COLUMNS, *DERIVED_COLUMNS, *RULE_DEFAULTS))
_SHOP_COLUMNS = frozenset((*SHOP_ROLES, "changeover", "release_at"))
_PIECE = 32_000
"""So many characters fit a spreadsheet's cell."""


def has_machine_columns(problem: Problem) -> bool:
    """Does a result say which machine runs each job? In version 1 it has no field for that."""
    return format_version(problem) > 1


def is_own(header: str, version: int) -> bool:
    """In version 1, a column with a name of version 2 is the user's."""
    is_new = header in _SHOP_COLUMNS or is_setting(header, version)
    return header in _FIRST_COLUMNS or (version > 1 and is_new)


def is_setting(header: str, version: int) -> bool:
    is_new = header in (*SETTINGS, START) or bool(re.fullmatch(r"shop_\d+", header))
    return header in RULE_DEFAULTS or (version > 1 and is_new)


def in_cells(figures: Mapping[str, Any]) -> dict[str, Any]:
    """Write the shop as JSON. If one cell cannot hold that, it goes on in `shop_2` and so on."""
    cells = {name: value for name, value in figures.items() if name != "shop"}
    if figures.get("shop") is None:
        return cells
    text = json.dumps(figures["shop"], separators=(",", ":"))
    if len(text) > _PIECE:
        text = text.replace(" ", r"\u0020")  # A cell loses the spaces at its ends.
    starts = enumerate(range(0, len(text), _PIECE), 1)
    return cells | {_piece_name(number): text[at : at + _PIECE] for number, at in starts}


def shop_text(cells: Mapping[str, Any]) -> str:
    names = takewhile(cells.__contains__, map(_piece_name, count(1)))
    return "".join(str(cells[name]) for name in names)


def _piece_name(number: int) -> str:
    return "shop" if number == 1 else f"shop_{number}"
