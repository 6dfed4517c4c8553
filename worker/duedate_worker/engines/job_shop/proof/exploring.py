"""One unit of the search of a small shop: close a node, or hand back the parts that are left."""

import math
from dataclasses import dataclass, field

import numpy as np

from duedate_worker.engines.budget import Budget
from duedate_worker.engines.job_shop.proof import pricing
from duedate_worker.engines.job_shop.proof.dominance import Labels
from duedate_worker.engines.job_shop.proof.goal import Goal
from duedate_worker.engines.job_shop.proof.nodes import TreeNode
from duedate_worker.engines.job_shop.proof.relaxation import NO_GUIDE
from duedate_worker.engines.job_shop.proof.remainder import Remainder
from duedate_worker.engines.job_shop.proof.tree import TOLERANCE, Sought, Tree, search
from duedate_worker.engines.protocol import Exploration
from duedate_worker.model.schedule import Schedule

STEPS = 5000
"""Between two looks at the clock. A node gets so many without prices, before any are tuned."""
_WIDEST_RANGE, _NARROWEST_RANGE = 0.25, 1e-3
"""A range of k is halved while it can change the cost by the first share, and k by the second."""
_PARTS = 8
"""A node that runs out of time is split into at least so many, if it has them."""
_LABELS_PER_STEP = 200
_INTERPRETER_BYTES, _LEAST_BYTES = 400_000_000, 10_000_000


@dataclass
class Unit:
    """The work on one node, and on the halves of its range of k."""

    goal: Goal
    best: Schedule
    budget: Budget
    _cost: float = field(init=False)
    """The cost to beat."""

    def explore(self, node: TreeNode) -> Exploration:
        self._cost, rest = self.goal.cost_of(self.best), self.goal.after(node.moves)
        waiting, left = [node], list[TreeNode]()
        if not len(rest.operations):
            self._offer(rest.schedule(()))
            waiting.clear()
        while waiting:
            node = waiting.pop()
            parts = self._parts_left(rest, node)
            is_halved = bool(parts) and parts[0].moves == node.moves
            (waiting if is_halved else left).extend(parts)
            if self.budget.spent():
                break
        closed_bound = self._cost * (1 - TOLERANCE) if self._cost < math.inf else None
        return Exploration(
            tuple(each.as_open() for each in left + waiting), closed_bound, self.best, 0
        )

    def _parts_left(self, rest: Remainder, node: TreeNode) -> list[TreeNode]:
        goal = self.goal
        costs = goal.costs.within(node.least_k, node.most_k)
        sought = Sought(
            costs, NO_GUIDE, goal.tardiness, NO_GUIDE, goal.most_tardiness, costs.is_regular
        )
        if self._search(rest, sought, is_brief=True)[1] < 0:
            return []
        tuning, limits = self.budget.part(0.5), goal.limits(rest)
        target = min(self._cost, pricing.target(goal, self.best) * 2)
        guide, bound = pricing.guide(rest, costs, limits, target, self.best, tuning)
        if bound >= self._cost * (1 - TOLERANCE):
            return []
        node = node.model_copy(update={"bound": max(node.bound, min(bound, target))})
        width = node.most_k - node.least_k
        rate = costs.slope + np.maximum(costs.early_weights, costs.late_weights) @ costs.powers
        if width * rate > _WIDEST_RANGE * self._cost and width > _NARROWEST_RANGE * node.most_k:
            return node.halves()
        sought = sought._replace(guide=guide)
        if goal.settled:
            late = pricing.guide(
                rest, goal.tardiness, limits, 1.1 * goal.settled, self.best, tuning
            )
            sought = sought._replace(tardiness_guide=late[0])
        tree, depth = self._search(rest, sought, is_brief=False)
        return [] if depth < 0 else self._untried(rest, node, tree, depth)

    def _search(self, rest: Remainder, sought: Sought, is_brief: bool) -> tuple[Tree, int]:
        """Return the tree and the depth at which it was left, which is −1 if it is done."""
        room = max(self.budget.memory_bytes - _INTERPRETER_BYTES, _LEAST_BYTES)
        labels = Labels.empty(rest.state, STEPS if is_brief else _LABELS_PER_STEP * STEPS, room)
        tree, depth = Tree.of(rest, self._cost), 0
        while True:
            depth = search(rest.shop, sought, tree, labels, depth, STEPS)
            if tree.best_moves[0] >= 0:
                self._offer(rest.schedule(tree.best_moves.tolist()))
                tree.best_moves[0] = -1
            if depth < 0 or is_brief or self.budget.spent():
                return tree, depth

    def _offer(self, schedule: Schedule) -> None:
        """A schedule that ends after the machines' hours are known only limits the bound."""
        problem = self.goal.problem
        self._cost = min(self._cost, self.goal.cost_of(schedule))
        own, known = (
            problem.objective.score(each.completion_times(problem))
            for each in (schedule, self.best)
        )
        downtime = problem.shop.downtime
        if own.beats(known) and not (downtime and schedule.ends.max() > downtime.known_until):
            self.best = schedule

    def _untried(self, rest: Remainder, node: TreeNode, tree: Tree, depth: int) -> list[TreeNode]:
        """The moves still to be tried near the root, and all below the path that is being tried."""
        parts, path = list[TreeNode](), node
        for level in range(depth + 1):
            count = int(tree.counts[level])
            if count < 0 or len(parts) >= _PARTS:
                return [*parts, path]
            children = [
                path.model_copy(
                    update={
                        "moves": (*path.moves, rest.move(choice)),
                        "bound": max(path.bound, bound),
                    }
                )
                for choice, bound in zip(
                    tree.moves[level, : count + (level < depth)].tolist(),
                    tree.bounds[level].tolist(),
                    strict=False,
                )
            ]
            parts += children[:count]
            path = children[-1] if level < depth else path
        return parts
