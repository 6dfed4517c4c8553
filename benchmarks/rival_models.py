"""OR-Tools CP-SAT and the HiGHS MIP solver, set to find the best order and k.

Both get bounds on k, the equation that forbids idle time and, where the model has a binary for each
pair, a fixed order among identical jobs. Shortest-first is CP-SAT's hint. SciPy cannot pass HiGHS
a hint, so for both solvers shortest-first is also the answer whenever they find nothing better.
"""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from scipy.optimize import Bounds, LinearConstraint, milp

from benchmarks.formulations import (
    Data,
    Formulation,
    disjunctive,
    linear_ordering,
    positional,
    unsequenced,
)
from benchmarks.linear_model import LinearModel
from duedate_worker.arrays import Floats
from duedate_worker.engines.sequencing.orders import quote_order
from duedate_worker.model.problem import Problem

_CORES = 2
_MOST_JOBS_WITH_FULL_LP = 20
_LARGEST_POWER = 10_000
_STEPS_OF_DUE_DATE = 100
"""CP-SAT's k moves in steps that shift no due date by more than one time unit over this."""


class Outcome(NamedTuple):
    order: list[int] | None
    bound: float | None
    """No order costs less."""
    proven: bool
    seconds: float
    """Building the model included."""


def highs(instance: dict[str, Any], seconds: float) -> Outcome:
    """Solve with HiGHS, on the formulation that suits the instance.

    With equal weights, only the positional model proves ten jobs in seconds, and it gives the best
    costs and bounds up to 30; by 50 its first relaxation takes over a minute. With unequal weights,
    linear ordering proves ten jobs soonest. Otherwise the disjunctive model finds the best orders.
    A time-indexed model, and a positional one without a completion time for each job and position,
    were tried and did worse. On 1,000 jobs HiGHS overruns a short time limit many times over.
    """
    started, problem = time.monotonic(), _problem(instance)
    data = Data.of(problem)
    model, completion = _for_highs(data)(data)
    columns, rows = model.columns(), model.rows()
    result = milp(
        columns.cost,
        integrality=columns.binary,
        bounds=Bounds(columns.low, columns.high),
        constraints=LinearConstraint(*rows),
        options={"time_limit": _left(started, seconds), "mip_rel_gap": 1e-9},
    )
    order = _best_order(problem, data, None if result.x is None else result.x[completion])
    bound = result.mip_dual_bound
    bound = max(bound, 0.0) if bound is not None and math.isfinite(bound) else None
    return Outcome(order, bound, result.status == 0, time.monotonic() - started)


def cp_sat(instance: dict[str, Any], seconds: float) -> Outcome:
    """Solve with CP-SAT, on the formulation that suits the instance.

    With equal weights the positional model is best up to 20 jobs. Otherwise it is linear ordering,
    up to the 50 jobs at which its triples become too many, and then intervals with no-overlap.
    Small instances gain from the full linear relaxation. Enforced precedences, positions without
    copies of k, eight workers, a coarser k and no hint were tried and were not clearly better.

    CP-SAT has only integers, so k lies on a grid. It is given the benefit of the doubt: an optimum
    on that grid counts as `proven`. The `bound` allows for the rounding, and holds for any k.
    """
    started, problem = time.monotonic(), _problem(instance)
    data, rounding = _in_whole_numbers(Data.of(problem))
    formulate = _for_cp_sat(data)
    linear, completion = formulate(data)
    model, variables = _as_cp_model(linear)
    if formulate is unsequenced:
        model.add_no_overlap(
            model.new_fixed_size_interval_var(variables[end] - length, length, "")
            for end, length in zip(completion.ravel(), _whole(data.times), strict=True)
        )
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = _left(started, seconds)
    solver.parameters.num_workers = _CORES
    if len(problem) <= _MOST_JOBS_WITH_FULL_LP:
        solver.parameters.subsolvers.append("max_lp")
    status = solver.solve(model)
    ends = bound = None
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        ends = np.array(solver.response_proto.solution, dtype=np.float64)[completion]
        bound = max(solver.best_objective_bound / data.ticks - rounding, 0.0)
    elif status != cp_model.UNKNOWN:
        raise RuntimeError(f"CP-SAT calls the model {solver.status_name(status)}")
    order = _best_order(problem, data, ends)
    return Outcome(order, bound, status == cp_model.OPTIMAL, time.monotonic() - started)


