"""The searches that the soak repeats, and what makes a result right."""

import math
from typing import Any

import duedate
from benchmarks.measuring import random_instance
from tests.reference import problem_of


class Search:
    def __init__(self, method: str, jobs: int, exponent: float, weighted: bool) -> None:
        self.method, self.problem = method, problem_of(random_instance(jobs, exponent, weighted))
        self.jobs, self.cost = jobs, math.nan
        # Short units, so that a worker is soon seen to be back. A task cannot ask for them.
        self.batch_size = 400_000 if method == "enumerate" else None

    def learn_the_answer(self, cluster: duedate.Cluster) -> None:
        """Find the right cost. Call this before any fault."""
        self.cost = cluster.search(**self.problem, method=self.method).cost

    def flaw(self, result: dict[str, Any]) -> str | None:
        """What is wrong with `result`, which is what `--json` prints."""
        if (result["status"], result["stopped_by"]) != ("optimal", "completed"):
            return f"it is {result['status']}, stopped by {result['stopped_by']}"
        order = [int(job["id"]) - 1 for job in result["jobs"]]
        if sorted(order) != list(range(self.jobs)):
            return f"its order is {order}"
        ordered = {
            name: [value[job] for job in order] if isinstance(value, list) else value
            for name, value in self.problem.items()
        }
        for cost in result["cost"], duedate.solve(**ordered).cost:
            if not math.isclose(cost, self.cost, rel_tol=1e-9):
                return f"it costs {cost}, not {self.cost}"
        count = result["schedules_evaluated"]
        if self.method == "enumerate" and count != math.factorial(self.jobs):
            return f"it counts {count} schedules"
        return None


def searches() -> list[Search]:
    return [
        Search("enumerate", 11, 1, True),
        Search("exact", 30, 0.5, True),
        Search("exact", 40, 1, False),
    ]
