"""When operations run, by the same arithmetic as the model's `PartialSchedule`.

A kernel's argument `is_plain` is a constant, so the compiler drops set-ups, waits and downtime
from the code for shops that have none.
"""

from duedate_worker.engines.job_shop.heuristic.shop_arrays import Record, ShopArrays
from duedate_worker.engines.job_shop.heuristic.working_plan import WorkingPlan
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel
from duedate_worker.model.downtime import ROUNDING


@inner_kernel
def later(one: float, other: float) -> float:
    """As `max`, in one instruction, since it need not care for NaN."""
    return one if one > other else other


@inner_kernel
def period_at(shop: ShopArrays, machine: int, node: Record, time: float) -> int:
    """The machine's first period of downtime that ends after `time`. The node remembers it."""
    known = shop.periods[node.period]
    if not (known.machine == machine and known.up_from <= time < known.end):
        period = shop.period_starts[machine]
        count = shop.period_starts[machine + 1] - period
        while count > 1:
            half = count >> 1
            period += half * (shop.periods[period + half].up_from <= time)
            count -= half
        node.period = period
    return int(node.period)


@inner_kernel
def run(
    shop: ShopArrays, machine: int, node: Record, ready: float, work: float
) -> tuple[float, float]:
    """As `Downtime.run`: when work that is ready at this time starts and ends."""
    periods, period = shop.periods, period_at(shop, machine, node, ready)
    if ready >= periods[period].start * (1 - ROUNDING):
        ready, period = periods[period].end, period + 1
    clock = ready
    while clock + work > periods[period].start * (1 + ROUNDING):
        clock, work = periods[period].end, work - (periods[period].start - clock)
        period += 1
    return ready, clock + work


@inner_kernel
def span_of(
    shop: ShopArrays,
    node: Record,
    previous: Record,
    machine: int,
    times: tuple[float, float, float, float],
    is_plain: bool,
) -> tuple[float, float]:
    """The start and end of an operation that follows `previous`.

    `times` are the ends of its predecessors in its job and on the machine, its set-up and its
    duration. All must be finite.
    """
    arrival, free, setup, duration = times
    if not is_plain:
        arrival += node.wait
        if shop.has_downtime:
            if setup:
                free = run(shop, machine, previous, free, setup)[1]
            return run(shop, machine, node, later(arrival, free), duration)
        free += setup
    start = later(arrival, free)
    return start, start + duration


@inner_kernel
def attach(
    shop: ShopArrays, plan: WorkingPlan, number: int, previous: int, machine: int, is_plain: bool
) -> None:
    """Let an operation follow another node. That one's `next` is left to the caller."""
    node = plan.nodes[number]
    node.previous, node.machine, node.duration = previous, machine, shop.durations[number, machine]
    if not is_plain:
        node.setup = shop.setups[plan.nodes[previous].family, node.family]


@lean_kernel
def load(shop: ShopArrays, plan: WorkingPlan) -> None:
    """Make the best plan the current one, and time it."""
    nodes, count = plan.nodes, len(plan.order)
    for ring in range(count, count + shop.durations.shape[1]):
        nodes[ring].previous = nodes[ring].next = ring
    for position in range(count):
        number = plan.best_order[position]
        machine = plan.best_machines[number]
        node, ring = nodes[number], count + machine
        attach(shop, plan, number, nodes[ring].previous, machine, False)
        previous = nodes[node.previous]
        plan.order[position] = previous.next = nodes[ring].previous = number
        node.next, node.position = ring, position
        times = nodes[node.before].end, previous.end, node.setup, node.duration
        plan.starts[number], node.end = span_of(shop, node, previous, machine, times, False)
        node.trial = node.end
    plan.totals[0].visits += 2 * count
