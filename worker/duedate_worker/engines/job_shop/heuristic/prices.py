"""What a plan costs, and the price of a delay at each operation.

An operation waits either for its job or for its machine. So each job has one *critical path* back
from its completion, and an operation's *price* is the sum of the slopes of the costs of all jobs
whose paths run through it.
"""

from typing import NamedTuple

import numpy as np

from duedate_worker.engines.job_shop.heuristic.shop_arrays import Record, ShopArrays
from duedate_worker.engines.job_shop.heuristic.timing import later, period_at
from duedate_worker.engines.job_shop.heuristic.working_plan import WorkingPlan
from duedate_worker.kernels.compiler import inner_kernel


class Step(NamedTuple):
    """One temperature of an annealing, whose cost is the objective's plus some of the flow time."""

    temperature: float
    flow_share: float
    """What a unit of weighted flow time counts for. It is 0 only for the paper's objective."""
    least_price: float
    """An operation is critical if its price is further from 0 than this."""
    doubt: float
    """A move is given up only if its estimate is too high by more than this."""
    moves: int
    """How long it lasts, as `annealing.effort` counts."""


@inner_kernel
def _deviation(job: Record, completion: float) -> float:
    """What the objective charges for a job."""
    late, early = completion - job.due, later(job.due - completion, 0.0)
    return float(job.late_weight * late if completion > job.deadline else job.early_weight * early)


@inner_kernel
def cost_of(job: Record, end: float, step: Step) -> float:
    """What the annealing charges for a job whose last operation ends then."""
    return float(_deviation(job, end + job.wait) + step.flow_share * job.late_weight * end)


@inner_kernel
def reprice(shop: ShopArrays, plan: WorkingPlan, first: int, step: Step, is_plain: bool) -> None:
    """Keep the times on trial from position `first` on, and price and cost the whole plan."""
    _cost_jobs(plan, step)
    nodes, order, count = plan.nodes, plan.order, np.uint64(0)
    for position in range(len(order) - 1, -1, -1):
        number = order[np.uint64(position)]
        node = nodes[number]
        if position >= first:
            _keep_time(shop, plan, node, is_plain)
        price = nodes[node.after].job_price + nodes[node.next].machine_price
        node.price, node.job_price = price, price * node.by_job
        node.machine_price = price * node.by_machine
        plan.critical[count] = number
        pull = price if node.has_choice else node.machine_price
        count += np.uint64((pull > step.least_price) | (price < -step.least_price))
    plan.totals[0].critical = count
    plan.totals[0].visits += len(order) - (first >> 1)


@inner_kernel
def _keep_time(shop: ShopArrays, plan: WorkingPlan, node: Record, is_plain: bool) -> None:
    """Keep an operation's time on trial, and note what it waits for."""
    arrival, free = plan.nodes[node.before].trial, plan.nodes[node.previous].trial
    ready = arrival if is_plain else arrival + node.wait
    is_queued = (free if is_plain else free + node.setup) > ready
    node.end, node.by_machine, node.by_job = node.trial, is_queued, not is_queued
    if is_plain:
        node.lead = node.duration
        return
    if shop.has_downtime and not is_queued:
        node.by_job = ready < shop.periods[period_at(shop, node.machine, node, ready)].start
    node.lead = node.end - node.by_job * arrival - node.by_machine * free


@inner_kernel
def _cost_jobs(plan: WorkingPlan, step: Step) -> None:
    cost, flow_time = plan.totals[0].cost_of_k, 0.0
    for job in plan.jobs:
        ring = plan.nodes[job.node]
        end = plan.nodes[ring.before].trial
        completion = end + job.wait
        slope = job.late_weight if completion > job.deadline else -job.early_weight
        job.cost, ring.job_price = (
            cost_of(job, end, step),
            slope + step.flow_share * job.late_weight,
        )
        cost += _deviation(job, completion)
        flow_time += job.late_weight * (completion - job.release)
    plan.totals[0].cost, plan.totals[0].flow_time = cost, flow_time if step.flow_share else 0.0
