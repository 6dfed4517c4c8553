"""The depth-first search over schedules, which adds operations in the order of their starts."""

import math
from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Ints
from duedate_worker.engines.job_shop.proof.bounds import (
    Soonest,
    as_next,
    exact_cost,
    fill_soonest,
    is_complete,
    is_in_order,
    lower_bound,
)
from duedate_worker.engines.job_shop.proof.costs import Costs
from duedate_worker.engines.job_shop.proof.dominance import Labels, is_dominated
from duedate_worker.engines.job_shop.proof.relaxation import Guide
from duedate_worker.engines.job_shop.proof.remainder import Remainder, Shop, State
from duedate_worker.engines.job_shop.proof.timing import latest_completion, run
from duedate_worker.kernels.compiler import inner_kernel, lean_kernel

TOLERANCE = 2e-10
"""The search closes within this share of the best cost."""


class Sought(NamedTuple):
    """The least of `costs`, among the schedules with at most so much tardiness."""

    costs: Costs
    guide: Guide
    tardiness: Costs
    tardiness_guide: Guide
    most_tardiness: float
    is_regular: bool


class Tree(NamedTuple):
    """Where a search has come to. Most arrays have a row for each depth, from 0 moves to all."""

    next_operations: Ints
    ready: Floats
    free: Floats
    families: Ints
    clocks: Floats
    last_jobs: Ints
    counts: Ints
    """How many moves are still to be tried; −1 until they have been listed."""
    moves: Ints
    """As choices, by falling bound. The one just past the count is being tried."""
    bounds: Floats
    choice_jobs: Ints
    soonest: Soonest
    best_moves: Ints
    best_cost: Floats
    """One number: the cost to beat, which falls as `best_moves` are found."""

    @classmethod
    def of(cls, rest: Remainder, cost: float) -> Self:
        shop, state, depths = rest.shop, rest.state, len(rest.operations) + 1
        jobs, choices = len(rest.jobs), np.diff(shop.first_choices[shop.first_operations])
        return cls(
            np.tile(state.next_operations, (depths, 1)),
            np.tile(state.ready, (depths, 1)),
            np.tile(state.free, (depths, 1)),
            np.tile(state.families, (depths, 1)),
            np.full(depths, state.clock),
            np.full(depths, state.last_job),
            np.full(depths, -1),
            np.zeros((depths, rest.choices), dtype=np.int64),
            np.zeros((depths, rest.choices)),
            np.repeat(np.arange(jobs), choices),
            Soonest(np.empty(jobs), np.empty(jobs), np.empty(len(state.free))),
            np.full(depths - 1, -1),
            np.array([cost]),
        )


@lean_kernel
def search(shop: Shop, sought: Sought, tree: Tree, labels: Labels, depth: int, steps: int) -> int:
    """Go on from this depth for so many steps. Return the new depth, which is −1 at the end."""
    for _ in range(steps):
        if tree.counts[depth] < 0:
            tree.counts[depth] = _list_moves(shop, sought, tree, labels, depth)
            _keep_promising(shop, sought, tree, depth)
        at = tree.counts[depth] - 1
        if at >= 0 and tree.bounds[depth, at] < tree.best_cost[0] * (1 - TOLERANCE):
            _add(shop, tree, depth, tree.moves[depth, at])
            tree.counts[depth], tree.counts[depth + 1] = at, -1
            depth += 1
        elif depth:
            depth -= 1
        else:
            return -1
    return depth


@inner_kernel
def _state(tree: Tree, depth: int) -> State:
    return State(
        tree.next_operations[depth],
        tree.ready[depth],
        tree.free[depth],
        tree.families[depth],
        tree.clocks[depth],
        tree.last_jobs[depth],
    )


