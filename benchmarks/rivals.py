"""`auto` beside OR-Tools CP-SAT and a HiGHS MIP, on the same instances and the same two cores."""

import itertools
import statistics

import numpy as np

import duedate
from benchmarks.measuring import Instance, has_data, random_instance, row, size, table
from benchmarks.rival_models import Outcome, cp_sat, highs
from duedate_worker.engines.sequencing.orders import quote_order
from duedate_worker.model.problem import Problem
from tests import reference

EQUAL_SECONDS = 10
"""The least that a rival is given, and what everyone gets where costs are compared."""
LEAD = 12
"""A rival gets this many times our time to a proof, so a miss shows a lead of over ten."""
MOST_JOBS_RACED = 50
RIVALS = {"CP-SAT": cp_sat, "HiGHS": highs}


def excess(instance: Instance, outcome: Outcome, ours: duedate.SearchResult) -> float:
    """How far a rival's order, with its best k, is above ours. It also audits our bound."""
    cost = quote_order(
        Problem.checked(**reference.problem_of(instance)), np.array(outcome.order)
    ).cost
    assert cost >= (ours.lower_bound or 0) * (1 - 1e-12), f"{instance['name']}: bound too high"
    return cost / ours.cost - 1


def race(instances: list[Instance], ours: list[duedate.SearchResult], rival: str) -> list[str]:
    """How many the rival proves, how much longer those take, and how far above us it ends."""
    ratios, excesses = [], []
    for instance, result in zip(instances, ours, strict=True):
        lead = LEAD * result.seconds if size(instance) <= MOST_JOBS_RACED else 0
        outcome = RIVALS[rival](instance, max(EQUAL_SECONDS, lead))
        ratios += [outcome.seconds / result.seconds] if outcome.proven else []
        excesses.append(excess(instance, outcome, result))
    ratio = f"{statistics.median(ratios):,.0f} times ours" if ratios else ""
    above = f"{statistics.median(excesses):.1%}", f"{max(excesses):.1%}"
    return [f"{len(ratios)} of {len(instances)}", ratio, *above]


def choose_instances() -> list[Instance]:
    if has_data("the named instances, for which random ones stand in", reference.SEQUENCES):
        return sorted(reference.sequences().values(), key=size)
    sizes = (10, 20, 30, 40, 50, 100, 200)
    return [random_instance(jobs, exponent, False) for jobs in sizes for exponent in (0.5, 1, 2)]


def main() -> None:
    instances = [each for each in choose_instances() if size(each) <= 200]
    table("Jobs", "Solver", "Proven", "Time to proof", "Median above ours", "Most above ours")
    with duedate.Cluster(workers=2) as cluster:
        for jobs, alike in itertools.groupby(instances, size):
            group, limit = list(alike), None if jobs <= MOST_JOBS_RACED else EQUAL_SECONDS
            ours = [cluster.search(**reference.problem_of(one), time_limit=limit) for one in group]
            proofs = [result.seconds for result in ours if result.status == "optimal"]
            median = f"{statistics.median(proofs):.2f} s" if proofs else ""
            row(jobs, "`duedate`", f"{len(proofs)} of {len(group)}", median, "", "")
            for rival in RIVALS:
                row("", rival, *race(group, ours, rival))
