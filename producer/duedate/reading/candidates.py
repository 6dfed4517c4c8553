"""The schedules for `duedate rank`, read from JSON Lines one at a time."""

import io
import json
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from typing import Any, BinaryIO, cast

import numpy as np

from duedate.model.candidates import Candidate
from duedate.model.cell_grid import CellGrid
from duedate.model.cells import cell_text
from duedate.model.jobs import Jobs
from duedate.model.read_options import ReadOptions
from duedate.reading import limits
from duedate.reading.faults import Faults, Remarks, listing, placed, quoted
from duedate.reading.formats.decoding import evident_encoding
from duedate.reading.formats.json_shapes import as_cell
from duedate.reading.formats.json_text import decode_value
from duedate.reading.jobs.timing import TimeReader
from duedate.reading.source import opened
from duedate.reading.values.column import FileColumn
from duedate.reading.values.date_column import dated_rows
from duedate.reading.values.numbers import NumberStyle
from duedate_worker.arrays import Floats, Ints, require
from duedate_worker.errors import InputError

_SHAPE = 'each line is one object with either "sequence" or "completion_times"'


def read_candidates(source: str, jobs: Jobs) -> Iterator[Candidate]:
    """Stream the file at the path `source`, or standard input for "-".

    A file that cannot be opened is refused at once, and a bad line when it is reached.
    """
    if source == "-" and jobs._origin.source == "standard input":
        raise InputError("the jobs and the candidates cannot both come from standard input")
    candidates = _stream(source, _LineReader(jobs, replace(jobs._origin.options, start=jobs.start)))
    next(candidates)
    return cast(Iterator[Candidate], candidates)


def _stream(source: str, reader: "_LineReader") -> Iterator[Candidate | None]:
    """Yield None once the file is open, and then its candidates."""
    with opened(source) as stream:
        yield None
        is_empty = True
        for number, line in enumerate(_lines(stream), 1):
            if line and not line.isspace():
                try:
                    candidate = reader.candidate(line)
                except InputError as error:
                    raise InputError(placed(str(error), f"line {number}")) from None
                is_empty = False
                yield candidate
        if is_empty:
            raise InputError(f"there are no candidates; {_SHAPE}")


def _lines(stream: BinaryIO) -> Iterator[str]:
    """Decode UTF-8 or UTF-16. Bytes that are not UTF-8 are kept for `_repaired`."""
    buffered = io.BufferedReader(stream) if not isinstance(stream, io.BufferedReader) else stream  # type: ignore[type-var]
    encoding = evident_encoding(buffered.peek(4)) or "utf-8"
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    text = io.TextIOWrapper(buffered, encoding=encoding, errors=errors)
    try:
        yield from iter(partial(text.readline, limits.CANDIDATE_LINE + 1), "")
    finally:
        if not text.closed:
            text.detach()


def _repaired(line: str, encoding: str | None) -> str:
    data = line.replace("\ufeff", "").encode(errors="surrogateescape")
    for attempt in "utf-8", encoding or "utf-8":
        with suppress(UnicodeError):
            return data.decode(attempt)
    raise InputError("the text is not UTF-8; name its encoding, as in --encoding cp1252")


