"""The jobs and the due date rule, checked once so that nothing after has to."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from duedate_worker.errors import InputError
from duedate_worker.maths.arrays import (
    Floats,
    Ids,
    Ints,
    as_floats,
    as_number,
    in_range,
    job_name,
    require,
)

_LARGEST = 1e300
"""Ceiling on sums and products, with room below the largest float for adding a few of them."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Jobs with due dates d = k·t^m. Build one with `Problem.checked`."""

    processing_times: Floats
    exponent: float
    alpha: float
    early_weights: Floats
    late_weights: Floats
    powers: Floats
    """t^m for each job: its due date at k = 1."""
    ids: Ids = None

    @classmethod
    def checked(
        cls,
        processing_times: ArrayLike,
        exponent: float = 1.0,
        alpha: float = 0.0,
        early_weights: ArrayLike | None = None,
        late_weights: ArrayLike | None = None,
        ids: Ids = None,
    ) -> Self:
        """Validate a caller's numbers. A weight is one number for all jobs, or one for each."""
        times = as_floats(processing_times, "processing time", ids)
        if not len(times):
            raise InputError("there are no jobs")
        if ids is not None:
            _require_one_each(len(ids), len(times), "id")
        require(times, "positive", "processing time", ids)
        exponent = as_number(exponent, "any", "the exponent")
        return cls(
            processing_times=times,
            exponent=exponent,
            alpha=as_number(alpha, "non-negative", "alpha"),
            early_weights=_weights(early_weights, len(times), "early weight", ids),
            late_weights=_weights(late_weights, len(times), "late weight", ids),
            powers=_powers(times, exponent, ids),
            ids=ids,
        )

    def __len__(self) -> int:
        return len(self.processing_times)

    def completion_times(self, order: Ints | None = None) -> Floats:
        """When each job ends if they run back to back in `order`, by default as listed."""
        with np.errstate(over="ignore"):
            if order is None:
                return np.cumsum(self.processing_times)
            completion = np.empty(len(self))
            completion[order] = np.cumsum(self.processing_times[order])
        return completion

    def shortest_first(self) -> Ints:
        return np.argsort(self.processing_times, kind="stable")

    def checked_order(self, order: ArrayLike | None) -> Ints:
        """Kernels index without checks, so no order reaches one unless it is a permutation."""
        positions = np.asarray(order)
        is_list = positions.shape == (len(self),) and positions.dtype.kind in "iu"
        if not (is_list and (np.sort(positions) == np.arange(len(self))).all()):
            raise InputError(f"an order must list each position from 0 to {len(self) - 1} once")
        return positions.astype(np.int64)

    def as_schedule(self, completion_times: ArrayLike) -> Floats:
        """Copy one number for each job, leaving their range unchecked."""
        completion = as_floats(completion_times, "completion time", self.ids)
        _require_one_each(len(completion), len(self), "completion time")
        return completion

    def checked_schedule(self, completion_times: ArrayLike | None) -> Floats:
        """Validate a caller's completion times. Without any, the jobs run as listed."""
        if completion_times is None:
            completion = self.completion_times()
        else:
            completion = self.as_schedule(completion_times)
        require(completion, "non-negative", "completion time", self.ids)
        self.require_computable(float(completion.max()))
        return completion

    def require_computable(self, horizon: float) -> None:
        """Refuse magnitudes at which a schedule that ends by `horizon` could overflow."""
        least, most = float(self.powers.min()), float(self.powers.max())
        heaviest = max(1.0, float(self.early_weights.max()), float(self.late_weights.max()))
        if horizon / least > _LARGEST:
            name = job_name(self.ids, int(self.powers.argmin()))
            raise InputError(f"{name}: completion time / t^m overflows; use another time unit")
        latest_due_date = horizon / least * most
        if (
            max(latest_due_date, len(self) * max(heaviest * max(most, horizon), self.alpha))
            > _LARGEST
        ):
            name = job_name(self.ids, int(self.powers.argmax()))
            raise InputError(
                f"{name}: the cost overflows; use smaller times, weights, alpha or exponent"
            )


def _require_one_each(count: int, jobs: int, what: str) -> None:
    if count != jobs:
        raise InputError(f"lengths differ: {jobs} processing times but {count} {what}s")


def _weights(values: ArrayLike | None, jobs: int, what: str, ids: Ids) -> Floats:
    if values is None or np.isscalar(values):
        weight = 1.0 if values is None else values
        return np.broadcast_to(as_number(weight, "non-negative", f"the {what}"), jobs)  # type: ignore[arg-type]
    weights = as_floats(values, what, ids)
    _require_one_each(len(weights), jobs, what)
    require(weights, "non-negative", what, ids)
    return weights


def _powers(times: Floats, exponent: float, ids: Ids) -> Floats:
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
