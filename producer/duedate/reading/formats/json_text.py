"""Decodes JSON and JSON Lines."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from duedate.model.cell_grid import CellGrid
from duedate.model.read_options import ReadOptions
from duedate.reading import limits
from duedate.reading.faults import Remarks, quoted
from duedate.reading.formats.json_shapes import TOO_DEEP, document_grid, items_grid
from duedate_worker.errors import InputError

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
        raise InputError(TOO_DEEP) from None
    except (InputError, json.JSONDecodeError):
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None
    return value, _after_space(text, end)


def _after_space(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position


def read_json(data: bytes, options: ReadOptions, remarks: Remarks) -> CellGrid:
    if sum(map(data.count, (b",", b"{", b"["))) > limits.CELLS:
        raise InputError(f"the JSON is beyond the limit of {limits.CELLS:,} values")
    lines, values = zip(*_values(data.decode()), strict=True)
    if len(values) == 1:
        grid = document_grid(values[0], options, remarks)
    else:
        grid = replace(items_grid(list(values)), row_word="line")
        grid.numbers[:] = [lines[number - 1] for number in grid.numbers.tolist()]
    if options.sheet is not None and options.sheet.casefold() != (grid.jobs_key or "").casefold():
        remarks.note(f"--sheet has no effect: the jobs are not under {quoted(options.sheet)}.")
    return grid


def _values(text: str) -> Iterator[tuple[int, Any]]:
    """Yield each top-level value with its line: there is one in JSON, and many in JSON Lines."""
    position = _after_space(text, 0)
    line, count = 1 + text.count("\n", 0, position), 0
    while position < len(text):
        try:
            value, following = decode_value(text, position)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"the JSON is not valid ({error.msg}) in {place}") from None
        yield line, value
        line += text.count("\n", position, following)
        position, count = following, count + 1
        if count > limits.ROWS:
            limits.require_shape(count, 1)
