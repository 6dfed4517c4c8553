"""Says how rows were read as routings, and warns where they may have meant something else."""

from collections.abc import Iterable
from functools import cache
from itertools import chain, pairwise

import numpy as np

from duedate.model.names import lookalikes
from duedate.model.operation_names import contradict_their_numbers, numbers_among
from duedate.reading.faults import FEW, option, quoted
from duedate.reading.headers import words
from duedate.reading.jobs.contents import TableContents
from duedate.reading.jobs.routed import FileRows
from duedate_worker.arrays import Bools, Floats

_LINES = "line item pos position part product lot batch split suffix assembly asm assy sub sequence"
"""The first words of headers that tell apart the parts of one order."""


def remark_on_routings(contents: TableContents, rows: FileRows, waits: Floats | None) -> None:
    """Add to the remarks of the contents."""
    if contents.layout.is_plan:
        return
    review = _RoutingReview(contents, rows)
    review.of_ids()
    if rows.names is None:
        review.of_unnamed_operations()
    else:
        review.of_order(rows.names)
        review.of_alternatives(rows.names)
    review.of_steps_without_time(waits)


class _RoutingReview:
    def __init__(self, contents: TableContents, rows: FileRows) -> None:
        self._contents, self._rows, self._grouping = contents, rows, rows.grouping
        self._remarks, self._times = contents.remarks, np.nan_to_num(contents.times.values)

    def of_ids(self) -> None:
        """An id that is spelt in two ways would cut its routing in two."""
        for one, other in lookalikes(self._rows.ids)[:FEW]:
            self._remarks.warn(
                f"{quoted(one)} and {quoted(other)} were taken as two jobs. If their rows are one "
                "job's operations, spell them alike."
            )

    def of_unnamed_operations(self) -> None:
        if not (routed := [own for own in self._grouping.rows_of_jobs if len(own) > 1]):
            return
        read = "Rows that share an id were read as that job's operations, in the order of the rows"
        machine = self._contents.columns.get("machine")
        machines = machine.cells.tolist() if machine else [""] * len(self._times)
        times = self._times.tolist()
        doubtful = [
            own
            for own in routed
            if any(machines[one] == machines[other] for one, other in pairwise(own))
            or len({(machines[row], times[row]) for row in own}) < len(own)
        ]
        if self._contents.options.routings or not doubtful:
            self._remarks.note(f"{read}.")
            return
        self._remarks.warn(
            f"{read}, though they repeat a machine or name none: {self._named(chain(*doubtful))}. "
            "Confirm that with --routings, or give --operations to add such rows up, --one-per-id "
            "to keep the first, or --column id= to make each a job."
        )

    def of_order(self, names: list[str]) -> None:
        """Names leave the order to the rows, whatever numbers are among them."""
        numbers, is_unsorted = numbers_among(names), cache(contradict_their_numbers)
        unsorted: list[int] = []
        unnamed: list[int] = []
        for own in self._grouping.rows_of_jobs:
            if all(names[row] in numbers for row in own):
                continue
            steps = tuple(dict.fromkeys(names[row] for row in own))
            unsorted += own if is_unsorted(steps) else []
            if any(names[row] for row in own):
                unnamed += [row for row in own if not names[row] and self._times[row]]
        column = self._rows.column("operation")
        if unsorted:
            self._remarks.warn(
                f"The operations run in the order of the rows, and not of the numbers, where "
                f"{column} holds more than numbers: {self._named(unsorted, 'operation')}. Sort the "
                "rows, or give every operation a plain number."
            )
        if unnamed:
            self._remarks.warn(
                f"A row in which {column} is empty was taken as a step of its own: "
                f"{self._named(unnamed)}. Give it a number, or that of the row above if it is an "
                "alternative."
            )

    def of_alternatives(self, names: list[str]) -> None:
        listed = self._grouping.rows_of_operations
        if not (choices := [own for own in listed if len(own) > 1]):
            return
        self._remarks.note(
            "Rows with one id and one operation were read as alternatives, of which one is "
            f"carried out: {self._named(chain(*choices), by_operation=True)}."
        )
        if self._contents.options.for_history:
            self._of_bookings(choices)
            return
        self._of_order_lines(choices)
        numbers = numbers_among(names)
        turns = {row: at for own in self._grouping.rows_of_jobs for at, row in enumerate(own)}
        apart = [
            own
            for own in choices
            if names[own[0]] not in numbers and turns[own[-1]] - turns[own[0]] >= len(own)
        ]
        if apart:
            self._remarks.warn(
                "Rows with one name were read as alternatives, though another operation is between "
                f"them: {self._named(chain(*apart), by_operation=True)}. If the job comes back to "
                "that step, give --column operation= to take the rows in their order."
            )

    def _of_order_lines(self, choices: list[list[int]]) -> None:
        """The lines of one order have routings of their own, with the same numbers."""
        layout = self._contents.layout
        for at in layout.unnamed():
            if set(_LINES.split()).isdisjoint(words(layout.headers[at])[:1]):
                continue
            cells = layout.grid.columns[at].tolist()
            if mixed := [own for own in choices if len({cells[row] for row in own} - {""}) > 1]:
                self._remarks.warn(
                    f"Column {quoted(layout.headers[at])} differs between rows that were read as "
                    f"alternatives: {self._named(chain(*mixed), by_operation=True)}. If all are "
                    "to be made, give each its own id, and otherwise give "
                    + option("--ignore", layout.names[at])
                )

    def _of_bookings(self, choices: list[list[int]]) -> None:
        """In a history, alternatives that were both finished are more likely parts of the work."""
        ends = self._contents.layout.cells("completion_time").tolist()
        if booked := [own for own in choices if len({ends[row] for row in own} - {""}) > 1]:
            self._remarks.warn(
                "Only the least time counts of an operation that was finished in several rows: "
                f"{self._named(chain(*booked), by_operation=True)}. To add them up, give "
                "--operations in place of --routings."
            )

    def of_steps_without_time(self, waits: Floats | None) -> None:
        is_idle = self._times == 0
        has_wait = is_idle & (False if waits is None else waits > 0)
        is_zero = is_idle & ~has_wait & ~np.isnan(self._contents.times.values)
        if has_wait.any():
            self._remarks.note(
                "A step with a wait and no time needs no machine. Its wait follows the operation "
                f"before it, or else puts off the release: {self._rows.described(has_wait)}."
            )
        if is_zero.any():
            self._remarks.warn(
                f"Rows with a time of zero were left out: {self._rows.described(is_zero)}. Give "
                "them their times, or --skip-empty if they need none."
            )

    def _named(self, rows: Iterable[int], role: str = "", by_operation: bool = False) -> str:
        chosen: Bools = np.zeros(len(self._times), dtype=bool)
        chosen[list(rows)] = True
        return self._rows.described(chosen, role, by_operation)
