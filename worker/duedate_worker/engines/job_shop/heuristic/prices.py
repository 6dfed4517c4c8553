"""What a plan costs, and the price of a delay at each operation.

An operation waits either for its job or for its machine. So each job has one *critical path* back
from its completion, and an operation's *price* is the sum of the slopes of the costs of all jobs
whose paths run through it.
"""

from typing import NamedTuple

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
def priced(node: Record, end: float, arrival: float, free: float) -> float:
    """The time that an operation adds to its critical path, at its price.

    Over all operations, the changes in this add up to those of the jobs' ends at their slopes.
    """
    return float(node.price * end - node.job_price * arrival - node.machine_price * free)


@inner_kernel
def reprice(shop: ShopArrays, plan: WorkingPlan, step: Step, is_plain: bool) -> None:
    """Keep the times on trial, cost them, and list the critical operations."""
    _cost_jobs(plan, step)
    nodes, count = plan.nodes, 0
    for position in range(len(plan.order) - 1, -1, -1):
        number = plan.order[position]
        node = nodes[number]
        price = nodes[node.after].job_price + nodes[node.next].machine_price
        arrival, free = nodes[node.before].trial, nodes[node.previous].trial
        ready = arrival if is_plain else arrival + node.wait
        is_queued = (free if is_plain else free + node.setup) > ready
        node.price, node.machine_price = price, price * is_queued
        node.job_price = price - node.machine_price
        if not is_plain and shop.has_downtime and not is_queued:
            period = shop.periods[period_at(shop, node.machine, node, ready)]
            node.job_price *= ready < period.start  # Or else it waits for the machine to be up.
        node.end, node.priced = node.trial, priced(node, node.trial, arrival, free)
        plan.critical[count] = number
        can_gain = is_queued | node.has_choice
        count += (can_gain & (price > step.least_price)) | (price < -step.least_price)
    plan.totals[0].critical = count
    plan.totals[0].visits += len(plan.order)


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
