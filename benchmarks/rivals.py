"""`auto` beside OR-Tools CP-SAT and a HiGHS MIP, on the same instances and the same two cores."""

import numpy as np

import duedate
from benchmarks.measuring import Instance, has_data, random_instance, row, size, table
from benchmarks.rival_models import Outcome, cp_sat, highs
from duedate_worker.maths.multiplier import quote_order
from duedate_worker.maths.problem import Problem
from tests import reference

EQUAL_SECONDS = 10
"""The least that a rival is given, and what everyone gets where costs are compared."""
LEAD = 12
"""A rival gets this many times our time to a proof, so a miss shows a lead of over ten."""


def excess(instance: Instance, outcome: Outcome, ours: duedate.SearchResult) -> str:
    """How far a rival's order, with its best k, is above ours. It also audits our bound."""
    cost = quote_order(
        Problem.checked(**reference.problem_of(instance)), np.array(outcome.order)
    ).cost
    assert cost >= (ours.lower_bound or 0) * (1 - 1e-12), f"{instance['name']}: bound too high"
    return f"{cost / ours.cost - 1:+.1%}"


def race(instance: Instance, outcome: Outcome, ours: duedate.SearchResult) -> str:
    ratio = outcome.seconds / ours.seconds
    if outcome.proven:
        return f"{outcome.seconds:.1f} s ({ratio:,.0f}×)"
    return f"none in {outcome.seconds:.0f} s (> {ratio:,.0f}×), {excess(instance, outcome, ours)}"


def choose_instances() -> list[Instance]:
    if has_data("the named instances, for which random ones stand in", reference.SEQUENCES):
        return sorted(reference.sequences().values(), key=size)
    sizes = (10, 20, 30, 40, 50, 100, 200)
    return [random_instance(jobs, exponent, False) for jobs in sizes for exponent in (0.5, 1, 2)]


def main() -> None:
    instances = choose_instances()
    with duedate.Cluster(workers=2) as cluster:
        table("Time to proof", "Ours, s", "CP-SAT", "HiGHS")
        for instance in (each for each in instances if size(each) <= 50):
            ours = cluster.search(**reference.problem_of(instance))
            assert ours.status == "optimal", instance["name"]
            limit = max(EQUAL_SECONDS, LEAD * ours.seconds)
            rivals = (race(instance, rival(instance, limit), ours) for rival in (cp_sat, highs))
            row(instance["name"], f"{ours.seconds:.2f}", *rivals)

        table(f"Cost after {EQUAL_SECONDS} s", "Ours", "Our gap", "CP-SAT", "HiGHS")
        for instance in (each for each in instances if 100 <= size(each) <= 200):
            ours = cluster.search(**reference.problem_of(instance), time_limit=EQUAL_SECONDS)
            gap = "no bound" if ours.gap is None else f"{ours.gap:.2%}"
            rivals = (
                excess(instance, rival(instance, EQUAL_SECONDS), ours) for rival in (cp_sat, highs)
            )
            row(instance["name"], f"{ours.cost:,.1f}", gap, *rivals)