@inner_kernel
def _add(shop: Shop, tree: Tree, depth: int, choice: int) -> None:
    """Write the state after this move into the next depth."""
    state, below, job = _state(tree, depth), depth + 1, tree.choice_jobs[choice]
    for each in range(len(state.ready)):
        tree.next_operations[below, each] = state.next_operations[each]
        tree.ready[below, each] = state.ready[each]
    for each in range(len(state.free)):
        tree.free[below, each], tree.families[below, each] = state.free[each], state.families[each]
    operation, machine = state.next_operations[job], shop.machines[choice]
    start, end = as_next(shop, state, job, choice)
    tree.next_operations[below, job] = operation + 1
    tree.ready[below, job] = end + shop.waits[operation]
    tree.free[below, machine], tree.families[below, machine] = end, shop.families[operation]
    tree.clocks[below], tree.last_jobs[below] = start, job


@inner_kernel
def _list_moves(shop: Shop, sought: Sought, tree: Tree, labels: Labels, depth: int) -> int:
    """Write down the moves that no rule of dominance forbids, and return how many there are."""
    state, moves, starts = _state(tree, depth), tree.moves[depth], tree.bounds[depth]
    listed, too_late = 0, math.inf
    for job in range(len(state.ready)):
        if is_complete(shop, state.next_operations, job):
            continue
        operation = state.next_operations[job]
        for choice in range(shop.first_choices[operation], shop.first_choices[operation + 1]):
            start, end = as_next(shop, state, job, choice)
            if is_in_order(state, start, job):
                moves[listed], starts[listed], listed = choice, start, listed + 1
            if sought.is_regular and shop.can_leave[operation]:
                setup = shop.longest_setups[shop.families[operation]]
                too_late = min(too_late, run(shop.periods, shop.machines[choice], end, setup)[1])
    count, first_start, first_job = 0, math.inf, 0
    for at in range(listed):
        if starts[at] < too_late:  # Otherwise some operation fits before it, and delays nothing.
            if starts[at] < first_start:
                first_start, first_job = starts[at], tree.choice_jobs[moves[at]]
            moves[count], count = moves[at], count + 1
    if not count:
        return 0
    fill_soonest(shop, state, tree.soonest)
    first_move = first_start, first_job
    costs, tardiness, is_regular = sought.costs, sought.tardiness, sought.is_regular
    if is_dominated(shop, state, tree.soonest, first_move, costs, tardiness, is_regular, labels):
        return 0
    return count


@inner_kernel
def _keep_promising(shop: Shop, sought: Sought, tree: Tree, depth: int) -> None:
    """Sort the listed moves by their bounds. A move that completes a schedule is settled here."""
    moves, bounds, soonest, count = tree.moves[depth], tree.bounds[depth], tree.soonest, 0
    for listed in range(tree.counts[depth]):
        choice = moves[listed]
        _add(shop, tree, depth, choice)
        state, horizon = _state(tree, depth + 1), math.inf
        fill_soonest(shop, state, soonest)
        if not sought.is_regular:
            horizon = latest_completion(shop, state.next_operations, state.ready, state.free)
        if sought.most_tardiness < math.inf:
            guide = sought.tardiness_guide
            late = lower_bound(shop, state, soonest, horizon, sought.tardiness, guide)
            if late > sought.most_tardiness:
                continue
        bound = lower_bound(shop, state, soonest, horizon, sought.costs, sought.guide)
        if bound >= tree.best_cost[0] * (1 - TOLERANCE):
            continue
        if depth + 1 < len(tree.best_moves):
            at, count = count, count + 1
            while at and bounds[at - 1] <= bound:
                moves[at], bounds[at], at = moves[at - 1], bounds[at - 1], at - 1
            moves[at], bounds[at] = choice, bound
            continue
        cost = exact_cost(sought.costs, state.ready)
        if cost < tree.best_cost[0] * (1 - TOLERANCE):
            tree.best_cost[0], tree.best_moves[depth] = cost, choice
            for above in range(depth):
                tree.best_moves[above] = tree.moves[above, tree.counts[above]]
    tree.counts[depth] = count
