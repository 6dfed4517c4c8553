"""The plan that the kernels change in place, and the best that it has been.

It is a graph. Its nodes are the operations, then one for each machine, then one for each job. A
machine's node and its operations form a ring, as do a job's. So no operation lacks a neighbour:
such a node ends when the machine is free or the job is released.
"""

from typing import NamedTuple, Self

import numpy as np

from duedate_worker.arrays import Floats, Ints, Records
from duedate_worker.model.objective import DueDateCost
from duedate_worker.model.problem import Problem
from duedate_worker.model.promises_first import PromisesFirst

_NODE = np.dtype(
    [
        ("end", np.float64),
        ("trial", np.float64),  # Its end after the move on trial. Between moves, the same.
        ("duration", np.float64),
        ("price", np.float64),  # What it costs if this ends one unit of time later.
        ("job_price", np.float64),  # The price times `by_job`.
        ("machine_price", np.float64),  # The price times `by_machine`.
        ("lead", np.float64),  # The time from the end of what it waits for to its own.
        ("by_machine", np.float32),  # 1 if it waits for its machine, and else 0.
        ("by_job", np.float32),  # The same for its job. Neither, if its machine was down.
        ("before", np.uint32),  # Its neighbours in its job. Unsigned indices need no check.
        ("after", np.uint32),
        ("previous", np.uint32),  # Its neighbours on its machine.
        ("next", np.uint32),
        ("completes", np.int32),  # The job of which it is the last operation, or −1.
        ("position", np.uint32),  # In the order.
        ("machine", np.uint32),
        ("family", np.uint16),
        ("is_fixed", np.bool_),  # Running, frozen, or no operation.
        ("has_choice", np.bool_),
        ("setup", np.float64),
        ("wait", np.float64),  # That after the operation before it.
        ("period", np.uint32),  # The period of downtime that was last looked up for it.
    ],
    align=True,
)
_JOB = np.dtype(
    [
        ("release", np.float64),
        ("wait", np.float64),  # That after its last operation.
        ("due", np.float64),
        ("deadline", np.float64),  # It is late only if it is complete after this.
        ("early_weight", np.float64),
        ("late_weight", np.float64),
        ("cost", np.float64),  # As the annealing counts it.
        ("node", np.uint64),
    ]
)
_LINK = np.dtype(
    [(name, np.uint32) for name in ("node", "previous", "machine", "old_previous", "old_machine")]
)
_TOTALS = np.dtype(
    [
        ("cost", np.float64),
        ("cost_of_k", np.float64),  # The part of it that the length of the quotes costs.
        ("flow_time", np.float64),  # Always 0 for the paper's objective.
        ("best_cost", np.float64),
        ("best_flow_time", np.float64),
        ("critical", np.int64),  # How many operations `WorkingPlan.critical` holds.
        ("moves", np.int64),  # How many have been tried.
        ("made", np.int64),
        ("visits", np.int64),  # How many operations have been timed or priced for them.
    ]
)


class WorkingPlan(NamedTuple):
    """`timing.load` makes the best plan the current one."""

    nodes: Records
    jobs: Records
    order: Records
    """The operations, each after those that it waits for, and roughly by their ends."""
    critical: Records
    """The operations that are worth moving."""
    links: Records
    """The move on trial: the nodes that it affects, each with its new predecessor."""
    window: Records
    """Two rows of room, to put the part of the order that a move upsets in order again."""
    totals: Records
    """One record."""
    best_order: Ints
    best_machines: Ints
    starts: Floats
    """By operation, as of the last `load`."""

    @classmethod
    def of(cls, problem: Problem) -> Self:
        count = len(problem.operations)
        plan = cls(
            nodes=_nodes(problem),
            jobs=_jobs(problem),
            order=np.zeros(count, np.uint32),
            critical=np.zeros(count + 1, np.uint32),
            links=np.zeros(count + len(problem.shop), _LINK),
            window=np.zeros((2, count), np.uint32),
            totals=np.zeros(1, _TOTALS),
            best_order=np.arange(count),
            best_machines=np.zeros(count, np.int64),
            starts=np.zeros(count),
        )
        plan.quote(problem.objective, problem.objective.k_range[0])
        return plan

    def quote(self, objective: DueDateCost, k: float) -> None:
        """Set the due dates for this multiplier."""
        self.jobs["due"] = self.jobs["deadline"] = objective.due_dates(k)
        self.totals["cost_of_k"] = objective.slope * k
        if isinstance(objective, PromisesFirst):
            self.jobs["deadline"] = objective.deadlines

    def completion_times(self) -> Floats:
        lasts = self.nodes["before"][-len(self.jobs) :]
        return np.asarray(self.nodes["end"][lasts] + self.jobs["wait"])


def _nodes(problem: Problem) -> Records:
    shop, steps, count = problem.shop, problem.operations, len(problem.operations)
    nodes = np.zeros(count + len(shop) + len(problem), _NODE)
    operations, machines, jobs = np.split(nodes, [count, count + len(shop)])
    numbers, job_nodes = np.arange(count), np.arange(len(nodes) - len(jobs), len(nodes))
    operations["before"], operations["after"] = np.maximum(numbers - 1, 0), numbers + 1
    operations["before"][steps.first] = operations["after"][steps.last] = job_nodes
    operations["wait"] = np.where(steps.is_first, 0.0, np.roll(steps.waits, 1))
    operations["completes"] = -1
    operations["completes"][steps.last] = np.arange(len(jobs))
    operations["family"], operations["has_choice"] = shop.families, shop.eligible.sum(axis=1) > 1
    operations["is_fixed"][np.concatenate(problem.pinned)] = True
    machines["machine"], machines["family"] = np.arange(len(shop)), shop.first_families
    machines["end"], jobs["end"], jobs["before"] = shop.free_from, problem.releases, steps.last
    machines["is_fixed"] = jobs["is_fixed"] = True
    nodes["trial"] = nodes["end"]
    return nodes


def _jobs(problem: Problem) -> Records:
    objective, steps, jobs = problem.objective, problem.operations, np.zeros(len(problem), _JOB)
    jobs["release"], jobs["wait"] = problem.releases, steps.waits[steps.last]
    jobs["early_weight"], jobs["late_weight"] = objective.early_weights, objective.late_weights
    jobs["node"] = len(steps) + len(problem.shop) + np.arange(len(problem))
    return jobs
