"""The solution that the shop heuristic changes in place.

Each machine has a row of *slots*, one for each position of its sequence. Beside its job, a slot
holds the times and running sums from which a move is costed.
"""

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
        ("cost", np.float64),  # The penalties of the machine's jobs up to and including this one.
        # For `earliest_timing.py`:
        ("slope", np.float64),  # What delaying all those jobs by one unit adds to that cost.
        ("waited", np.float64),  # How long the machine has waited for their releases.
        ("slack", np.float64),  # How much sooner the later jobs' releases would let them start.
        # For `idle_timing.py`:
        ("earliest", np.float64),  # The end if the machine never waited by choice.
        ("preferred", np.float64),  # The best end if no job came after.
        ("dual", np.float64),  # The dual price of "the next job starts after this one has ended".
    ]
)
_BREAKPOINT = np.dtype([("delay", np.float64), ("weight", np.float64), ("position", np.int64)])
_SPARE_SLOTS = 200
"""A row has room for twice the longest sequence and this many more, until the next round."""

TAIL = 2**30
"""As a segment's length: all jobs to the end of the sequence."""


class Segment(NamedTuple):
    """Consecutive positions of one machine, from `first` to just before `stop`. It may be empty."""

    machine: int
    first: int
    stop: int


class Splice(NamedTuple):
    """What a move does to one machine: the jobs of `gap` are replaced by those of `segments`."""

    gap: Segment
    segments: tuple[Segment, ...]


class WorkingSolution(NamedTuple):
    """Every machine's sequence and its timing, at one k."""

    slots: Records
    """By machine, then by position. Slot 0 stands for the machine before its first job."""
    stops: Ints
    """The position after each machine's last job."""
    machine_types: Ints
    """For each machine, the first machine on which every job takes just as long."""
    machines: Ints
    """Each job's machine."""
    positions: Ints
    """Each job's position on that machine."""
    due_dates: Floats
    active: Bools
    """The jobs that have had a new neighbour since they were last tried."""
    changed: Bools
    """The machines whose jobs have changed since iterated local search last accepted a result."""
    scratch: Ints
    """Working space for the jobs of two sequences."""
    breakpoints: Records
    """Working space for `idle_timing.py`."""
    work: Ints
    """One number: the work done so far, in visits to a slot."""

    @classmethod
    def of(cls, shop: ShopArrays, sequences: list[Ints]) -> Self:
        """Place the jobs. They have no due dates and no times yet."""
        count = len(shop.families)
        room = 1 + min(count, _SPARE_SLOTS + 2 * max(map(len, sequences)))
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
    """The segment of `length` jobs from `first`, or fewer if the sequence ends sooner."""
    return Segment(machine, first, min(first + length, solution.stops[machine]))


@inner_kernel
def position_beside(solution: WorkingSolution, job: int, machine: int) -> int:
    """The position on `machine` that is running when the job before `job` ends."""
    time = solution.slots[solution.machines[job], solution.positions[job] - 1].end
    position, size = 0, solution.stops[machine]
    while size > 1:
        half = size >> 1
        position += half * (solution.slots[machine, position + half].end <= time)
        size -= half
    return position + 1


@inner_kernel
def penalties(solution: WorkingSolution) -> float:
    """The cost of earliness and lateness. It leaves out the cost of k, which no move changes."""
    cost = 0.0
    for machine in range(len(solution.stops)):
        cost += solution.slots[machine, solution.stops[machine] - 1].cost
    return cost
