"""The jobs, the shop and the due date rule, checked once so that nothing after has to.

An *order* lists each machine's jobs in turn, by position, with the number of jobs standing between
one machine's lane and the next. On one machine it is a plain permutation.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from duedate_worker.arrays import (
    Bools,
    Floats,
    Ids,
    Ints,
    as_floats,
    as_number,
    job_name,
    require,
)
from duedate_worker.errors import InputError
from duedate_worker.model import dispatch, timing
from duedate_worker.model.columns import (
    checked_dates,
    checked_powers,
    checked_weights,
    require_one_each,
)
from duedate_worker.model.machines import Machines

_LARGEST = 1e300
"""Ceiling on sums and products, with room below the largest float for adding a few of them."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Jobs that are due as promised, or else at d = r + k·t^m. Build one with `Problem.checked`."""

    processing_times: Floats
    exponent: float
    alpha: float
    early_weights: Floats
    late_weights: Floats
    powers: Floats
    """t^m for a quoted job, and 0 for a promised one. Every due date is base + k·power."""
    ids: Ids = None
    release_times: Floats | None = None
    promised_dates: Floats | None = None
    """NaN for a quoted job."""
    k: float | None = None
    max_k: float | None = None
    machines: Machines | None = None
    """None unless the caller described a shop, whose plans then name their machines."""
    idle: bool = False
    given_order: Ints | None = None
    """The plan that the jobs came with."""

    @classmethod
    def checked(
        cls,
        processing_times: ArrayLike,
        exponent: float = 1.0,
        alpha: float = 0.0,
        early_weights: ArrayLike | None = None,
        late_weights: ArrayLike | None = None,
        ids: Ids = None,
        *,
        release_times: ArrayLike | None = None,
        promised_dates: ArrayLike | None = None,
        k: float | None = None,
        max_k: float | None = None,
        machines: Machines | None = None,
        idle: bool = False,
    ) -> Self:
        """Validate a caller's numbers. A weight is one number for all jobs, or one for each."""
        times = as_floats(processing_times, "processing time", ids)
        if not len(times):
            raise InputError("there are no jobs")
        if ids is not None:
            require_one_each(len(ids), len(times), "id")
        require(times, "positive", "processing time", ids)
        exponent = as_number(exponent, "any", "the exponent")
        promises = checked_dates(promised_dates, len(times), "promised date", ids, blank=math.nan)
        powers = checked_powers(times, exponent, ids)
        problem = cls(
            processing_times=times,
            exponent=exponent,
            alpha=as_number(alpha, "non-negative", "alpha"),
            early_weights=checked_weights(early_weights, len(times), "early weight", ids),
            late_weights=checked_weights(late_weights, len(times), "late weight", ids),
            powers=powers if promises is None else np.where(np.isnan(promises), powers, 0.0),
            ids=ids,
            release_times=checked_dates(release_times, len(times), "release time", ids, blank=0.0),
            promised_dates=promises,
            k=None if k is None else as_number(k, "non-negative", "k"),
            max_k=None if max_k in (None, math.inf) else as_number(max_k, "non-negative", "max_k"),
            machines=machines,
            idle=bool(idle),
        )
        problem._require_a_meaningful_k()
        return problem

    def __len__(self) -> int:
        return len(self.processing_times)

    @cached_property
    def shop(self) -> Machines:
        return self.machines or Machines.checked(len(self))

    @cached_property
    def releases(self) -> Floats:
        return np.zeros(len(self)) if self.release_times is None else self.release_times

    @cached_property
    def quoted(self) -> Bools:
        return self.powers > 0

    @cached_property
    def bases(self) -> Floats:
        """The due dates at k = 0."""
        dates = self.promised_dates
        return self.releases if dates is None else np.where(self.quoted, self.releases, dates)

    @cached_property
    def slope(self) -> float:
        """q·α: the cost of one unit of k."""
        return self.alpha * (len(self) if self.promised_dates is None else int(self.quoted.sum()))

    @cached_property
    def k_range(self) -> tuple[float, float]:
        if self.promised_dates is not None and not self.quoted.any():
            return 0.0, 0.0
        if self.k is not None:
            return self.k, self.k
        return 0.0, math.inf if self.max_k is None else self.max_k

    @cached_property
    def is_gapless(self) -> bool:
        """Do the jobs run back to back from time zero, on the paper's machine?"""
        waits = self.idle or (self.release_times is not None and self.release_times.max() > 0)
        return not waits and (self.machines is None or self.machines.is_plain)

    @cached_property
    def is_plain(self) -> bool:
        """Is this the paper's case?"""
        has_dates = self.release_times is not None or self.promised_dates is not None
        return self.is_gapless and not has_dates and self.k_range == (0, math.inf)

    @property
    def is_shop(self) -> bool:
        """Is there more to tell than in the paper's case, if only the machine's name?"""
        return not self.is_plain or self.machines is not None

    def completion_times(self, order: Ints | None = None) -> Floats:
        """When each job ends if they run in `order`, by default as listed."""
        if not self.is_gapless or self.given_order is not None:
            order = self.as_listed() if order is None else order
        with np.errstate(over="ignore"):
            if order is not None and not self.is_gapless:
                return timing.completion_times(self, order)
            if order is None:
                return np.cumsum(self.processing_times)
            completion = np.empty(len(self))
            completion[order] = np.cumsum(self.processing_times[order])
        return completion

    def as_listed(self) -> Ints:
        given = self.given_order
        return dispatch.in_turn(self, np.arange(len(self))) if given is None else given

    def starting_from(self, order: ArrayLike) -> Self:
        return replace(self, given_order=self.checked_order(order))

    def shortest_first(self) -> Ints:
        return dispatch.in_turn(self, np.argsort(self.processing_times, kind="stable"))

    def lanes(self, order: Ints) -> list[Ints]:
        """The jobs of each machine."""
        parts = np.split(order, np.flatnonzero(order == len(self)))
        return [parts[0], *(part[1:] for part in parts[1:])]

    def order_of(self, lanes: Iterable[Sequence[int] | Ints]) -> Ints:
        return np.array([job for lane in lanes for job in (*lane, len(self))][:-1], dtype=np.int64)

    def assignment(self, order: Ints) -> Ints:
        """The machine of each job."""
        machines = np.empty(len(self) + 1, dtype=np.int64)
        machines[order] = np.cumsum(order == len(self))
        return machines[:-1]

    def is_allowed(self, order: Ints) -> bool:
        return bool(self.shop.eligible[np.arange(len(self)), self.assignment(order)].all())

    def checked_order(self, order: ArrayLike | None) -> Ints:
        """Refuse an order that is not whole, or has a job on a machine where it may not run."""
        positions = self.whole_order(order)
        if self.machines and not self.is_allowed(positions):
            machines = self.assignment(positions)
            job = int(self.shop.eligible[np.arange(len(self)), machines].argmin())
            name = self.shop.names[machines[job]]
            raise InputError(f"{job_name(self.ids, job)} may not run on machine {name}")
        return positions

    def whole_order(self, order: ArrayLike | None) -> Ints:
        """Kernels index without checks, so no order reaches one unless it is a permutation."""
        positions = np.asarray(order)
        whole = np.minimum(np.arange(len(self) + len(self.shop) - 1), len(self))
        is_list = positions.shape == whole.shape and positions.dtype.kind in "iu"
        if not (is_list and (np.sort(positions) == whole).all()):
            raise InputError(f"an order must list each position from 0 to {len(self) - 1} once")
        return positions.astype(np.int64)

    def as_schedule(self, completion_times: ArrayLike) -> Floats:
        """Copy one number for each job, leaving their range unchecked."""
        completion = as_floats(completion_times, "completion time", self.ids)
        require_one_each(len(completion), len(self), "completion time")
        return completion

    def checked_schedule(self, completion_times: ArrayLike | None) -> Floats:
        """Validate a caller's completion times. Without any, the jobs run as listed."""
        if completion_times is None:
            if not self.is_gapless:
                self.require_computable(self.horizon)
            completion = self.completion_times()
        else:
            completion = self.as_schedule(completion_times)
        require(completion, "non-negative", "completion time", self.ids)
        if self.release_times is not None and (sooner := completion < self.release_times).any():
            raise InputError(f"{job_name(self.ids, int(sooner.argmax()))} ends before its release")
        self.require_computable(float(completion.max()))
        return completion

    @cached_property
    def earliest_ends(self) -> Floats:
        """When each job would end if it had the shop to itself."""
        shop = self.shop
        starts = np.maximum(shop.free_from, self.releases[:, None])
        ends = starts + self.processing_times[:, None] / shop.speeds
        return np.asarray(np.where(shop.eligible, ends, np.inf).min(axis=1))

    @cached_property
    def horizon(self) -> float:
        """No job ends later in any order, unless a machine waits by choice."""
        shop = self.shop
        with np.errstate(over="ignore"):
            work = (self.processing_times @ shop.eligible) / shop.speeds
            work += shop.setups.max(axis=0)[shop.families] @ shop.eligible
            return float((np.maximum(shop.free_from, self.releases.max()) + work).max())

    def require_computable(self, horizon: float) -> None:
        """Refuse magnitudes at which a schedule that ends by `horizon` could overflow."""
        powers = self.powers if self.promised_dates is None else self.powers + ~self.quoted
        least, most = float(powers.min()), float(powers.max())
        if not self.is_plain:
            longest_quote = max(self.k_range[0], (self.max_k or 0.0) * self.idle) * most
            horizon += float(np.abs(self.bases).max()) + longest_quote
        heaviest = max(1.0, float(self.early_weights.max()), float(self.late_weights.max()))
        if horizon / least > _LARGEST:
            name = job_name(self.ids, int(powers.argmin()))
            raise InputError(f"{name}: completion time / t^m overflows; use another time unit")
        latest_due_date = horizon / least * most
        if (
            max(latest_due_date, len(self) * max(heaviest * max(most, horizon), self.alpha))
            > _LARGEST
        ):
            name = job_name(self.ids, int(powers.argmax()))
            raise InputError(
                f"{name}: the cost overflows; use smaller times, weights, alpha or exponent"
            )

    def _require_a_meaningful_k(self) -> None:
        if self.k is not None and self.max_k is not None and self.k > self.max_k:
            raise InputError(f"--k {self.k:g} is above --max-k {self.max_k:g}")
        if self.idle and not self.slope and self.k_range[1] == math.inf:
            raise InputError(
                "with idle time, long enough quotes put almost every job on time at no cost: "
                "price them with --alpha, or limit them with --max-k or --k"
            )
