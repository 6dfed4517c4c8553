"""`read`: from a file or a data frame to `Jobs`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, datetime
from typing import Any, Literal

from duedate.api.remarks import log_first_reading
from duedate.api.shop import ShopLike, shop_and_export
from duedate.model.jobs import Jobs
from duedate.model.read_options import ReadOptions
from duedate.reading import option_checks as checked
from duedate.reading.export import described, own_options
from duedate.reading.formats.frames import Frame
from duedate.reading.jobs.job_file import JobFile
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
    skip_empty: bool | None = None,
    one_per_id: bool | None = None,
    operations: bool | None = None,
    routings: bool | None = None,
    early_weight: float | None = None,
    late_weight: float | None = None,
    unit: str | None = None,
    start: str | date | datetime | None = None,
    hours_per_day: float | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    encoding: str | None = None,
) -> Jobs:
    """Read jobs from a CSV, Excel, OpenDocument or JSON file, a DataFrame, or "-" for stdin.

    Each keyword is the command line's option of that name, which is how messages spell it.
    `columns` maps roles to headers, as in `{"processing_time": "Hours"}`, and `ignore` names the
    columns that get no role and no warning. `where` is a condition such as
    `"status!=Done,Cancelled"`, a list of them, or the values to keep, as in `{"status": ["Open"]}`.
    `running` says in the same way which rows are under way. The `notices` and `warnings` of the
    result are also logged.

    Once the jobs are given a shop or machines, releases, promises, machines and families count by
    their usual headers, and dates by the shop's calendar. `for_shop`, which is that shop or True,
    reads them so at once. For `plan`, those columns count even without a shop, and so do `running`
    and a due date. `for_plan` reads them so at once.

    With `routings`, rows that share an id are a job's operations, and the columns of a shop, of
    the operation and of the wait count by their usual headers. `for_plan` implies it.

    If the shop has an `export`, its options hold unless a keyword overrides them: `columns` role by
    role, and `where` column by column. `False` or an empty list switches one off.
    """
    return read_as_asked(**locals())


def read_as_asked(source: str | os.PathLike[str] | Frame, **keywords: Any) -> Jobs:
    """`keywords` are those of `read`, and `for_history` or `for_replay`."""
    jobs = job_file(source, **keywords).jobs()
    log_first_reading(jobs)
    return jobs


def job_file(source: str | os.PathLike[str] | Frame, **keywords: Any) -> JobFile:
    """Check the keywords, and read the cells."""
    if not isinstance(source, str | os.PathLike | Frame):
        raise InputError(
            f"read takes a path or a DataFrame, not a {type(source).__name__}; "
            "for numbers, use duedate.Jobs"
        )
    for_shop = keywords.get("for_shop", False)
    shop, export = shop_and_export(None if isinstance(for_shop, bool) else for_shop)
    options = ReadOptions(
        for_shop=for_shop is True or shop is not None,
        for_plan=bool(keywords.get("for_plan") or keywords.get("for_replay")),
        for_replay=bool(keywords.get("for_replay")),
        for_history=bool(keywords.get("for_history")),
        has_shop=shop is not None,
        calendar=shop["calendar"] if shop else None,
        **own_options(keywords, export),
    )
    options = described(options, export)
    if options.running and options.columns.get("running"):
        raise InputError("give either --running or --column running=NAME")
    if options.operations and options.routings:
        raise InputError(
            "give either --operations, which adds up a job's rows, or --routings, which plans each"
        )
    options = replace(options, start=checked.start(keywords.get("start"), options.date_order))
    path = os.fsdecode(source) if isinstance(source, os.PathLike) else source
    return JobFile.read(path, options, export)