class _LineReader:
    """Turns one line of JSON into a `Candidate` for these jobs."""

    def __init__(self, jobs: Jobs, options: ReadOptions) -> None:
        self.jobs, self.options = jobs, options

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {job: position for position, job in enumerate(self.jobs.ids)}

    def candidate(self, line: str) -> Candidate:
        record = _record(line if line.isascii() else _repaired(line, self.options.encoding))
        sequence, times = record.get("sequence"), record.get("completion_times")
        if (sequence is None) == (times is None):
            raise InputError(_SHAPE + ("" if times is None else ", not both"))
        name = cell_text(as_cell(record.get("name"))).strip() or None
        machines = record.get("assigned_machines") if self.jobs._setting.shop else None
        if isinstance(sequence, dict) and self.jobs._setting.shop:
            return Candidate(None, self._lanes(sequence), name, assigned_machines=machines)
        if sequence is not None:
            order = self._order(_list(sequence, "sequence"))
            return Candidate(None, order, name, assigned_machines=machines)
        completion = self._completion_times(_list(times, "completion_times"))
        machines = (
            None if machines is None else list(map(as_cell, _list(machines, "assigned_machines")))
        )
        return Candidate(completion, None, name, assigned_machines=machines)

    def _lanes(self, lanes: dict[str, Any]) -> dict[str, Ints]:
        if not all(isinstance(lane, list) for lane in lanes.values()):
            raise InputError('"sequence" must have a list of jobs for each machine')
        order = self._order(list(chain(*lanes.values())))
        ends = np.cumsum(list(map(len, lanes.values())))
        return dict(zip(lanes, np.split(order, ends[:-1]), strict=True))

    def _order(self, sequence: list[Any]) -> Ints:
        try:
            order = [self._positions[str(job)] for job in sequence]
        except (KeyError, RecursionError):
            order = []
        if not len(order) == len(set(order)) == len(self._positions):
            ids = [cell_text(as_cell(job)).strip() for job in sequence]
            self._require_each_once(ids)
            order = [self._positions[job] for job in ids]
        return np.array(order, dtype=np.int64)

    def _require_each_once(self, ids: list[str]) -> None:
        counts = Counter(ids)
        faults = {
            "has ids that are not in the job file": [j for j in counts if j not in self._positions],
            "repeats": [job for job, count in counts.items() if count > 1],
            "is missing": [job for job in self._positions if job not in counts],
        }
        found = [
            f"{fault}: {listing(map(quoted, jobs), len(jobs), 10)}"
            for fault, jobs in faults.items()
            if jobs
        ]
        if found:
            raise InputError('"sequence" ' + ", and ".join(found))

    def _completion_times(self, values: list[Any]) -> Floats:
        ids = self.jobs.ids
        if len(values) != len(ids):
            raise InputError(f"lengths differ: {len(ids)} jobs but {len(values)} completion times")
        if set(map(type, values)) <= {int, float} and min(values) >= 0 and max(values) < 1e300:
            times = np.array(values, dtype=np.float64)
            if not np.isnan(times.sum()):
                return times
        times = self._written_times(values)
        require(times, "non-negative", "completion time", ids)
        return times

    def _written_times(self, values: list[Any]) -> Floats:
        """Read durations and timestamps just as the job file's own column would be read."""
        cells, faults = np.array(list(map(as_cell, values)), dtype=object), Faults()
        grid = CellGrid([cells], np.arange(len(cells)) + 1, row_word="item")
        column = FileColumn("completion_times", cells, grid, faults)
        numbers = NumberStyle(self.options.decimal or ".", is_given=True)
        reader = TimeReader(self.options, numbers, None, None, Remarks())
        with np.errstate(all="ignore"):
            if dated_rows(column).any():
                dates = reader.dates(column, self.jobs.unit)
                dates.refuse_others()
                column, (times, _) = dates.column, reader.timestamps(dates, self.jobs.unit)
            else:
                times = reader.times_since_zero(column, self.jobs.unit)
        column.refuse_where(column.empty, "is not a number")
        faults.raise_any()
        return times


def _list(value: Any, key: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f'"{key}" must be a list, with one entry for each job')
    return value


def _record(line: str) -> dict[str, Any]:
    if len(line) > limits.CANDIDATE_LINE:
        raise InputError(f"it is beyond the limit of {limits.CANDIDATE_LINE:,} characters")
    try:
        record, end = decode_value(line)
    except json.JSONDecodeError as error:
        raise InputError(
            f"not valid JSON ({error.msg}, column {error.pos + 1}); {_SHAPE}"
        ) from None
    if end < len(line) or not isinstance(record, dict):
        raise InputError(_SHAPE)
    return record
