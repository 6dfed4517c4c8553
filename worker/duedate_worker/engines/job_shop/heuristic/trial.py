"""Costing a move: a quick estimate, and then a trial that stops as soon as the move is hopeless.

A move is the first `count` of `WorkingPlan.links`. They list stretches of the new sequences, each
on another machine, and each up to a node that stays where it is.
"""

import numpy as np

from duedate_worker.engines.job_shop.heuristic.prices import Step, cost_of
from duedate_worker.engines.job_shop.heuristic.shop_arrays import Record, ShopArrays
from duedate_worker.engines.job_shop.heuristic.timing import attach, span_of
from duedate_worker.engines.job_shop.heuristic.working_plan import WorkingPlan
from duedate_worker.kernels.compiler import inner_kernel


@inner_kernel
def estimate(shop: ShopArrays, plan: WorkingPlan, count: int, step: Step, is_plain: bool) -> float:
    """The rise in cost if only the move's own operations are timed, and all else goes by prices."""
    nodes, rise = plan.nodes, 0.0
    for index in range(count):
        link = plan.links[index]
        if link.node >= len(plan.order):
            continue
        node, previous = nodes[link.node], nodes[link.previous]
        duration = shop.durations[link.node, link.machine]
        if duration == np.inf:
            rise = np.inf
            break
        arrival = nodes[node.before].trial
        setup = 0.0 if is_plain else shop.setups[previous.family, node.family]
        times = arrival, previous.trial, setup, duration
        node.trial = end = span_of(shop, node, previous, link.machine, times, is_plain)[1]
        rise -= node.job_price * (arrival - nodes[node.before].end)
        if node.completes >= 0:
            job = plan.jobs[node.completes]
            rise += cost_of(job, end, step) - job.cost
        else:
            rise += nodes[node.after].job_price * (end - node.end)
        if index + 1 == count or plan.links[index + 1].machine != link.machine:
            rise += nodes[node.next].machine_price * (end - node.end)
    for index in range(count):
        node = nodes[plan.links[index].node]
        node.trial = node.end
    plan.totals[0].visits += 3 * count
    return rise


@inner_kernel
def attempt(
    shop: ShopArrays, plan: WorkingPlan, count: int, most: float, step: Step, is_plain: bool
) -> int:
    """Make the move if it raises the cost by less than `most`, and else return −1.

    The caller must then `reprice` from the position that is returned.

    The rise is summed in the order's turn. Without earliness and downtime it never falls after
    the move's own operations, since a critical path that is left can only be outdone.
    """
    nodes, order = plan.nodes, plan.order
    first, stop = _link(shop, plan, count, is_plain)
    rise, position = _time_window(shop, plan, first, stop, step, is_plain), stop
    for index in range(count):  # The prices belong to the old predecessors.
        link = plan.links[index]
        gap = nodes[link.previous].trial - nodes[link.old_previous].trial
        rise += nodes[link.node].machine_price * gap
    hopeless = most + step.doubt
    while position < len(order) and rise < hopeless:
        rise += _retime(shop, plan, nodes[order[np.uint64(position)]], step, is_plain)
        position += 1
    plan.totals[0].visits += 3 * (stop - first) + 2 * (position - stop)
    if rise < most:
        for index in range(count):
            link = plan.links[index]
            nodes[link.previous].next, nodes[link.node].previous = link.node, link.previous
        for place in range(first, stop):
            order[place] = plan.window[0, place]
            nodes[order[place]].position = place
        return first
    for place in range(first, position):
        node = nodes[order[np.uint64(place)]]
        node.trial = node.end
    for index in range(count):
        link = plan.links[index]
        if link.node < len(order):
            attach(shop, plan, link.node, link.old_previous, link.old_machine, is_plain)
    return -1


@inner_kernel
def _link(shop: ShopArrays, plan: WorkingPlan, count: int, is_plain: bool) -> tuple[int, int]:
    """Give the operations their new predecessors. Returns the part of the order that has them."""
    first, last = len(plan.order), 0
    for index in range(count):
        link = plan.links[index]
        node = plan.nodes[link.node]
        link.old_previous, link.old_machine = node.previous, node.machine
        if link.node < len(plan.order):
            attach(shop, plan, link.node, link.previous, link.machine, is_plain)
            first = min(first, node.position)
            last = max(last, node.position, plan.nodes[link.previous].position)
    return first, last + 1


@inner_kernel
def _time_window(
    shop: ShopArrays, plan: WorkingPlan, first: int, stop: int, step: Step, is_plain: bool
) -> float:
    """Time that part in passes, each operation once its predecessors are, and note its new order.

    The rise is infinite if some operations wait for one another.
    """
    nodes, timed, waiting = plan.nodes, plan.window[0], plan.window[1]
    for place in range(first, stop):
        waiting[place - first] = plan.order[place]
        nodes[plan.order[place]].trial = np.inf
    rise, left = 0.0, stop - first
    while left:
        count, left = left, 0
        for index in range(count):
            number = waiting[index]
            node = nodes[number]
            if nodes[node.before].trial + nodes[node.previous].trial == np.inf:
                waiting[left], left = number, left + 1
            else:
                rise += _retime(shop, plan, node, step, is_plain)
                timed[first], first = number, first + 1
        if left == count:
            return np.inf
    return rise


@inner_kernel
def _retime(shop: ShopArrays, plan: WorkingPlan, node: Record, step: Step, is_plain: bool) -> float:
    """Time an operation on trial. Returns what that adds to the rise which the prices foretold."""
    previous = plan.nodes[node.previous]
    arrival, free = plan.nodes[node.before].trial, previous.trial
    times = arrival, free, node.setup, node.duration
    node.trial = end = span_of(shop, node, previous, node.machine, times, is_plain)[1]
    rise = node.price * (end - node.lead) - node.job_price * arrival - node.machine_price * free
    if node.completes >= 0:
        job, slope = plan.jobs[node.completes], plan.nodes[node.after].job_price
        rise += cost_of(job, end, step) - job.cost - slope * (end - node.end)
    return float(rise)
