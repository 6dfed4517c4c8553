"""The flags that say how to read a job file, for every command that takes one."""

from typing import Annotated, Any

import typer

from duedate.cli.flag_groups import FlagGroup, Keywords
from duedate.model.read_options import ALL_ROLES, DELIMITERS
from duedate.model.units import SECONDS
from duedate_worker.errors import InputError


def _flag(name: str, metavar: str, text: str) -> Any:
    return typer.Option(
        name, metavar=metavar, help=text, rich_help_panel="Reading the file", show_default=False
    )


_SHEET = _flag("--sheet", "NAME", "The sheet of jobs, by name or by number. In JSON, their key.")
_COLUMN = _flag(
    "--column",
    "ROLE=NAME",
    "Use the column NAME for a role, or with no NAME, none:\n"
    "  processing_time=Hours\n"
    "  'processing_time=setup + quantity * run'\n"
    f"Repeat it for more. Roles: {', '.join(ALL_ROLES)}.",
)
_IGNORE = _flag(
    "--ignore", "NAME", "Give this column no role, and no warning about it. Repeat it for more."
)
_WHERE = _flag(
    "--where",
    "COLUMN=A,B",
    "Keep the rows with one of these values or, with !=, the others. Repeat it for more. "
    "'' switches off those of the shop's [export].",
)
_RUNNING = _flag(
    "--running",
    "COLUMN=A,B",
    "The rows of work that is under way, given as for --where. It stays first on its machine.",
)
_SKIP = _flag(
    "--skip-empty/--no-skip-empty", "", "Leave out rows whose processing time is empty or zero."
)
_FIRST = _flag("--one-per-id/--no-one-per-id", "", "Of rows with one id, keep the first.")
_OPERATIONS = _flag(
    "--operations/--no-operations",
    "",
    "Rows with one id are parts of one job: its work is their sum, its completion their latest.",
)
_ROUTINGS = _flag(
    "--routings/--no-routings",
    "",
    "Rows with one id are a job's operations, which run one after another. "
    "It is the default for plan, quote, replay and check.",
)
_EARLY = _flag(
    "--early-weight", "X", "Cost per unit of time early, for jobs without their own. Default: 1."
)
_LATE = _flag(
    "--late-weight", "X", "Cost per unit of time late, for jobs without their own. Default: 1."
)
_UNIT = _flag(
    "--unit",
    "UNIT",
    f"The unit of the result, and of times that state none: {', '.join(SECONDS)}.",
)
_START = _flag(
    "--start",
    "WHEN",
    "When time zero is, as in '2026-03-02 08:00'. Completion times, releases and promises may "
    "then be dates, and due dates come out as dates.",
)
_DAY = _flag("--hours-per-day", "H", "The length of a day, where days are mixed with other units.")
_DELIMITER = _flag("--delimiter", "MARK", f"What divides the cells: {', '.join(DELIMITERS)}.")
_DECIMAL = _flag("--decimal", "MARK", "The decimal mark, '.' or ',', where 1,250 could be either.")
_ORDER = _flag("--date-order", "ORDER", "dmy, mdy or ymd, where 03/04/26 could be any.")
_ENCODING = _flag("--encoding", "NAME", "The encoding of a file that is not Unicode, as in cp1250.")


def _read_options(
    *,
    sheet: Annotated[str | None, _SHEET] = None,
    column: Annotated[list[str] | None, _COLUMN] = None,
    ignore: Annotated[list[str] | None, _IGNORE] = None,
    where: Annotated[list[str] | None, _WHERE] = None,
    running: Annotated[list[str] | None, _RUNNING] = None,
    skip_empty: Annotated[bool | None, _SKIP] = None,
    one_per_id: Annotated[bool | None, _FIRST] = None,
    operations: Annotated[bool | None, _OPERATIONS] = None,
    routings: Annotated[bool | None, _ROUTINGS] = None,
    early_weight: Annotated[float | None, _EARLY] = None,
    late_weight: Annotated[float | None, _LATE] = None,
    unit: Annotated[str | None, _UNIT] = None,
    start: Annotated[str | None, _START] = None,
    hours_per_day: Annotated[float | None, _DAY] = None,
    delimiter: Annotated[str | None, _DELIMITER] = None,
    decimal: Annotated[str | None, _DECIMAL] = None,
    date_order: Annotated[str | None, _ORDER] = None,
    encoding: Annotated[str | None, _ENCODING] = None,
) -> Keywords:
    reading = dict(locals())
    reading["columns"] = _columns(reading.pop("column") or [])
    return {name: None if value in ([], ()) else value for name, value in reading.items()}


Reading = Annotated[Keywords, FlagGroup(_read_options)]
"""The keywords for `duedate.read`."""
OrdersReading = Annotated[
    Keywords, FlagGroup(_read_options, without=("running", "early_weight", "late_weight", "start"))
]
HistoryReading = Annotated[Keywords, FlagGroup(_read_options, without=("running",))]
ReplayReading = Annotated[Keywords, FlagGroup(_read_options, without=("running", "early_weight"))]


def _columns(pairs: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        role, equals, name = pair.partition("=")
        if not equals:
            raise InputError(f"--column takes ROLE=NAME, not {pair!r}")
        if columns.setdefault(role, name) != name:
            raise InputError(f"--column names two columns for {role}")
    return columns
