"""`plan` beside CP-SAT on public job shops, at equal time on the same two cores.

The model is the usual one, with an interval for each operation and an optional one for each choice
of a machine. It starts from forward loading by due date, which also limits each job's tardiness.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from benchmarks.bench import Bench, reaches
from benchmarks.job_shops.checked import checked_plan, public
from benchmarks.measuring import Instance, row, table
from duedate_worker.model.forward_loading import forward_loaded
from duedate_worker.model.timing import timed
from tests.job_shops import problem_of

TIME_LIMIT = 10
_SHOPS_OF_EACH_FILE = 12


def cp_sat_cost(shop: Instance, seconds: float) -> int:
    """The least weighted tardiness that CP-SAT finds. Building its model takes none of the time."""
    from ortools.sat.python import cp_model

    problem = problem_of(shop, margin=0)
    hint = timed(problem, forward_loaded(problem, np.argsort(problem.objective.bases)))
    hinted_cost = round(problem.objective.evaluate(hint.completion_times(problem)).cost)
    model, lanes, costs = cp_model.CpModel(), defaultdict(list), []
    hints = zip(hint.starts.astype(int), hint.ends.astype(int), hint.machines, strict=True)

    def variable(most: int, value: int) -> Any:
        new = model.new_int_var(0, most, "")
        model.add_hint(new, int(value))
        return new

    for job in shop["jobs"]:
        most_late = min(hinted_cost // job["late_weight"], int(problem.horizon))
        latest, before = job["promised"] + most_late, job["release"]
        for choices, (began, ended, chosen) in zip(job["operations"], hints, strict=False):
            start = variable(latest, began)
            model.add(start >= before)
            if len(choices) == 1:
                time = choices[0][1]
                lanes[chosen].append(model.new_fixed_size_interval_var(start, time, ""))
                before = start + time
                continue
            uses = [variable(1, machine == chosen) for machine, _ in choices]
            model.add_exactly_one(uses)
            before = variable(latest, ended)
            model.add(before >= start + min(time for _, time in choices))
            for use, (machine, time) in zip(uses, choices, strict=True):
                lanes[machine].append(model.new_optional_interval_var(start, time, before, use, ""))
        tardiness = variable(most_late, max(0, ended - job["promised"]))
        model.add(tardiness >= before - job["promised"])
        costs.append(job["late_weight"] * tardiness)
    for intervals in lanes.values():
        model.add_no_overlap(intervals)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.FEASIBLE), f"{shop['name']}: it lost the hint"
    return round(solver.objective_value)


def main(bench: Bench) -> None:
    limit = bench.limit(TIME_LIMIT)
    table(f"Shops, {limit:g} s", "Ahead", "Level", "Behind", "Our total, below CP-SAT's")
    for name in "lawrence", "flexible":
        pairs = defaultdict(list)
        for shop in bench.sample(public(bench, name), _SHOPS_OF_EACH_FILE):
            result, theirs = checked_plan(bench, shop, limit, 0), cp_sat_cost(shop, limit)
            assert reaches(result.lower_bound or 0, theirs), f"{shop['name']}: a wrong bound"
            size = "under 20 jobs" if len(shop["jobs"]) < 20 else "from 20 jobs on"
            pairs[size].append((result.weighted_tardiness, theirs))
        for size, costs in pairs.items():
            ours, rivals = np.transpose(costs)
            counts = (ours < rivals).sum(), (ours == rivals).sum(), (ours > rivals).sum()
            row(f"`{name}.jsonl`, {size}", *counts, f"{1 - ours.sum() / (rivals.sum() or 1):.1%}")
