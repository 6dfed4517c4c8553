"""The working plan: a row of slots for each machine, with the running sums that price a move."""

from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from duedate_worker.maths.arrays import Floats, Ints
from duedate_worker.search.compiler import inner_kernel
from duedate_worker.search.lanes import Floor, lane_cost

Records: TypeAlias = Any
"""An array of records, or one of them. Kernels read the fields as attributes."""

_SLOT = np.dtype(
    [
        ("job", np.int32),
        ("family", np.int32),
        ("due", np.float64),
        ("end", np.float64),
        ("cost", np.float64),  # Of the jobs up to this one, as are the next two.
        ("slope", np.float64),  # What it costs to delay them all by one unit.
        ("waited", np.float64),
        ("slack", np.float64),  # How much sooner all the later jobs could start.
    ]
)
_LEAST_ROOM = 200


class Board(NamedTuple):
    slots: Records
    """By machine, then by position. Slot 0 stands for the machine before its first job."""
    stops: Ints
    """The position after each machine's last job."""
    costs: Floats
    machines: Ints
    """Each job's, as are the next two."""
    positions: Ints
    due_dates: Floats
    spare: Ints
    """Room for the jobs of two lanes."""
    heap: Floats

    @classmethod
    def of(cls, floor: Floor, lanes: list[Ints]) -> Self:
        """Place the jobs. They are not timed until `quote` is called."""
        count = len(floor.families)
        room = 1 + min(count, _LEAST_ROOM + 2 * max(map(len, lanes)))
        slots = np.zeros((len(lanes), room), _SLOT)
        slots["end"][:, 0], slots["family"][:, 0] = floor.free_from, floor.first_families
        for machine, lane in enumerate(lanes):
            slots["job"][machine, 1 : len(lane) + 1] = lane
        return cls(
            slots,
            stops=np.array([len(lane) + 1 for lane in lanes]),
            costs=np.zeros(len(lanes)),
            machines=np.zeros(count, np.int64),
            positions=np.zeros(count, np.int64),
            due_dates=np.zeros(count),
            spare=np.zeros(2 * room, np.int64),
            heap=floor.heap(),
        )

    def order(self) -> Ints:
        jobs = self.slots["job"].astype(np.int64)
        jobs[:, 0] = len(self.machines)
        return np.asarray(jobs[np.arange(jobs.shape[1]) < self.stops[:, None]][1:])


@inner_kernel
def quote(floor: Floor, board: Board, k: float) -> None:
    """Set the due dates, and time every lane."""
    for job in range(len(board.due_dates)):
        board.due_dates[job] = floor.bases[job] + k * floor.powers[job]
    for machine in range(len(board.stops)):
        refresh(floor, board, machine, 1, k)


@inner_kernel
def refresh(floor: Floor, board: Board, machine: int, first: int, k: float) -> None:
    """Bring a lane up to date whose jobs have changed from position `first` on."""
    slots, stop = board.slots[machine], board.stops[machine]
    before = slots[first - 1]
    end, cost, slope, waited = before.end, before.cost, before.slope, before.waited
    for position in range(first, stop):
        slot = slots[position]
        job = slot.job
        board.machines[job], board.positions[job] = machine, position
        slot.family, slot.due = floor.families[job], board.due_dates[job]
        ready = end + floor.setups[slots[position - 1].family, slot.family]
        start = max(ready, floor.releases[job])
        end = start + floor.durations[machine, job]
        rate = floor.late[job] if end > slot.due else -floor.early[job]
        cost, slope, waited = cost + rate * (end - slot.due), slope + rate, waited + (start - ready)
        slot.end, slot.cost, slot.slope, slot.waited = end, cost, slope, waited
    slack = np.inf
    for position in range(stop - 1, 0, -1):
        slot = slots[position]
        slot.slack = slack
        slack = min(slack, slot.end - floor.durations[machine, slot.job] - floor.releases[slot.job])
    if floor.idle:
        for position in range(1, stop):
            board.spare[position] = slots[position].job
        cost = lane_cost(floor, machine, board.spare[1:stop], k, board.heap)[0]
    board.costs[machine] = cost
