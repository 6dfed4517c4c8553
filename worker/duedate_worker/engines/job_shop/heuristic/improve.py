"""The entry to the local search: a population of plans, whose children are annealed."""

import numpy as np

from duedate_worker.arrays import Floats
from duedate_worker.engines.allowance import Allowance
from duedate_worker.engines.budget import Fleet
from duedate_worker.engines.comparing import best_of
from duedate_worker.engines.job_shop.heuristic import sharing
from duedate_worker.engines.job_shop.heuristic.annealer import Annealer, Round
from duedate_worker.engines.job_shop.heuristic.breeding import crossed, shifted
from duedate_worker.engines.job_shop.heuristic.outlook import Forecaster, Outlook
from duedate_worker.engines.job_shop.heuristic.parameters import TUNING, Tuning
from duedate_worker.engines.job_shop.heuristic.population import Layout, Member, Population
from duedate_worker.engines.protocol import Improvement
from duedate_worker.model.problem import Problem
from duedate_worker.model.schedule import Schedule
from duedate_worker.model.score import TIE


def improve_plan(
    problem: Problem,
    start: Schedule,
    seed: int,
    allowance: Allowance,
    fleet: Fleet | None = None,
    *,
    is_settled: bool = False,
    tuning: Tuning = TUNING,
) -> Improvement:
    """Search for a strictly better schedule, and return `start` itself if there is none.

    Without a `fleet` the search is a whole run. `is_settled` says that no schedule is less tardy,
    so that all the effort of a `plan` goes to flow time.
    """
    if allowance.left(0) <= 0 or sum(map(len, problem.pinned)) == len(problem.operations):
        return Improvement(start, 0)
    rng = np.random.default_rng(seed)
    annealer = Annealer(problem, rng, allowance, tuning)
    best = _Evolution(problem, annealer, rng, tuning, is_settled).run(start, fleet or Fleet())
    order, machines = best.layout
    sequences = [order[machines[order] == machine] for machine in range(len(problem.shop))]
    found = Schedule(sequences, best.starts, best.ends)
    return Improvement(best_of(problem, start, found), annealer.moves_tried)


class _Evolution:
    """One slice of the life of a run's population."""

    def __init__(
        self,
        problem: Problem,
        annealer: Annealer,
        rng: np.random.Generator,
        tuning: Tuning,
        is_settled: bool,
    ) -> None:
        self.problem, self.annealer, self.rng, self.tuning = problem, annealer, rng, tuning
        self.is_settled = is_settled
        self.spread: float | None = None
        """The distance between the founders. None until there are enough of them."""
        self.is_stalled = False
        """Did the last round on the tardiness leave the least tardiness as it was?"""

    def run(self, start: Schedule, fleet: Fleet) -> Member:
        """Go on with the fleet's populations, leave it the result, and return the best plan."""
        annealer, tuning = self.annealer, self.tuning
        inheritance = sharing.inherited(self.problem, fleet.populations)
        layouts, age, self.spread, self.is_stalled = inheritance
        forecaster = Forecaster(self.problem, fleet, age, tuning)
        population = Population(
            annealer.timed(Layout(np.argsort(start.ends, kind="stable"), start.machines))
        )
        spacing = self.spacing(forecaster.outlook(0, annealer.left()))
        for member in sorted(map(annealer.timed, layouts), key=lambda each: each.score.cost):
            population.offer(member, tuning.most_members, spacing)
        while any(population.best.score) and (left := annealer.left()) > 0:
            outlook = forecaster.outlook(annealer.spent, left)
            is_founded = (
                len(population) >= outlook.members or outlook.progress > tuning.founding_share
            )
            if self.spread is None and is_founded and min(len(population), outlook.members) > 1:
                self.spread = population.spread()
            layout, round_ = self.next_round(population, outlook)
            child = annealer.annealed(layout, round_)
            if not round_.is_for_flow_time:
                self.is_stalled = child.score.cost >= population.best.score.cost * (1 - TIE)
            population.offer(child, outlook.members, self.spacing(outlook))
        age = forecaster.age(annealer.spent)
        fleet.own_population = sharing.as_text(
            population.members, age, self.spread, self.is_stalled
        )
        return population.best

    def spacing(self, outlook: Outlook) -> float:
        """It falls to 0 in the course of the run, so the members converge only at its end."""
        return self.tuning.spacing * (self.spread or 0.0) * (1 - outlook.progress)

    def next_round(self, population: Population, outlook: Outlook) -> tuple[Layout, Round]:
        """A plan to anneal, and how."""
        rng, tuning, best, moves = self.rng, self.tuning, population.best, outlook.round_moves
        is_polishing = self.is_polishing(outlook)
        if outlook.members == 1:
            hot, cold = tuning.lone_heat
            heat = hot * (cold / hot) ** outlook.progress
            return best.layout, Round(moves, heat, is_polishing or self.is_flow_time_all(best))
        if is_polishing:
            return best.layout, Round(moves, self.annealer.draw(tuning.lone_heat), True)
        if rng.random() < tuning.reheating_share:
            member = population.members[int(len(population) * rng.random() ** 2)]
            heat = self.annealer.draw(tuning.lone_heat)
            return member.layout, Round(moves, heat, self.is_for_flow_time(best, member))
        picks = rng.choice(len(population), 2, replace=len(population) < 2)
        parents = [population.members[each] for each in picks]
        heat = tuning.founding_heat if self.spread is None else 1.0
        return self.child_of(*parents), Round(moves, heat, self.is_for_flow_time(best, *parents))

    def child_of(self, one: Member, other: Member) -> Layout:
        """A founder while there are too few, and then a mutation or a crossing."""
        problem, tuning = self.problem, self.tuning
        if self.spread is None:
            return shifted(problem, one, self.shifts(one, len(problem)))
        if self.rng.random() < tuning.mutation_share:
            return shifted(problem, one, self.shifts(one, tuning.mutated_jobs))
        return crossed(problem, one, other, self.rng.random(len(problem)) < 1 / 2)

    def is_polishing(self, outlook: Outlook) -> bool:
        """Should the next round lower the flow time of the best plan?"""
        problem, tuning = self.problem, self.tuning
        few, many = tuning.polishing_share
        share = few + (many - few) * problem.objective.quoted.mean()
        if self.is_stalled and outlook.members == 1 and outlook.progress > tuning.patient_share:
            share = tuning.stalled_polishing_share
        return problem.puts_promises_first and (
            outlook.progress > 1 - tuning.final_share or self.rng.random() < share
        )

    def is_flow_time_all(self, best: Member) -> bool:
        """Is there nothing else to gain?"""
        return self.problem.puts_promises_first and (self.is_settled or not best.score.cost)

    def is_for_flow_time(self, best: Member, *parents: Member) -> bool:
        is_a_tie = self.problem.puts_promises_first and all(
            each.score.cost <= best.score.cost * (1 + TIE) for each in parents
        )
        return self.is_flow_time_all(best) or (
            is_a_tie and self.rng.random() < self.tuning.flow_rounds_on_a_tie
        )

    def shifts(self, parent: Member, count: int) -> Floats:
        """Random shifts for `count` of the jobs, and 0 for the others."""
        jobs, length = len(self.problem), parent.ends.max() - parent.starts.min()
        deviation = length * self.annealer.draw(self.tuning.shift)
        return self.rng.normal(0, deviation, jobs) * (self.rng.permutation(jobs) < count)
