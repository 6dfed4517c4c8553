"""One schedule: `duedate.solve` beside NumPy's weighted quantile, HiGHS and Cheng's rule."""

import math
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import duedate
from benchmarks.measuring import fastest, row, table
from duedate_worker.arrays import Floats

EXPONENT, ALPHA = 2, 0.2


def ours(times: Floats, ends: Floats) -> float:
    return duedate.solve(times, ends, exponent=EXPONENT, alpha=ALPHA).cost


def cheng(times: Floats, ends: Floats) -> float:
    return duedate.solve_cheng(times, ends, exponent=EXPONENT, alpha=ALPHA).cost


def quantile(times: Floats, ends: Floats) -> float:
    powers, slope = times**EXPONENT, len(times) * ALPHA
    level = (1 - slope / powers.sum()) / 2
    k = np.quantile(ends / powers, level, weights=powers, method="inverted_cdf")
    return float(slope * k + np.abs(ends - k * powers).sum())


def highs(times: Floats, ends: Floats) -> float:
    one = sparse.identity(len(times))
    rows = sparse.hstack([(times**EXPONENT)[:, None], -one, one])
    return float(linprog([len(times) * ALPHA, *np.ones(2 * len(times))], A_eq=rows, b_eq=ends).fun)


def main() -> None:
    table("Jobs", "Solver", "Milliseconds", "Times `duedate.solve`")
    rivals = {
        10**4: {"`numpy.quantile` and the cost": quantile, "Cheng's rule": cheng, "HiGHS": highs},
        10**5: {},
        10**6: {"`numpy.quantile` and the cost": quantile},
        10**7: {},
    }
    for jobs, others in rivals.items():
        times = np.random.default_rng(0).uniform(1, 100, jobs)
        schedule = (times, np.cumsum(times))
        own = fastest(partial(ours, *schedule), 9)
        row(f"{jobs:,}", "`duedate.solve`", f"{own * 1000:.2f}", 1)
        for name, solver in others.items():
            assert math.isclose(solver(*schedule), ours(*schedule), rel_tol=1e-9), name
            seconds = fastest(partial(solver, *schedule), 9 if solver is quantile else 2)
            row(f"{jobs:,}", name, f"{seconds * 1000:.2f}", f"{seconds / own:,.1f}")
