"""The move that shifts a job in time: its operations pass others on several machines at once.

One operation that moves alone mostly waits for its job in its new place, or makes a machine wait
for it further on. A shift does at once what would take several such moves, each at a loss.
"""

from duedate_worker.arrays import Records
from duedate_worker.engines.job_shop.heuristic.segments import append, neighbour
from duedate_worker.engines.job_shop.heuristic.shop_arrays import Record
from duedate_worker.engines.job_shop.heuristic.timing import later
from duedate_worker.engines.job_shop.heuristic.working_plan import WorkingPlan
from duedate_worker.kernels.compiler import inner_kernel


@inner_kernel
def shift_job(plan: WorkingPlan, anchor: int, start: float, is_followed: bool) -> int:
    """Write a move in which an operation starts at about this time. Returns its count of links.

    The job's other operations move as far as they must. With `is_followed`, those after the anchor
    also try to gain the time that it gains. A shift ends before a second visit to a machine.
    """
    nodes = plan.nodes
    gain = later(_start_of(nodes[anchor]) - start, 0.0) * is_followed
    number, start = _first_to_move(nodes, anchor, start)
    arrival = nodes[nodes[number].before].end + nodes[number].wait
    count = needed = 0
    while not _is_in_move(plan, count, nodes[number].machine):
        node, place = nodes[number], _place_for(nodes, number, later(start, arrival))
        if place != number:
            needed = count = _move(plan, count, number, place)
        elif count:  # It stays, but the estimate must time it to get to the next.
            count, _ = append(plan, count, int(node.previous), node.machine, (number, number))
        if nodes[place].position > node.position:
            end = later(arrival + node.duration, nodes[place].end)
        else:
            end = later(arrival, nodes[nodes[place].previous].end) + node.duration
        goes_on = number < anchor or end > node.end or (gain > 0 and end < node.end)
        if node.completes >= 0 or not goes_on:
            break
        number = int(node.after)
        arrival, start = end + nodes[number].wait, start + node.duration + nodes[number].wait
        if number > anchor:
            start = _start_of(nodes[number]) - gain
    return needed


@inner_kernel
def _start_of(node: Record) -> float:
    """Roughly, since it may have paused."""
    return float(node.end - node.duration)


@inner_kernel
def _first_to_move(nodes: Records, number: int, start: float) -> tuple[int, float]:
    """Go back through the job for as long as its operations end too late for this start."""
    while True:
        node, before = nodes[number], nodes[nodes[number].before]
        if before.is_fixed or before.end + node.wait <= start:
            return number, start
        number, start = int(node.before), start - node.wait - before.duration


@inner_kernel
def _is_in_move(plan: WorkingPlan, count: int, machine: int) -> bool:
    is_met = False
    for index in range(count):
        is_met |= plan.links[index].machine == machine
    return is_met


@inner_kernel
def _place_for(nodes: Records, number: int, start: float) -> int:
    """The last node that an operation passes to start then, or itself. It passes at the middle."""
    is_forward, end, place = (
        start > _start_of(nodes[number]),
        start + nodes[number].duration,
        number,
    )
    while True:
        beyond = neighbour(nodes, place, is_forward)
        middle = nodes[beyond].end - nodes[beyond].duration / 2
        if nodes[beyond].is_fixed or (middle >= end if is_forward else middle <= start):
            return place
        place = beyond


@inner_kernel
def _move(plan: WorkingPlan, count: int, number: int, place: int) -> int:
    """Add the stretch in which an operation passes all others up to `place`."""
    nodes, node = plan.nodes, plan.nodes[number]
    if nodes[place].position > node.position:
        one, two = (number, number), (int(node.next), place)
    else:
        one, two = (place, int(node.previous)), (number, number)
    follower = int(nodes[two[1]].next)
    count, tail = append(plan, count, int(nodes[one[0]].previous), node.machine, two)
    count, tail = append(plan, count, tail, node.machine, one)
    return append(plan, count, tail, node.machine, (follower, follower))[0]
