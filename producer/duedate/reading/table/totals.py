"""Finds rows of totals and statistics, by their times together with their labels."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from duedate.model.cells import UNSAVED, Cells, cell_text
from duedate.reading.faults import Remarks
from duedate.reading.table.labels import (
    MENTIONS_TOTAL,
    STATISTIC,
    SUMMARY,
    TOTAL_STEMS,
    described,
    labelled,
    leaving_out,
    row_label,
    row_texts,
    with_totals,
    without_rows,
)
from duedate.reading.table.layout import TableLayout
from duedate_worker.arrays import Floats
from duedate_worker.errors import InputError

_SAMPLE = 200
_MOST_STATISTICS = 20
_MOST_ROWS_BELOW_TOTAL = 5
"""Up to this many rows below the last total are more likely further figures than jobs."""
_MOST_ROUNDING = 0.1
"""Whole numbers are seldom rounded ones, so their sum may be off by this share at most."""


def without_totals(
    layout: TableLayout, times: Floats, remarks: Remarks
) -> tuple[TableLayout, list[int]]:
    """Drop the totals rows. Also return the numbers of the remaining rows that may be totals."""
    if layout.is_plan:
        return layout, []
    times = np.nan_to_num(times)
    if layout.roles["processing_time"] in layout.grid.merged:  # A sum has a merged time once.
        times = np.where(layout.grid.continues(layout.roles["processing_time"]), 0, times)
    rows = _Rows(_unmerged(layout), times)
    totals = rows.sums + rows.statistics()
    doubtful = layout.grid.numbers[sorted(set(rows.doubtful()) - set(totals))].tolist()
    return without_rows(with_totals(layout, totals), totals, "a totals row", remarks), doubtful


def _unmerged(layout: TableLayout) -> TableLayout:
    """Empty the lower parts of merged cells: a subtotal within a merged id has its own label."""
    if not layout.grid.merged:
        return layout
    grid, columns = layout.grid, list(layout.grid.columns)
    has_own = np.zeros(len(grid), dtype=bool)
    for at in range(len(columns)):
        has_own |= (columns[at] != "") & ~grid.continues(at)
    for at in grid.merged.keys() & range(len(columns)):
        columns[at] = np.where(has_own & grid.continues(at), "", columns[at])
    return replace(layout, grid=replace(grid, columns=columns))


@dataclass(frozen=True, eq=False)
class _Rows:
    """A table's rows with their times, to test which of them sum up others."""

    layout: TableLayout
    times: Floats

    @cached_property
    def end(self) -> int:
        """Where the closing rows with labels such as `Count` and `Max` begin."""
        end, least = len(self.times), max(len(self.times) - _MOST_STATISTICS, 1)
        while end > least and labelled(self.layout, end - 1, STATISTIC):
            end -= 1
        return end

    @cached_property
    def suspects(self) -> list[int]:
        """The rows whose label mentions a total, and the last row if it has no label."""
        labels, last = _labels(self.layout)[: self.end], self.end - 1
        texts = list(map(str, labels)) if labels.dtype == object else labels.tolist()
        all_text = f" {' '.join(texts)} ".lower()
        rows = set(np.flatnonzero(labels == "").tolist())
        if stems := [stem for stem in TOTAL_STEMS if stem in all_text]:
            has_stem = re.compile("|".join(stems)).search
            rows |= {row for row, text in enumerate(texts) if has_stem(f" {text.lower()} ")}
        rows = {
            row for row in rows if MENTIONS_TOTAL.search(texts[row] or row_label(self.layout, row))
        }
        if last > 0 and _lacks_label(self.layout, labels, last):
            rows.add(last)
        return sorted(rows)

    @cached_property
    def sums(self) -> list[int]:
        """The suspects that add up the rows since the last such row, all above, or all below."""
        sums: list[int] = []
        elapsed = np.append(0.0, np.cumsum(self.times[: self.end]))
        counted_twice = 0.0
        for row in self.suspects:
            first = sums[-1] + 1 if sums else 0
            totals = [
                (elapsed[row] - counted_twice, row - len(sums)),
                (elapsed[row] - elapsed[first], row - first),
            ]
            if row == 0 and self.end > 2:
                totals = [(elapsed[-1] - elapsed[1], self.end - 1)]
            elif row - first == 1 and not row_label(self.layout, row).lower().endswith("total"):
                totals = totals[:1] if sums else []  # Two jobs of one length are nothing unusual.
            if any(self._shows(row, total, terms) for total, terms in totals):
                sums.append(row)
                counted_twice += float(self.times[row])
        return sums

    def statistics(self) -> list[int]:
        """The closing rows below a total, or from the first whose time is what its label says."""
        closing = list(range(self.end, len(self.times)))
        if self.end - 1 in self.sums:
            return closing
        first = next(filter(self._is_statistic, closing), len(self.times))
        rows = [row for row in closing if row >= first]
        if len(rows) == 1 and row_label(self.layout, first).lower() in ("max", "min"):
            if self.layout.conditions:  # It is doubtful, if they keep it.
                return []
            raise InputError(
                f"a job cannot be told from a statistic in {described(self.layout, rows)}; "
                f"rename the job or, to leave the row out, {leaving_out(self.layout, rows)}"
            )
        return rows

    def _is_statistic(self, row: int) -> bool:
        label, jobs = labelled(self.layout, row, STATISTIC), np.delete(self.times[:row], self.sums)
        words = sum(text[0].isalpha() for text in row_texts(self.layout, row))
        if not label or len(jobs) < 2 or words > 1:  # A statistic has no customer or machine.
            return False
        text = cell_text(self.layout.cells("processing_time")[row])
        if text.startswith(("=", UNSAVED)):  # A formula that was saved without its value.
            return True
        match label[1].lower():
            case "count":
                return _printed_steps(text) == len(jobs) or self._shows(row, jobs.sum(), 0)
            case "mean":
                return self._shows(row, jobs.mean(), 1)
            case extreme:
                return self._shows(row, jobs.max() if extreme == "max" else jobs.min(), 0)

    def doubtful(self) -> list[int]:
        """The rows that deserve a second look if they are counted as jobs."""
        times, last = self.times, self.end - 1
        labels = {row: row_label(self.layout, row) for row in self.suspects}
        rows = [row for row, label in labels.items() if SUMMARY.fullmatch(label)]
        if last in labels and times[last] >= times[:last].max(initial=0):
            rows.append(last)
        if last > 2 and self._shows(last, times[:last].sum(), 0 if self._is_whole else last):
            rows.append(last)
        is_open = self.sums and self.layout.last_total < self.layout.grid.numbers[last]
        if is_open and self.sums[-1] > 0 and last - self.sums[-1] <= _MOST_ROWS_BELOW_TOTAL:
            rows += range(self.sums[-1] + 1, self.end)
        return [row for row in (*rows, *range(self.end, len(times))) if times[row]]

    def _shows(self, row: int, value: float, terms: int) -> bool:
        """Is the row's time `value`, which comes from so many `terms` that were saved rounded?"""
        rounding = (terms + 1) * self._last_digit / 2 if terms else 0.0
        if self._is_whole and terms > 1:
            rounding = min(rounding, _MOST_ROUNDING * abs(value))
        time = self.times[row]
        return bool(time) and math.isclose(time, value, rel_tol=1e-3, abs_tol=rounding * 1.000001)

    @cached_property
    def _sample(self) -> list[str]:
        cells = self.layout.cells("processing_time")[: min(max(self.end - 1, 1), _SAMPLE)]
        return list(map(cell_text, cells.tolist()))

    @cached_property
    def _is_whole(self) -> bool:
        return not re.search(r"[.,:]\d", " ".join(self._sample))

    @cached_property
    def _last_digit(self) -> float:
        """The time that the finest digit of the jobs' times stands for."""
        counts = zip(self.times.tolist(), map(_printed_steps, self._sample), strict=False)
        return min((time / steps for time, steps in counts if time > 0 and steps), default=0.0)


def _printed_steps(text: str) -> float:
    """A time as a multiple of its last printed digit: 48 for 4.8, and 90 for 1:30."""
    fields = (float(re.sub(r"\D", "", field) or 0) for field in text.split(":"))
    return reduce(lambda steps, field: 60 * steps + field, fields)


def _labels(layout: TableLayout) -> Cells:
    """The ids, or else the first column that may name the rows."""
    if "id" in layout.roles:
        return layout.cells("id")
    free = (
        cells for at, cells in enumerate(layout.grid.columns) if at not in layout.roles.values()
    )
    return next((cells for cells in free if (cells != "").any()), layout.grid.columns[0])


def _lacks_label(layout: TableLayout, labels: Cells, row: int) -> bool:
    if labels[row] != "" or labels[row - 1] == "":
        return False
    if "id" in layout.roles:
        return not layout.grid.continues(layout.roles["id"])[row]
    has_words = any(text[0].isalpha() for text in row_texts(layout, row))
    leads = row_texts(layout, row - 1)[0] == cell_text(labels[row - 1])
    return not has_words and (leads or (row > 2 and bool((labels[:row] != "").all())))