def _for_highs(data: Data) -> Callable[[Data], Formulation]:
    if _equal_weights(data) and len(data.times) <= 40:
        return positional
    return linear_ordering if len(data.times) <= 15 else disjunctive


def _for_cp_sat(data: Data) -> Callable[[Data], Formulation]:
    if _equal_weights(data) and len(data.times) <= 20:
        return positional
    return linear_ordering if len(data.times) <= 50 else unsequenced


def _equal_weights(data: Data) -> bool:
    return bool(np.ptp(data.early) == np.ptp(data.late) == 0)


def _in_whole_numbers(data: Data) -> tuple[Data, float]:
    """Put t^m and k on grids. Also returns the most by which that can raise the least cost."""
    if np.any(np.concatenate((data.times, data.early, data.late)) % 1):
        raise ValueError("the CP-SAT model needs whole processing times and weights")
    scale = _LARGEST_POWER / data.powers.max() if np.any(data.powers % 1) else 1.0
    powers, slope = np.round(scale * data.powers), round(scale * data.slope)
    ticks = _STEPS_OF_DUE_DATE * powers.max()
    step = scale / ticks
    weights = np.maximum(data.early, data.late)
    misprice = weights @ abs(powers / scale - data.powers) + abs(slope / scale - data.slope)
    rounding = data.k_high * misprice + (weights @ powers + slope) / ticks / 2
    whole = data._replace(
        powers=powers,
        slope=slope,
        k_low=math.floor(data.k_low / step),
        k_hint=round(data.k_hint / step),
        k_high=math.ceil(data.k_high / step),
        ticks=ticks,
    )
    return whole, float(rounding)


def _as_cp_model(linear: LinearModel) -> tuple[cp_model.CpModel, list[cp_model.IntVar]]:
    model, columns, (matrix, lows, highs) = cp_model.CpModel(), linear.columns(), linear.rows()
    domains = zip(_whole(columns.low), _whole(columns.high), strict=True)
    variables = [model.new_int_var(low, high, "") for low, high in domains]
    for variable, hint in zip(variables, _whole(columns.hint), strict=True):
        model.add_hint(variable, hint)
    coefficients, used = _whole(matrix.data), [variables[index] for index in matrix.indices]
    for row, (low, high) in enumerate(zip(_whole(lows), _whole(highs), strict=True)):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        total = cp_model.LinearExpr.weighted_sum(used[span], coefficients[span])
        model.add_linear_constraint(total, low, high)
    model.minimize(cp_model.LinearExpr.weighted_sum(variables, _whole(columns.cost)))
    return model, variables


def _whole(values: Floats) -> list[int]:
    return [cp_model.INT_MAX if value == math.inf else round(value) for value in values.tolist()]


def _best_order(problem: Problem, data: Data, ends: Floats | None) -> list[int]:
    """The solver's order, or the hint if that is better."""
    orders = [data.listed]
    if ends is not None:
        orders.append(data.listed[np.argsort(ends.sum(axis=1))])
    return [int(job) for job in min(orders, key=lambda order: quote_order(problem, order).cost)]


def _problem(instance: dict[str, Any]) -> Problem:
    names = ("processing_times", "exponent", "alpha", "early_weights", "late_weights")
    return Problem.checked(**{name: instance[name] for name in names if name in instance})


def _left(started: float, seconds: float) -> float:
    return max(started + seconds - time.monotonic(), 0.01)
