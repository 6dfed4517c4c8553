"""Checks of the lists that have one value for each job."""

import numpy as np
from numpy.typing import ArrayLike

from duedate_worker.arrays import (
    Floats,
    Ids,
    Ints,
    as_floats,
    as_number,
    in_range,
    job_name,
    require,
)
from duedate_worker.errors import InputError


def require_one_each(count: int, jobs: int, what: str) -> None:
    if count != jobs:
        raise InputError(f"lengths differ: {jobs} processing times but {count} {what}s")


def checked_positions(order: ArrayLike | None, jobs: int, marks: int = 0) -> Ints:
    """Require a list with each job's position once, and the number `jobs` itself `marks` times."""
    positions, whole = np.asarray(order), np.minimum(np.arange(jobs + marks), jobs)
    is_list = positions.shape == whole.shape and positions.dtype.kind in "iu"
    if not (is_list and (np.sort(positions) == whole).all()):
        raise InputError(f"an order must list each position from 0 to {jobs - 1} once")
    return positions.astype(np.int64)


def checked_weights(values: ArrayLike | None, jobs: int, what: str, ids: Ids) -> Floats:
    if values is None or np.isscalar(values):
        weight = 1.0 if values is None else values
        return np.broadcast_to(as_number(weight, "non-negative", f"the {what}"), jobs)  # type: ignore[arg-type]
    weights = as_floats(values, what, ids)
    require_one_each(len(weights), jobs, what)
    require(weights, "non-negative", what, ids)
    return weights


def checked_dates(
    values: ArrayLike | None, jobs: int, what: str, ids: Ids, blank: float
) -> Floats | None:
    """None and NaN stand for `blank`. Dates that are all blank are as good as none."""
    if values is None:
        return None
    dates = as_floats(values, what, ids)
    require_one_each(len(dates), jobs, what)
    is_missing = np.isnan(dates)
    require(np.where(is_missing, 0.0, dates), "any", what, ids)
    return None if (is_missing | (dates == blank)).all() else np.where(is_missing, blank, dates)


def checked_powers(times: Floats, exponent: float, ids: Ids) -> Floats:
    if exponent == 1:
        return times
    with np.errstate(over="ignore", under="ignore"):
        powers: Floats = times**exponent
    if not in_range(powers, "positive"):
        index = int(np.argmax(np.isinf(powers) | (powers == 0)))
        fault = "overflows" if powers[index] else "underflows to zero"
        raise InputError(
            f"{job_name(ids, index)}: t^m = {times[index]:g}^{exponent:g} {fault}; "
            "use a smaller exponent or another time unit"
        )
    return powers
