"""The names in a saved plan, which its writers and its reader share."""

import json
import re
from collections.abc import Iterable, Mapping
from itertools import count, takewhile
from typing import Any

from duedate.model.cells import cell_text
from duedate.model.names import SEPARATOR
from duedate.model.read_options import SHOP_ROLES
from duedate.model.routings import Alternative
from duedate_worker.messages.versions import format_version
from duedate_worker.model.problem import Problem

VERSIONS = (1, 2, 3)
"""For the paper's case, for a shop, and for routings, downtime, running work or any `plan`."""

INPUT_COLUMNS = ("id", "processing_time", "completion_time", "early_weight", "late_weight", "unit")
DERIVED_COLUMNS = (
    *("position", "start_time", "due_date", "lateness"),
    *("start_at", "completion_at", "due_at"),
)
"""What a plan works out. Reading it back drops these, since a new result replaces them."""
SIGNATURE = frozenset(("position", "id", "processing_time", "start_time", "due_date", "lateness"))
"""A table with these headers is a saved plan."""
RULE_DEFAULTS = {"exponent": 1.0, "alpha": 0.0}
"""A CSV plan has no place for these but a column each, which it leaves out for the default."""
MARKS = ("running", "frozen")
"""The columns of version 3 that say yes or no."""
JOB_END = "job_completion_time"
ROUTING_COLUMNS = ("operation", "step", "wait", "machine_times", JOB_END)
"""What version 3 adds where it has a row for each operation."""
OF_THE_JOB = (
    *("due_date", "lateness", "unit", "due_at", "early_weight", "late_weight"),
    *("release_time", "release_at", "promised_date"),
)
"""The columns that each of a job's rows then repeats. JSON has them only under `jobs`."""
SWITCHES = ("idle", "whole_days")
"""The settings that do so."""
SHOWN_TIMES = {
    "start_at": "start_time",
    "completion_at": "completion_time",
    "release_at": "release_time",
    "due_at": "due_date",
}
"""Each column of dates, and the column of times that it shows."""
AS_TOLD = "due_at_as_told"
"""The column for a promise that is outside working hours now. It is carried as a user's own is."""
NESTED = ("shop", "remembered")
"""The settings that are objects, which CSV and xlsx hold as JSON."""
START = "plan_start"
"""The column for the start, in a CSV plan with a calendar or of version 3."""

_COLUMNS_SINCE = {
    **dict.fromkeys((*INPUT_COLUMNS, *DERIVED_COLUMNS), 1),
    **dict.fromkeys((*SHOP_ROLES, "changeover", "release_at"), 2),
    **dict.fromkeys((*MARKS, *ROUTING_COLUMNS), 3),
}
_SETTINGS_SINCE = {
    **dict.fromkeys(RULE_DEFAULTS, 1),
    **dict.fromkeys(("fixed_k", "max_k", "idle", "shop", "format_version", START), 2),
    **dict.fromkeys(("margin", "whole_days", "remembered"), 3),
}
_PIECE_NAME = re.compile(rf"({'|'.join(NESTED)})(?:_\d+)?")
_PLAIN_PIECE_NAME = re.compile(rf"({'|'.join(NESTED)})(\d{{1,6}})")
_BY_PLAIN_NAME = {
    name.replace("_", ""): name for name in (*_COLUMNS_SINCE, *_SETTINGS_SINCE, "start")
}
_PIECE = 32_000
"""So many characters fit a spreadsheet's cell."""


def has_machine_columns(problem: Problem) -> bool:
    """Does a result say which machine runs each job? In version 1 it has no field for that."""
    return format_version(problem) > 1


def is_own(header: str, version: int) -> bool:
    """A column with a name of a later version is the user's."""
    return _COLUMNS_SINCE.get(header, version + 1) <= version or is_setting(header, version)


def own_name(header: str) -> str:
    """Our name for a header such as "Due Date" or "DUEDATE". Any other header is unchanged."""
    plain = re.sub(r"[\W_]", "", header).casefold()
    if piece := _PLAIN_PIECE_NAME.fullmatch(plain):
        return _piece_name(piece[1], int(piece[2]))
    return _BY_PLAIN_NAME.get(plain, header)


def is_setting(header: str, version: int) -> bool:
    return _SETTINGS_SINCE.get(nested_setting(header) or header, version + 1) <= version


def nested_setting(header: str) -> str | None:
    """The setting whose JSON a column such as `shop` or `shop_2` holds."""
    return piece[1] if (piece := _PIECE_NAME.fullmatch(header)) else None


def alternatives_text(alternatives: Iterable[Alternative]) -> str:
    """The cell `machine_times`, as in "Saw=3; Mill=4.5"."""
    return f"{SEPARATOR} ".join(
        f"{machine}={cell_text(time)}" for machines, time in alternatives for machine in machines
    )


def in_cells(figures: Mapping[str, Any]) -> dict[str, Any]:
    """Write the objects as JSON. If one cell cannot hold `shop`, it goes on in `shop_2` and so on.

    What moved and the answers of `quote` are left out, since nothing reads them back.
    """
    left_out = (*NESTED, "moved", "answers", "would_be_late")
    cells = {name: value for name, value in figures.items() if name not in left_out}
    for name in NESTED:
        text = "" if figures.get(name) is None else json.dumps(figures[name], separators=(",", ":"))
        if len(text) > _PIECE:
            text = text.replace(" ", r"\u0020")  # A cell loses the spaces at its ends.
        starts = enumerate(range(0, len(text), _PIECE), 1)
        cells |= {_piece_name(name, number): text[at : at + _PIECE] for number, at in starts}
    return cells


def nested_text(cells: Mapping[str, Any], name: str) -> str:
    """Join the cells that `in_cells` made of one setting."""
    names = takewhile(cells.__contains__, (_piece_name(name, number) for number in count(1)))
    return "".join(str(cells[piece]) for piece in names)


def _piece_name(name: str, number: int) -> str:
    return name if number == 1 else f"{name}_{number}"
