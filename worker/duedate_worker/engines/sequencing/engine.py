"""The part of an engine that is the same wherever a schedule is an order of whole jobs."""

import math
from abc import ABC, abstractmethod

from duedate_worker.arrays import Ints
from duedate_worker.batches.permutations import count_orders, order_at
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.protocol import FirstSchedules, Improvement, Scanned
from duedate_worker.engines.sequencing.orders import as_order, as_schedule, whole_order
from duedate_worker.model import dispatch
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.timing import timed


class SequencingEngine(ABC):
    """Turns the protocol's schedules into orders for the kernels, and their orders back."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def improve_order(self, start: Ints, seed: int, budget: Budget) -> tuple[Ints, int]:
        """An order that is no worse than `start`, and how many were costed."""

    @abstractmethod
    def scan_orders(self, first: Ints, count: int, budget: Budget) -> tuple[Ints, float, int]:
        """The best order of a range, its cost (infinite if none is allowed), and how many."""

    @abstractmethod
    def compares_with_due_date_rule(self) -> bool:
        """Is dispatching by due date, which takes O(n²) time, among the first schedules?"""

    def first_schedules(self) -> FirstSchedules:
        problem, objective = self.problem, self.problem.objective
        as_listed = timed(problem, dispatch.as_listed(problem))
        shortest_first = timed(problem, dispatch.shortest_first(problem))
        if not self.compares_with_due_date_rule():
            return FirstSchedules(as_listed, shortest_first)
        due_dates = objective.due_dates(objective.evaluate(shortest_first.ends).k)
        by_due_date = timed(problem, dispatch.by_due_date(problem, due_dates))
        return FirstSchedules(as_listed, shortest_first, by_due_date)

    def improve(self, start: Schedule, seed: int, budget: Budget) -> Improvement:
        if budget.spent():
            return Improvement(start, 0)
        order, evaluated = self.improve_order(as_order(self.problem, start.sequences), seed, budget)
        return Improvement(as_schedule(self.problem, order), evaluated)

    def count(self) -> int:
        return count_orders(len(self.problem), len(self.problem.shop))

    def cursor(self, rank: int) -> list[int]:
        return list(order_at(len(self.problem), len(self.problem.shop), rank).tolist())

    def scan(self, cursor: list[int], count: int, budget: Budget) -> Scanned:
        order, cost, evaluated = self.scan_orders(whole_order(self.problem, cursor), count, budget)
        schedule = None if cost == math.inf else as_schedule(self.problem, order)
        return Scanned(schedule, cost, evaluated)
