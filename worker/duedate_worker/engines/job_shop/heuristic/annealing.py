"""Simulated annealing at one temperature, which keeps the best plan that it meets."""

from duedate_worker.engines.job_shop.heuristic.prices import Step, reprice
from duedate_worker.engines.job_shop.heuristic.random_moves import draw_move
from duedate_worker.engines.job_shop.heuristic.shop_arrays import ShopArrays
from duedate_worker.engines.job_shop.heuristic.trial import attempt, estimate
from duedate_worker.engines.job_shop.heuristic.working_plan import WorkingPlan
from duedate_worker.engines.move_tables import MoveTables, acceptable_rise
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel
from duedate_worker.model.score import TIE

VISITS_PER_MOVE = 32
"""Timing or pricing this many operations takes about as long as drawing a move."""
_MOVES_PER_SORT = 16


def effort(plan: WorkingPlan) -> int:
    """The moves that have been tried, where one that timed many operations counts as several."""
    return int(plan.totals["moves"][0] + plan.totals["visits"][0] // VISITS_PER_MOVE)


@lean_kernel
def anneal_plain(shop: ShopArrays, plan: WorkingPlan, tables: MoveTables, step: Step) -> None:
    """For a shop without set-ups, waits and downtime."""
    _anneal(shop, plan, tables, step, True)


@lean_kernel
def anneal(shop: ShopArrays, plan: WorkingPlan, tables: MoveTables, step: Step) -> None:
    """For any shop."""
    _anneal(shop, plan, tables, step, False)


@inner_kernel
def _anneal(
    shop: ShopArrays, plan: WorkingPlan, tables: MoveTables, step: Step, is_plain: bool
) -> None:
    totals, changed_from = plan.totals[0], 0
    until = (totals.moves + step.moves) * VISITS_PER_MOVE + totals.visits
    while True:
        if changed_from >= 0:
            reprice(shop, plan, changed_from, step, is_plain)
            _keep_if_best(plan)
            if totals.made % _MOVES_PER_SORT == 0:
                _sort(plan)
            totals.made, changed_from = totals.made + 1, -1
        if totals.moves * VISITS_PER_MOVE + totals.visits >= until:
            return
        totals.moves += 1
        count = draw_move(shop, plan, tables, is_plain)
        most = acceptable_rise(tables, step.temperature)
        if count and estimate(shop, plan, count, step, is_plain) < most + step.doubt:
            changed_from = attempt(shop, plan, count, most, step, is_plain)


@inner_kernel
def _sort(plan: WorkingPlan) -> None:
    """Sort the order by the ends, which it nearly is. A move then upsets only a short part."""
    nodes, order = plan.nodes, plan.order
    for position in range(len(order)):
        number, place = order[position], position
        while place and nodes[order[place - 1]].trial > nodes[number].trial:
            order[place] = order[place - 1]
            nodes[order[place]].position = place
            place -= 1
        order[place], nodes[number].position = number, place
        plan.totals[0].visits += 2 + position - place


@inner_kernel
def _keep_if_best(plan: WorkingPlan) -> None:
    totals = plan.totals[0]
    if abs(totals.cost - totals.best_cost) <= TIE / 2 * totals.cost:
        is_best = totals.flow_time < totals.best_flow_time * (1 - TIE)
    else:
        is_best = totals.cost < totals.best_cost
    if is_best:
        totals.best_cost = min(totals.cost, totals.best_cost)
        totals.best_flow_time = totals.flow_time
        for index in range(len(plan.order)):
            plan.best_order[index] = plan.order[index]
            plan.best_machines[index] = plan.nodes[index].machine
        totals.visits += len(plan.order) >> 1
