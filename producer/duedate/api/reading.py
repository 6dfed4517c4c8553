"""`read`: from a file or a data frame to `Jobs`."""

import os
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any, Literal

from duedate.api.remarks import log_first_reading
from duedate.api.shop import ShopLike, description_of
from duedate.model.jobs import Jobs
from duedate.model.read_options import DateOrder, ReadOptions
from duedate.model.units import checked_unit
from duedate.reading import option_checks as checked
from duedate.reading.formats.frames import Frame
from duedate.reading.jobs.reader import read_jobs
from duedate_worker.errors import InputError


def read(
    source: str | os.PathLike[str] | Frame,
    *,
    sheet: str | int | None = None,
    columns: Mapping[str, str | None] | None = None,
    ignore: str | Iterable[str] | None = None,
    for_shop: bool | ShopLike = False,
    for_plan: bool = False,
    where: checked.Where | None = None,
    running: checked.Where | None = None,
    skip_empty: bool = False,
    one_per_id: bool = False,
    operations: bool = False,
    early_weight: float | None = None,
    late_weight: float | None = None,
    unit: str | None = None,
    start: str | date | datetime | None = None,
    hours_per_day: float | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    encoding: str | None = None,
) -> Jobs:
    """Read jobs from a CSV, Excel, OpenDocument or JSON file, a DataFrame, or "-" for stdin.

    Each keyword is the command line's option of that name, which is how messages spell it.
    `columns` maps roles to headers, as in `{"processing_time": "Hours"}`, and `ignore` names
    those that get no role and no warning. `where` is a condition such as `"status!=Done,Cancelled"`,
    a list of them, or the values to keep, as in `{"status": ["Open"]}`. `running` says in the same
    way which rows are under way. The `notices` and `warnings` of the result are also logged.

    Once the jobs are given a shop or machines, releases, promises, machines and families count by
    their usual headers, and dates by the shop's calendar. `for_shop`, which is that shop or True,
    reads them so at once. For `plan`, those columns count even without a shop, and so do `running`
    and a due date. `for_plan` reads them so at once.
    """
    if not isinstance(source, str | os.PathLike | Frame):
        raise InputError(
            f"read takes a path or a DataFrame, not a {type(source).__name__}; "
            "for numbers, use duedate.Jobs"
        )
    return read_as_asked(**locals())


def read_as_asked(
    source: str | os.PathLike[str] | Frame, *, for_history: bool = False, **keywords: Any
) -> Jobs:
    """`keywords` are those of `read`."""
    get = keywords.get
    sheet, for_shop = get("sheet"), get("for_shop", False)
    order: DateOrder | None = checked.one_of(get("date_order"), "--date-order", "dmy", "mdy")
    shop = None if isinstance(for_shop, bool) else description_of(for_shop)
    options = ReadOptions(
        sheet=None if sheet is None else str(sheet),
        columns=checked.columns(get("columns") or {}),
        ignored=checked.ignored(get("ignore")),
        for_shop=bool(shop or for_shop),
        for_plan=bool(get("for_plan")),
        for_history=for_history,
        has_shop=shop is not None,
        calendar=shop["calendar"] if shop else None,
        where=checked.conditions(get("where"), "--where"),
        running=checked.conditions(get("running"), "--running"),
        skip_empty=get("skip_empty", False),
        one_per_id=get("one_per_id", False),
        operations=get("operations", False),
        early_weight=checked.weight(get("early_weight"), "--early-weight"),
        late_weight=checked.weight(get("late_weight"), "--late-weight"),
        unit=checked_unit(get("unit"), "--unit"),
        start=checked.start(get("start"), order),
        hours_per_day=checked.hours_per_day(get("hours_per_day")),
        delimiter=checked.delimiter(get("delimiter")),
        decimal=checked.one_of(get("decimal"), "--decimal", ".", ","),
        date_order=order,
        encoding=checked.encoding(get("encoding")),
    )
    if options.running and options.columns.get("running"):
        raise InputError("give either --running or --column running=NAME")
    jobs = read_jobs(os.fsdecode(source) if isinstance(source, os.PathLike) else source, options)
    log_first_reading(jobs)
    return jobs
