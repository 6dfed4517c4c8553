"""Finds the table in a JSON value, in the shapes that programs give to one."""

import json
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice
from typing import Any, TypeGuard

from duedate.model.cell_grid import CellGrid
from duedate.model.cells import Cell, cell_of
from duedate.model.plan_format import NESTED, RULE_DEFAULTS
from duedate.model.read_options import ReadOptions
from duedate.reading import limits
from duedate.reading.faults import Remarks, listing, option, quoted, quoted_list
from duedate.reading.formats.plan_json import operation_rows
from duedate.reading.grid import grid_of
from duedate.reading.header_row import names_times
from duedate.reading.headers import is_symbol, meaning, rule_named
from duedate_worker.errors import InputError

TOO_DEEP = f"the JSON is nested beyond the limit of {limits.NESTING} levels"
_PANDAS_KEYS = ("columns", "data", "index")
_AFTER_ALPHA = {"beta", "bravo"}
"""Beside one of these, `alpha` is a job's name."""


def document_grid(value: Any, options: ReadOptions, remarks: Remarks, depth: int = 0) -> CellGrid:
    if depth > limits.NESTING:
        raise InputError(TOO_DEEP)
    if isinstance(value, list):
        return items_grid(value)
    nested = {key: item for key, item in value.items() if isinstance(item, list | dict)}
    settings = {key: item for key, item in value.items() if key not in nested}
    if "format_version" in settings:  # A saved plan.
        settings |= {key: nested.pop(key) for key in NESTED if isinstance(nested.get(key), dict)}
        if nested.keys() >= {"jobs", "operations"}:
            nested["jobs"] = operation_rows(nested["jobs"], nested.pop("operations"))
    key = _key_of_jobs(nested, options)
    if key is not None:
        grid = _under(key, nested, options, remarks, depth)
    elif isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        grid = replace(items_grid(value["data"]), header=_cells(value["columns"]))
        nested = {key: item for key, item in nested.items() if key not in _PANDAS_KEYS}
    elif _names_times(nested, options) and not _is_job_called_p(nested, options):
        grid = _columns(nested)
        nested = {key: item for key, item in nested.items() if key not in (grid.header or ())}
    elif _is_one_job(settings, options) or not value:
        rule = {key: item for key, item in settings.items() if key in RULE_DEFAULTS}
        grid = items_grid([{key: item for key, item in value.items() if key not in rule}])
        settings, nested = rule, {}
    elif jobs := _keyed_jobs(value, options):
        grid, settings, nested = _by_id(jobs), {k: value[k] for k in value if k not in jobs}, {}
        if settings:
            remarks.note(f"Read {quoted_list(list(settings))} as settings, not as jobs.")
    else:
        key = _only_table(nested, list(value), options)
        grid = _under(key, nested, options, remarks, depth)
    unread = (*(name for name in nested if name not in (key, "schema")), *grid.unread)
    return replace(grid, settings=settings | dict(grid.settings), unread=unread)


def _key_of_jobs(nested: dict[str, Any], options: ReadOptions) -> str | None:
    """The key that `--sheet` names, or "jobs"."""
    named = (key for key in nested if key.casefold() == (options.sheet or "").casefold() != "")
    usual = "jobs" if "jobs" in nested and not _names_times(nested, options) else None
    return next(named, usual)


def _under(
    key: str, nested: dict[str, Any], options: ReadOptions, remarks: Remarks, depth: int
) -> CellGrid:
    if key == "jobs":
        _refuse_columns_beside_jobs(nested)
    jobs = nested[key]
    if key == "jobs" and _are_times(jobs) and not _is_one_job(jobs, options):
        grid = _by_id(jobs)
    else:
        grid = document_grid(jobs, options, remarks, depth + 1)
    return replace(grid, jobs_key=grid.jobs_key or key)


def _names_times(keys: Iterable[Cell], options: ReadOptions) -> bool:
    return names_times(list(keys), options.columns)


def _refuse_columns_beside_jobs(nested: dict[str, Any]) -> None:
    for key in nested:
        if meaning(key).role not in (None, "id", "unit"):
            raise InputError(f'{quoted(key)} is beside "jobs"; give each job its own value')


def _is_one_job(record: dict[str, Any], options: ReadOptions) -> bool:
    """Tell one job, such as {"id": "A", "p": 3}, from jobs by id, such as {"O": 4, "P": 5}."""
    if not _names_times(record, options):
        return False
    unknown = {
        key: item for key, item in _without_settings(record).items() if not meaning(key).role
    }
    has_id = any(meaning(key).role == "id" or key == options.columns.get("id") for key in record)
    return has_id or "processing_time" in options.columns or not _are_times(unknown)


