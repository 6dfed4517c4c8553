"""A problem: the jobs, their operations, the machines and the objective.

It is checked once, as it is built, so that nothing after has to. It is all plain arrays, with no
object for each job.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from duedate_worker import limits
from duedate_worker.arrays import Floats, Ids, Ints, as_floats, as_number, job_name, require
from duedate_worker.errors import InputError
from duedate_worker.model.columns import (
    checked_dates,
    checked_powers,
    checked_weights,
    require_one_each,
)
from duedate_worker.model.machines import Machines
from duedate_worker.model.objective import DueDateCost
from duedate_worker.model.operations import Operations
from duedate_worker.model.promises_first import PromisesFirst

Sequences: TypeAlias = list[Ints]
"""For each machine, its operations in turn."""


@dataclass(frozen=True, eq=False)
class Problem:
    """What is to be scheduled. Build one with `Problem.checked`. Its length counts the jobs."""

    processing_times: Floats
    """Each job's total work."""
    objective: DueDateCost
    ids: Ids = None
    release_times: Floats | None = None
    machines: Machines | None = None
    """None unless the caller described a shop. `shop` has the machines in either case."""
    routings: Operations | None = None
    """None if each job is one operation with one time and no wait. `operations` has them anyway."""
    idle: bool = False
    """May a machine wait, although its next operation could start?"""
    given_sequences: Sequences | None = None
    """The plan that the jobs came with, for a search to start from."""
    frozen: Sequences | None = None
    """What each machine must run first, after its running operation. Set it by `with_frozen`."""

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
        routings: Operations | None = None,
        idle: bool = False,
        margin: float | None = None,
    ) -> Self:
        """Validate a caller's numbers. A weight is one number for all jobs, or one for each.

        With a `margin` the objective is that of `plan`, to which early weights, `alpha`, the limits
        on k and `idle` mean nothing.
        """
        times = as_floats(processing_times, "processing time", ids)
        if not len(times):
            raise InputError("there are no jobs")
        if ids is not None:
            require_one_each(len(ids), len(times), "id")
        require(times, "positive", "processing time", ids)
        exponent = as_number(exponent, "any", "the exponent")
        promises = checked_dates(promised_dates, len(times), "promised date", ids, blank=math.nan)
        powers = checked_powers(times, exponent, ids)
        objective = DueDateCost(
            exponent=exponent,
            alpha=as_number(alpha, "non-negative", "alpha"),
            early_weights=checked_weights(early_weights, len(times), "early weight", ids),
            late_weights=checked_weights(late_weights, len(times), "late weight", ids),
            powers=powers if promises is None else np.where(np.isnan(promises), powers, 0.0),
            release_times=checked_dates(release_times, len(times), "release time", ids, blank=0.0),
            promised_dates=promises,
            k=None if k is None else as_number(k, "non-negative", "k"),
            max_k=None if max_k in (None, math.inf) else as_number(max_k, "non-negative", "max_k"),
        )
        if routings is not None and not np.array_equal(routings.work, times):
            raise InputError("each job's processing time must be the sum of its operations' times")
        routings = None if routings is None or routings.are_whole_jobs else routings
        if margin is not None:
            margin = as_number(margin, "non-negative", "the margin")
            objective, idle = PromisesFirst.of(objective, margin, times), False
        problem = cls(
            times, objective, ids, objective.release_times, machines, routings, bool(idle)
        )
        if problem.is_job_shop:
            problem._require_a_sound_job_shop()
        if margin is None:
            _require_a_meaningful_k(objective, idle)
        if machines and machines.has_running_work:
            problem._require_running_work_to_be_there()
        return problem

    def with_frozen(self, frozen: Sequences) -> Self:
        """The same problem, in which each machine goes on with these operations, in this order."""
        shop, count = self.shop, len(self.operations)
        if len(frozen) != len(shop):
            raise InputError("frozen work needs a list for each machine")
        if not any(map(len, frozen)):
            return replace(self, frozen=None)
        listed = np.concatenate(frozen)
        if listed.min() < 0 or listed.max() >= count or len(np.unique(listed)) < len(listed):
            raise InputError("frozen work must list operations of the jobs, each at most once")
        machines = np.repeat(np.arange(len(shop)), list(map(len, frozen)))
        if shop.running[listed].any() or not shop.eligible[listed, machines].all():
            raise InputError("frozen work must be waiting, on a machine that may run it")
        followers = listed[~self.operations.is_first[listed]]
        if not (np.isin(followers - 1, listed) | shop.running[followers - 1]).all():
            raise InputError("an operation can be frozen only with those before it in its job")
        return replace(self, frozen=frozen)

    def __len__(self) -> int:
        return len(self.processing_times)

    @cached_property
    def operations(self) -> Operations:
        one_each = np.broadcast_to(np.int64(1), len(self))
        no_waits = np.broadcast_to(0.0, len(self))
        return self.routings or Operations(one_each, self.processing_times, no_waits)

    @cached_property
    def shop(self) -> Machines:
        return self.machines or Machines.checked(len(self.operations))

    @cached_property
    def durations(self) -> Floats:
        """How long each operation takes on each machine: for ever, where it may not run."""
        shop, longer = self.shop, self.operations.machine_times
        times = np.repeat(self.operations.times[:, None], len(shop), axis=1)
        if longer:
            times[longer.operations, longer.machines] = longer.times
        with np.errstate(over="ignore"):
            return np.where(shop.eligible, times / shop.speeds, np.inf)

    @property
    def is_job_shop(self) -> bool:
        """Do jobs have routings, or machines downtime? Each operation is then timed in turn."""
        return bool(self.routings or (self.machines and self.machines.downtime))

    @property
    def puts_promises_first(self) -> bool:
        """Is the objective that of `plan`, rather than the paper's?"""
        return isinstance(self.objective, PromisesFirst)

    @cached_property
    def pinned(self) -> Sequences:
        """What each machine's sequence must begin with: its running and then its frozen work."""
        if self.frozen is None:
            return self.shop.under_way
        return list(map(np.concatenate, zip(self.shop.under_way, self.frozen, strict=True)))

    @property
    def has_pinned_work(self) -> bool:
        return bool(self.frozen or (self.machines and self.machines.has_running_work))

    @cached_property
    def releases(self) -> Floats:
        return np.zeros(len(self)) if self.release_times is None else self.release_times

    @cached_property
    def has_waits(self) -> bool:
        """Can a machine stand idle before a job, by choice or until the job is released?"""
        return self.idle or bool(self.release_times is not None and self.release_times.max() > 0)

    @cached_property
    def runs_back_to_back(self) -> bool:
        """Does each job end at the sum of its own time and those of the jobs before it?"""
        has_one_bare_machine = self.machines is None or self.machines.is_one_bare_machine
        return has_one_bare_machine and not (self.has_waits or self.routings or self.frozen)

    @cached_property
    def horizon(self) -> float:
        """No job ends later in any schedule, unless a machine waits by choice."""
        shop = self.shop
        with np.errstate(over="ignore"):
            if self.is_job_shop:  # An operation may then wait for all the others.
                longest = self.durations.max(axis=1, where=shop.eligible, initial=0.0)
                longest += shop.setups.max(axis=0)[shop.families] + self.operations.waits
                all_up = shop.downtime.last_end if shop.downtime else 0.0
                return float(max(all_up, shop.free_from.max(), self.releases.max()) + longest.sum())
            work = (self.operations.times @ shop.eligible) / shop.speeds
            work += shop.setups.max(axis=0)[shop.families] @ shop.eligible
            return float((np.maximum(shop.free_from, self.releases.max()) + work).max())

    def require_computable(self, horizon: float) -> None:
        """Refuse magnitudes at which the cost of a schedule that ends by `horizon` overflows."""
        self.objective.require_computable(horizon, self.ids, self.idle)

    def as_completion_times(self, values: ArrayLike) -> Floats:
        """Copy one number for each job, leaving their range unchecked."""
        completion = as_floats(values, "completion time", self.ids)
        require_one_each(len(completion), len(self), "completion time")
        return completion

    def checked_completion_times(self, values: ArrayLike) -> Floats:
        """Copy and validate a caller's completion times."""
        completion = self.as_completion_times(values)
        self.require_possible(completion)
        return completion

    def require_possible(self, completion: Floats) -> None:
        """Refuse completion times that no shop could give, or whose cost overflows."""
        require(completion, "non-negative", "completion time", self.ids)
        if self.release_times is not None and (sooner := completion < self.release_times).any():
            raise InputError(f"{job_name(self.ids, int(sooner.argmax()))} ends before its release")
        self.require_computable(float(completion.max()))

    def _require_a_sound_job_shop(self) -> None:
        count, longer = len(self.operations), self.operations.machine_times
        if self.idle:
            feature = "routings" if self.routings else "downtime or a machine's own hours"
            raise InputError(f"--idle cannot be used with {feature}: leave it out")
        limits.require_within(count, limits.OPERATIONS, "operations")
        choices, what = count * len(self.shop), "choices (operations × machines)"
        limits.require_within(choices, limits.CHOICES_PER_JOB_SHOP, what)
        if len(self.shop.families) != count:
            raise InputError("the shop's lists do not fit its operations")
        if longer and not ((longer.machines >= 0) & (longer.machines < len(self.shop))).all():
            raise InputError("an operation has a time for a machine that the shop does not have")

    def _require_running_work_to_be_there(self) -> None:
        """Refuse a running operation that could not start when its machine is free."""
        operations, shop = self.operations, self.shop
        for running, free_from in zip(shop.under_way, shop.free_from, strict=True):
            for operation in running.tolist():
                job = int(operations.jobs[operation])
                name = job_name(self.ids, job)
                if operation != operations.first[job]:
                    raise InputError(f"{name}: only its first operation can be running")
                if self.releases[job] > free_from:
                    raise InputError(f"{name} is running, but its release is still to come")


def _require_a_meaningful_k(objective: DueDateCost, idle: bool) -> None:
    k, max_k = objective.k, objective.max_k
    if k is not None and max_k is not None and k > max_k:
        raise InputError(f"--k {k:g} is above --max-k {max_k:g}")
    if idle and not objective.slope and objective.k_range[1] == math.inf:
        raise InputError(
            "with idle time, long enough quotes put almost every job on time at no cost: "
            "price them with --alpha, or limit them with --max-k or --k"
        )
