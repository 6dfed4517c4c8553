"""Warns of unused columns whose header names something that would change the answer."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from duedate.model.cells import Cell, cell_text
from duedate.model.read_options import ReadOptions
from duedate.reading.faults import FEW, CellError, option, quoted, quoted_list, where_option
from duedate.reading.header_row import is_numeric
from duedate.reading.headers import meaning, words
from duedate.reading.table.layout import TableLayout
from duedate.reading.table.roles import NOT_FOR_REPLAY
from duedate.reading.unplanned import PER_PIECE, unplanned_role
from duedate.reading.values.numbers import NumberStyle

_OVER = re.compile(
    r"done|complete|finished|closed|cancel|shipped|delivered|invoiced|void|scrap|reject|resolved"
    r"|teco|clsd|(?:on.?)?hold|erledigt|fertig|storniert|abgeschlossen"
)
"""How a status begins if there is nothing to plan."""
_UNDER_WAY = re.compile(
    r"(?:work.)?in.?(?:progress|process|production|work|arbeit)|running|started|active|wip"
)
_GIVEN_UP = re.compile(r"cancel|void|(?:on.?)?hold|storniert")
_YES = {"x", "y", "yes", "true", "1", "ja"}
_NOT_TO_MAKE = re.compile(r"(?i)scrap|reject|done|complet|produced|shipped|stock|hand")
_WHOLE_JOB = {"duration", "total", "job", "order", "task", "work", "effort", "estimated", "planned"}
_BLOCK = 8192
_FILLERS = {"", "-", "n/a", "none"}


def unused_roles(layout: TableLayout, options: ReadOptions) -> Iterator[tuple[str, int, str]]:
    """Yield a role, a column and its warning, unless an option names the role or such a column."""
    return _UnusedColumns(layout, options).warnings()


def columns_for(role: str, layout: TableLayout) -> list[int]:
    """The carried columns whose header suits a role that the plan does not have."""
    prefix = "input_" if layout.is_plan else ""
    return [
        index
        for index in layout.carried()
        if unplanned_role(layout.headers[index].removeprefix(prefix)) == role
        and index not in layout.ignored
    ]


class _Finding(NamedTuple):
    """What is wrong with the plan if a column is not used, and how to use it."""

    harm: str
    remedy: str = ""
    """An option, and what it does."""


class _UnusedColumns:
    """Checks, for each role, whether an unused column holds values that would change the plan."""

    def __init__(self, layout: TableLayout, options: ReadOptions) -> None:
        self._layout, self._options = layout, options
        self._named = {*layout.formula_columns, *(index for index, _ in layout.conditions)}

    def warnings(self) -> Iterator[tuple[str, int, str]]:
        checks = {
            "status": self._status,
            "quantity": self._quantity,
            "setup_time": self._setup,
            "machine": self._machine,
            "promised_date": self._promise,
            "release_time": self._release,
            "family": self._family,
            "assigned_machine": self._assignment,
        }
        if self._options.for_history:  # Only the work matters there.
            checks = {role: checks[role] for role in ("quantity", "setup_time")}
        elif self._options.for_replay:
            checks = {role: checks[role] for role in checks if role not in NOT_FOR_REPLAY}
            checks["status"] = self._unfinished
        for role, check in checks.items():
            columns = columns_for(role, self._layout)
            is_settled = role in self._options.columns or role in self._layout.roles
            if is_settled or self._named.intersection(columns):
                continue
            for index in columns:
                if found := check(index):
                    remedy = f"{found.remedy}, or " if found.remedy else ""
                    cause = f"Column {quoted(self._layout.headers[index])} is not used"
                    if index in dict(self._layout.running):
                        cause += " to choose rows"
                    yield (
                        role,
                        index,
                        f"{cause}: {found.harm}. Give {remedy}--column {role}= to ignore it.",
                    )
                    break

    def _cells(self, index: int) -> Iterator[Cell]:
        """Yield the cells that hold a value, lazily, since most checks stop at the first."""
        cells = self._layout.grid.columns[index]
        return (cell for cell in cells if cell_text(cell).casefold() not in _FILLERS)

    def _values(self, index: int) -> list[str]:
        """The distinct values, whatever their case, as they first appear."""
        cells = self._layout.grid.columns[index]
        distinct: dict[Cell, None] = {}
        for first in range(0, len(cells), _BLOCK):
            distinct |= dict.fromkeys(cells[first : first + _BLOCK].tolist())
        texts: dict[str, str] = {}
        for text in map(cell_text, distinct):
            texts.setdefault(text.casefold(), text)
        return list(texts.values())

    def _has_other_than(self, index: int, neutral: float) -> bool:
        return any(_number(cell) != neutral for cell in self._cells(index))

    def _status(self, index: int) -> _Finding | None:
        values, name = self._values(index), self._layout.names[index]
        header = words(self._layout.headers[index])
        if _OVER.match(header[-1]) and len(header) == 1:  # A column of ticks, such as "Done".
            over = [value for value in values if value.casefold() in _YES]
        else:
            over = [value for value in values if _OVER.match(value.casefold())]
        is_uniform = len(set(values) - {""}) < 2
        if not over and (is_uniform or header[-1] == "state" or self._knows_running_work):
            return None
        harm = f"rows with {quoted_list(over or values, FEW)} are all planned"
        remedy = f"{where_option(name, '=', values[:1])} to plan only those"
        if 0 < len(over) < len(values):
            remedy = f"{where_option(name, '!=', over)} to leave them out"
        if not self._options.for_plan or self._knows_running_work:
            return _Finding(harm, remedy)
        begun = [value for value in values if _UNDER_WAY.match(value.casefold())]
        running = where_option(name, "=", begun or ["VALUE"], "--running")
        running += " to keep the work that is under way first on its machine"
        if begun and not over:
            return _Finding(f"jobs with {quoted_list(begun, FEW)} may be moved", running)
        return _Finding(harm, f"{remedy}, {running}")

    def _unfinished(self, index: int) -> _Finding | None:
        """The actual times of work that is under way, or was given up, are only a part."""
        values = [
            value
            for value in self._values(index)
            if _GIVEN_UP.match(value.casefold()) or _UNDER_WAY.match(value.casefold())
        ]
        if not values:
            return None
        harm = f"rows with {quoted_list(values, FEW)} are replayed as if they had been finished"
        return _Finding(
            harm, f"{where_option(self._layout.names[index], '!=', values)} to leave them out"
        )

    @property
    def _knows_running_work(self) -> bool:
        """If so, a status matters only where it says that there is nothing to plan."""
        return bool(self._layout.running) or "running" in self._layout.roles

    def _machine(self, index: int) -> _Finding | None:
        machines = [value for value in self._values(index) if value.casefold() not in _FILLERS]
        is_order_line = words(self._layout.headers[index])[0] == "line"
        if len(machines) < 2 or (is_order_line and all(map(is_numeric, machines))):
            return None
        one = where_option(self._layout.names[index], "=", machines[:1])
        harm = f"the work of {len(machines):,} machines is treated as that of one"
        return _Finding(harm, f"{self._use(index, 'machine')} to plan them all, {one} to plan one")

    def _assignment(self, index: int) -> _Finding | None:
        found = self._machine(index)
        return found and found._replace(remedy=f"{self._use(index, 'assigned_machine')} to use it")

    def _family(self, index: int) -> _Finding | None:
        if len({value.casefold() for value in self._values(index)} - _FILLERS) < 2:
            return None
        remedy = f"{self._use(index, 'family')} and the set-up times with --shop FILE"
        return _Finding("no set-ups are planned between its families", remedy)

    def _use(self, index: int, role: str) -> str:
        return option("--column", f"{role}={self._layout.names[index]}")

    def _promise(self, index: int) -> _Finding | None:
        if not any(re.search(r"\d", cell_text(cell)) for cell in self._cells(index)):
            return None
        return _Finding(
            "every job is quoted a new due date, and may miss the one in the file",
            f"{self._use(index, 'promised_date')} to keep these dates",
        )

    def _release(self, index: int) -> _Finding | None:
        filled = (cell for cell in self._cells(index) if re.search(r"\d", cell_text(cell)))
        if all(_number(cell) == 0 for cell in filled):
            return None
        return _Finding(
            "every job may start at once, and is quoted from time zero",
            f"{self._use(index, 'release_time')} to use it",
        )

    def _quantity(self, index: int) -> _Finding | None:
        if self._is_for_the_whole_job or not self._counts(index, 1):
            return None
        harm = f"{self._time} is taken as the time of a whole job"
        return _Finding(harm, f"{self._formula(index, None)} if it is for one piece")

    def _setup(self, index: int) -> _Finding | None:
        if self._includes_everything or not self._has_other_than(index, 0):
            return None
        remedy = f"{self._formula(None, index)} to add it" if self._counts(index, 0) else ""
        return _Finding("no time is planned for set-ups", remedy)

    def _counts(self, index: int, neutral: float) -> bool:
        if _NOT_TO_MAKE.search(self._layout.headers[index]):
            return False
        return any(is_numeric(cell) and _number(cell) != neutral for cell in self._cells(index))

    @cached_property
    def _time(self) -> str:
        return quoted(self._layout.header("processing_time"))

    @property
    def _is_measured(self) -> bool:
        """Is the time that of a saved plan, or from a start to an end?"""
        return self._layout.is_plan or self._layout.is_difference

    @cached_property
    def _includes_everything(self) -> bool:
        return self._is_measured or "total" in words(self._layout.header("processing_time"))

    @cached_property
    def _is_for_the_whole_job(self) -> bool:
        """Is the time that of a whole job, as in `hours`? `run_time` may be that of one piece."""
        parts = set(words(self._layout.header("processing_time")))
        says_so = bool(parts & _WHOLE_JOB) or parts <= {"hours", "hrs", "days"}
        others = (self._layout.headers[index] for index in self._layout.carried())
        has_a_total = any(map(_is_a_total_time, others))
        return self._is_measured or (says_so and not parts & PER_PIECE and not has_a_total)

    def _formula(self, quantity: int | None, setup: int | None) -> str:
        """Suggest a formula for the time, with both quantity and set-up if both are unused."""
        layout = self._layout
        if quantity is None and not self._is_for_the_whole_job:
            quantity = self._unsettled("quantity", 1)
        if setup is None and not self._includes_everything:
            setup = self._unsettled("setup_time", 0)
        time = layout.names[layout.roles["processing_time"]]
        if layout.formula:
            setups = set(columns_for("setup_time", layout)) & set(layout.formula_columns)
            given = layout.called("processing_time")
            if (
                setups
                and [(term.factor, len(term.columns)) for term in layout.formula] == [(1, 1)] * 2
            ):
                setup = setups.pop()
            else:
                time = given if quantity is None or len(layout.formula) == 1 else f"({given})"
        time = time if quantity is None else f"{layout.names[quantity]} * {time}"
        time = time if setup is None else f"{layout.names[setup]} + {time}"
        return option("--column", f"processing_time={time}")

    def _unsettled(self, role: str, neutral: float) -> int | None:
        columns = columns_for(role, self._layout)
        if role in self._options.columns or self._named.intersection(columns):
            return None
        return next((index for index in columns if self._counts(index, neutral)), None)


def _is_a_total_time(header: str) -> bool:
    return "total" in words(header) and meaning(header).role == "processing_time"


def _number(cell: Cell) -> float | None:
    """The value of a plain number, and zero for a time such as "0:00" or "0 min"."""
    with suppress(CellError):
        return NumberStyle(None).parse(cell)
    digits = re.sub(r"\D", "", cell_text(cell))
    return 0.0 if digits and not digits.strip("0") else None
