"""JSON and JSON Lines, in the shapes that programs give to a table."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

from duedate.files import limits
from duedate.files.faults import listing, quoted
from duedate.files.grid import Grid, grid_of
from duedate.files.headers import meaning, roles_named
from duedate.files.options import ReadOptions
from duedate.files.table import Cell
from duedate_worker.errors import InputError

_TOO_DEEP = f"the JSON is nested beyond the limit of {limits.NESTING} levels"
_SURROGATE = re.compile("[\ud800-\udfff]")
_SPACE = re.compile(r"\s*")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"an object has the key {quoted(key)} twice")
    return record


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats)


def decode_value(text: str, position: int = 0) -> tuple[Any, int]:
    """Return the JSON value at `position` and where the next begins, or raise `JSONDecodeError`."""
    try:
        value, end = _DECODER.raw_decode(text, _after_space(text, position))
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except (InputError, json.JSONDecodeError):
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None
    return value, _after_space(text, end)


def _after_space(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position


def read_json(data: bytes, options: ReadOptions) -> Grid:
    if sum(map(data.count, (b",", b"{", b"["))) > limits.CELLS:
        raise InputError(f"the JSON is beyond the limit of {limits.CELLS:,} values")
    lines, values = zip(*_values(data.decode()), strict=True)
    if len(values) == 1:
        return _document(values[0], options)
    grid = _items(list(values))
    grid.numbers[:] = [lines[number - 1] for number in grid.numbers.tolist()]
    return replace(grid, row_word="line")


def _values(text: str) -> Iterator[tuple[int, Any]]:
    """Yield each top-level value with its line: there is one in JSON, and many in JSON Lines."""
    position = _after_space(text, 0)
    line, count = 1 + text.count("\n", 0, position), 0
    while position < len(text):
        try:
            value, following = decode_value(text, position)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"{place}: not valid JSON ({error.msg})") from None
        yield line, value
        line += text.count("\n", position, following)
        position, count = following, count + 1
        if count > limits.ROWS:
            limits.require_shape(count, 1)


def _document(value: Any, options: ReadOptions, depth: int = 0) -> Grid:
    if depth > limits.NESTING:
        raise InputError(_TOO_DEEP)
    if isinstance(value, list):
        return _items(value)
    nested = {key: item for key, item in value.items() if isinstance(item, list | dict)}
    settings = {key: item for key, item in value.items() if key not in nested}
    if "jobs" in nested and not _names_times(nested, options):
        grid = _document(nested["jobs"], options, depth + 1)
    elif isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        grid = replace(_items(value["data"]), header=_cells(value["columns"]))
    elif _names_times(nested, options):
        grid = _columns(nested)
    elif _names_times(settings, options) or not value:
        return _items([value])
    elif _is_keyed_by_id(value, options):
        return _items([_with_id(key, job) for key, job in value.items()])
    else:
        grid = _document(_only_table(value), options, depth + 1)
    return replace(grid, settings=settings | dict(grid.settings))


def _names_times(keys: Iterable[str], options: ReadOptions) -> bool:
    return "processing_time" in roles_named(list(keys), options.columns)


def _is_keyed_by_id(value: dict[str, Any], options: ReadOptions) -> bool:
    """Is this {"A": 3, "B": 4}, or {"A": {"duration": 3}, "B": {"duration": 4}}?"""
    if all(type(job) in (int, float) for job in value.values()):
        return not any(meaning(key).role for key in value)
    first = next(iter(value.values()))
    return isinstance(first, dict) and _names_times(
        (key for key, item in first.items() if not isinstance(item, list | dict)), options
    )


def _with_id(key: str, job: Any) -> dict[str, Any]:
    return {"id": key} | (job if isinstance(job, dict) else {"processing_time": job})


def _only_table(value: dict[str, Any]) -> Any:
    """Unwrap an answer such as {"count": 2, "orders": [...]}."""
    lists = [item for item in value.values() if isinstance(item, list) and item]
    records: list[Any] = [item for item in lists if isinstance(item[0], dict | list)]
    tables = records or [item for item in value.values() if isinstance(item, dict)]
    if len(tables) != 1:
        keys = listing(map(quoted, value), len(value), 30)
        raise InputError(
            f"cannot tell where the jobs are among the keys {keys}; "
            'list them under "jobs", or name a key with --column processing_time=NAME'
        )
    return tables[0]


def _columns(columns: dict[str, Any]) -> Grid:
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


def _items(items: list[Any]) -> Grid:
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
    """Make a JSON value fit to show and to save: null and NaN are empty, and a list is text."""
    if isinstance(value, str):
        return value if value.isascii() else _SURROGATE.sub("\ufffd", value)
    if isinstance(value, float):
        return value if math.isfinite(value) else "" if math.isnan(value) else str(value)
    if isinstance(value, int):
        return value if abs(value) <= 2**53 else str(value)
    if value is None:
        return ""
    _require_shallow(value, limits.NESTING)
    return as_cell(json.dumps(value, ensure_ascii=False))


def _require_shallow(value: Any, levels: int) -> None:
    if isinstance(value, list | dict):
        if not levels:
            raise InputError(_TOO_DEEP)
        for item in value.values() if isinstance(value, dict) else value:
            _require_shallow(item, levels - 1)
