"""Segments, which are runs of operations on one machine, and how a move is written with them."""

from duedate_worker.arrays import Records
from duedate_worker.engines.job_shop.heuristic.working_plan import WorkingPlan
from duedate_worker.kernels.compiler import inner_kernel

LONGEST = 100


@inner_kernel
def neighbour(nodes: Records, number: int, is_forward: bool) -> int:
    return int(nodes[number].next if is_forward else nodes[number].previous)


@inner_kernel
def segment_end(nodes: Records, end: int, length: int, is_forward: bool, in_batches: bool) -> int:
    """The far end of a segment that begins at `end`. It stops short of what is fixed.

    Its length counts operations, or else batches, which are runs of one family.
    """
    while length > 1 or in_batches:
        beyond = neighbour(nodes, end, is_forward)
        length -= not in_batches or nodes[beyond].family != nodes[end].family
        if not length or nodes[beyond].is_fixed:
            break
        end = beyond
    return end


@inner_kernel
def up_to_family(nodes: Records, end: int, family: int, is_forward: bool) -> int:
    """The far end of a segment that begins at `end`, and stops short of this family."""
    for _ in range(LONGEST):
        beyond = neighbour(nodes, end, is_forward)
        if nodes[beyond].is_fixed or nodes[beyond].family == family:
            break
        end = beyond
    return end


@inner_kernel
def append(
    plan: WorkingPlan, count: int, tail: int, machine: int, segment: tuple[int, int]
) -> tuple[int, int]:
    """Add a segment's nodes to the move, after `tail`. Returns the new count and tail."""
    number, last = segment
    while True:
        link = plan.links[count]
        link.node, link.previous, link.machine = number, tail, machine
        count, tail = count + 1, number
        if number == last:
            return count, tail
        number = int(plan.nodes[number].next)
