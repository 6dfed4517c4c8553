"""The working plan: a row of slots for each machine, with the running sums that price a move."""

from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from duedate_worker.arrays import Bools, Floats, Ints
from duedate_worker.engines.sequencing.shop_arrays import ShopArrays
from duedate_worker.kernels.compiler import inner_kernel

Records: TypeAlias = Any
"""An array of records, or one of them. Kernels read the fields as attributes."""

_SLOT = np.dtype(
    [
        ("job", np.uint32),  # An unsigned index needs no test for counting from the end.
        ("family", np.uint32),
        ("due", np.float64),
        ("end", np.float64),
        ("cost", np.float64),  # Of the jobs up to this one.
        # Without idle time:
        ("slope", np.float64),  # Of that cost, if all those jobs were delayed.
        ("waited", np.float64),  # For all their releases.
        ("slack", np.float64),  # How much sooner the later jobs could all start.
        # With idle time:
        ("earliest", np.float64),  # The end if the machine never waited by choice.
        ("preferred", np.float64),  # The best end if no job came after.
        ("dual", np.float64),  # What one unit of time is worth between this job and the next.
    ]
)
_BREAKPOINT = np.dtype([("delay", np.float64), ("weight", np.float64), ("position", np.int64)])
_LEAST_ROOM = 200
"""A lane may grow to twice the longest, and by this much more, before the board is built anew."""

TAIL = 2**30
"""The length of a block that runs to the end of its lane."""


class Segment(NamedTuple):
    """The slots from `first` up to `stop`, which may be none."""

    machine: int
    first: int
    stop: int


class Splice(NamedTuple):
    """A lane with the slots of `gap` replaced by those of `segments`."""

    gap: Segment
    segments: tuple[Segment, ...]


class WorkingSolution(NamedTuple):
    slots: Records
    """By machine, then by position. Slot 0 stands for the machine before its first job."""
    stops: Ints
    """The position after each machine's last job."""
    machine_types: Ints
    """For each machine, the first that runs the same jobs at the same speed."""
    machines: Ints
    """Each job's, as are the next two."""
    positions: Ints
    due_dates: Floats
    active: Bools
    """The jobs that have had a new neighbour since they were last tried."""
    changed: Bools
    """The machines whose jobs have changed since they were last kept."""
    scratch: Ints
    """Room for the jobs of two lanes."""
    breakpoints: Records
    """Room for timing a lane with idle time."""
    work: Ints
    """One number: the effort so far, in visits to a slot. It stands in for the clock."""

    @classmethod
    def of(cls, shop: ShopArrays, sequences: list[Ints]) -> Self:
        """Place the jobs. They have no due dates and no times yet."""
        count = len(shop.families)
        room = 1 + min(count, _LEAST_ROOM + 2 * max(map(len, sequences)))
        slots = np.zeros((len(sequences), room), _SLOT)
        slots["family"][:, 0] = shop.first_families
        for time in ("end", "earliest", "preferred"):
            slots[time][:, 0] = shop.free_from
        for machine, sequence in enumerate(sequences):
            slots["job"][machine, 1 : len(sequence) + 1] = sequence
        firsts: dict[bytes, int] = {}
        machine_types = [
            firsts.setdefault(row.tobytes(), at) for at, row in enumerate(shop.durations)
        ]
        return cls(
            slots,
            stops=np.array([len(sequence) + 1 for sequence in sequences]),
            machine_types=np.array(machine_types),
            machines=np.zeros(count, np.int64),
            positions=np.zeros(count, np.int64),
            due_dates=np.zeros(count),
            active=np.ones(count, np.bool_),
            changed=np.ones(len(sequences), np.bool_),
            scratch=np.zeros(2 * room, np.int64),
            breakpoints=np.zeros(room + 1, _BREAKPOINT),
            work=np.zeros(1, np.int64),
        )

    def order(self) -> Ints:
        jobs = self.slots["job"].astype(np.int64)
        jobs[:, 0] = len(self.machines)
        return np.asarray(jobs[np.arange(jobs.shape[1]) < self.stops[:, None]][1:])


@inner_kernel
def segment_at(solution: WorkingSolution, machine: int, first: int, length: int) -> Segment:
    """As much of a block as the lane has."""
    return Segment(machine, first, min(first + length, solution.stops[machine]))


@inner_kernel
def position_beside(solution: WorkingSolution, job: int, machine: int) -> int:
    """The position of what runs on `machine` when it is `job`'s turn."""
    time = solution.slots[solution.machines[job], solution.positions[job] - 1].end
    position, size = 0, solution.stops[machine]
    while size > 1:
        half = size >> 1
        position += half * (solution.slots[machine, position + half].end <= time)
        size -= half
    return position + 1


@inner_kernel
def penalties(solution: WorkingSolution) -> float:
    cost = 0.0
    for machine in range(len(solution.stops)):
        cost += solution.slots[machine, solution.stops[machine] - 1].cost
    return cost