def _keyed_jobs(value: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """The jobs of {"A": 3, "B": 4} or {"A": {"duration": 3}}, and none for any other shape."""
    jobs = _without_settings(value)
    if not _are_times(jobs):
        return jobs if _are_records(jobs, options) else {}
    fields = [key for key in jobs if meaning(key).role and not (is_symbol(key) and key.isupper())]
    if fields:
        raise InputError(
            f"the key {quoted(fields[0])} may be a job's id or a field of one job; "
            'write {"jobs": {...}} for jobs by id, or [{...}] for one job'
        )
    return jobs


def _without_settings(value: dict[str, Any]) -> dict[str, Any]:
    def is_setting(key: str) -> bool:
        if isinstance(value[key], list | dict):
            return False
        if key == "alpha":
            return _AFTER_ALPHA.isdisjoint(value)
        if rule_named(key) and any(isinstance(item, dict) for item in value.values()):
            return True  # Beside plain numbers, "m" is a job like "l" and "n".
        return key == "exponent" or (meaning(key).role or "").endswith(("weight", "unit"))

    return {key: item for key, item in value.items() if not is_setting(key)}


def _are_times(value: Any) -> TypeGuard[dict[str, Any]]:
    """Is this an object of nothing but numbers, or texts that begin as one?"""
    if not isinstance(value, dict) or not value:
        return False
    return all(
        type(item) in (int, float) or (isinstance(item, str) and item[:1].isdigit())
        for item in value.values()
    )


def _are_records(value: dict[str, Any], options: ReadOptions) -> bool:
    """Do the values name a processing time, as in {"O": {"p": 3}, "P": {"p": 4}}?"""
    first = next(iter(value.values()), None)
    return isinstance(first, dict) and _names_times(
        (key for key, item in first.items() if not isinstance(item, list | dict)), options
    )


def _is_job_called_p(nested: dict[str, Any], options: ReadOptions) -> bool:
    """Is "P" a job's id and not a column, as in {"O": {"hours": 3}, "P": {"hours": 4}}?"""
    names = (key for key in nested if not is_symbol(key))
    return not _names_times(names, options) and _are_records(nested, options)


def _by_id(jobs: dict[str, Any]) -> CellGrid:
    return items_grid([_with_id(key, job) for key, job in jobs.items()])


def _with_id(key: str, job: Any) -> dict[str, Any]:
    return {"id": key} | (job if isinstance(job, dict) else {"processing_time": job})


def _only_table(nested: dict[str, Any], keys: list[str], options: ReadOptions) -> str:
    """Find the jobs in an answer such as {"count": 2, "orders": [...], "machines": [...]}."""
    records = [
        key
        for key, item in nested.items()
        if isinstance(item, list) and item and isinstance(item[0], dict | list)
    ]
    tables = records or [key for key, item in nested.items() if isinstance(item, dict)]
    timed = [key for key in nested if _holds_times(nested[key], options, limits.NESTING)]
    likely = [key for key in tables if key in timed] or timed or tables
    if len(likely) == 1:
        return likely[0]
    cause = f"the jobs could be under any of the keys {quoted_list(likely or keys)}"
    if not nested:
        raise InputError(f"{cause}; name the time with --column processing_time=NAME")
    raise InputError(f"{cause}; choose one, as in {option('--sheet', [*likely, *nested][0])}")


def _holds_times(value: Any, options: ReadOptions, levels: int) -> bool:
    """Does its first record, or that of a list within it, name a processing time?"""
    if isinstance(value, list) and value:
        return isinstance(value[0], dict | list) and _names_times(_cells(value[0]), options)
    if not isinstance(value, dict) or not levels:
        return False
    return _names_times(value, options) or any(
        _holds_times(item, options, levels - 1) for item in islice(value.values(), 100)
    )


def _columns(columns: dict[str, Any]) -> CellGrid:
    """Read {"duration": [3, 4]}, or {"duration": {"0": 3, "1": 4}} as pandas writes it."""
    limits.require_shape(max(map(len, columns.values())), len(columns))
    if all(isinstance(cells, dict) for cells in columns.values()):
        labels = dict.fromkeys(chain.from_iterable(columns.values()))
        limits.require_shape(len(labels), len(columns))
        columns = {name: list(map(cells.get, labels)) for name, cells in columns.items()}
    lists = {name: cells for name, cells in columns.items() if isinstance(cells, list)}
    if len(set(map(len, lists.values()))) > 1:
        lengths = (f"{quoted(name)} has {len(cells)}" for name, cells in lists.items())
        raise InputError(f"the lists differ in length: {listing(lengths, len(lists), 30)}")
    grid = grid_of(map(_cells, zip(*lists.values(), strict=True)))
    return replace(grid, header=_cells(lists), row_word="item")


def items_grid(items: list[Any]) -> CellGrid:
    """Read a list of objects, of rows with a header first, or of processing times."""
    limits.require_shape(len(items), 1)
    kinds = [type(item) if isinstance(item, dict | list) else None for item in items]
    if len(set(kinds)) > 1:
        odd = next(index for index, kind in enumerate(kinds) if kind is not kinds[0])
        raise InputError(f"item {odd + 1} is not of the same kind as the first")
    if dict in kinds:
        keys = list(dict.fromkeys(chain.from_iterable(items)))
        limits.require_shape(len(items), len(keys))
        grid = replace(grid_of(_cells(map(item.get, keys)) for item in items), header=_cells(keys))
    elif list in kinds:
        grid = grid_of(map(_cells, items))
    else:
        grid = replace(grid_of([cell] for cell in _cells(items)), header=["processing_time"])
    if list not in kinds and len(grid) < len(items):
        empty = min(set(range(1, len(items) + 1)) - set(grid.numbers.tolist()))
        raise InputError(f"item {empty} is empty; give it a processing time or remove it")
    return replace(grid, row_word="item")


def _cells(values: Iterable[Any]) -> list[Cell]:
    return list(map(as_cell, values))


def as_cell(value: Any) -> Cell:
    """Make a JSON value fit to show and to save: null is empty, and a list is text."""
    if isinstance(value, list | dict):
        _require_shallow(value, limits.NESTING)
        value = json.dumps(value, ensure_ascii=False)
    return cell_of(value)


def _require_shallow(value: Any, levels: int) -> None:
    if isinstance(value, list | dict):
        if not levels:
            raise InputError(TOO_DEEP)
        for item in value.values() if isinstance(value, dict) else value:
            _require_shallow(item, levels - 1)
