"""`quote`: when can a new order be ready, without harm to any promise?"""

import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from duedate.api.arguments import ProblemKeywords, problem_and_jobs
from duedate.api.current_plan import CurrentPlan, PlanLike
from duedate.api.given_plan import promises_kept
from duedate.api.joined_orders import joined
from duedate.api.new_orders import OrderKeywords, Orders, new_orders, wanted_dates
from duedate.api.quote_result import QuoteResult
from duedate.api.remarks import log_remarks
from duedate.model.jobs import Jobs, date_rounding, whole_days_on, with_fields
from duedate.model.promises import Changes
from duedate.model.read_options import DateOrder
from duedate.model.units import checked_unit
from duedate.output.result_warnings import result_warnings
from duedate.output.times import when_each
from duedate.quoting.enquiry import Enquiry, Placed
from duedate.quoting.placing import place_orders
from duedate.reading import option_checks as checked
from duedate.reading.faults import Remarks, listing, quoted
from duedate.reading.typed_times import Duration, Moment, PlanClock
from duedate_worker.arrays import job_name
from duedate_worker.errors import DuedateError
from duedate_worker.model import check
from duedate_worker.model.problem import Problem
from duedate_worker.model.promises_first import PromisesFirst

_OF_READING = checked.CHECKS.keys() - {"running", "early_weight", "late_weight"}


def quote(
    plan: PlanLike,
    jobs: Orders | None = None,
    *,
    work: Duration | None = None,
    machine: str | Iterable[str] | None = None,
    family: str | None = None,
    id: object = None,
    late_weight: float | None = None,
    wanted: Moment | None = None,
    start: Moment | None = None,
    margin: float | None = None,
    exponent: float | None = None,
    whole_days: bool | None = None,
    **options: Any,
) -> QuoteResult:
    """Fit new orders into a plan where they add least, and make no promise late, or later.

    `plan` is a result, the path of a saved plan or the object of its JSON. Each of its due dates is
    a promise now, and its jobs keep their machines and their order. Its `margin`, `exponent` and
    `whole_days` hold unless they are given.

    One order is its `work`, such as 1.5 in the plan's unit or "90 min", and perhaps the `machine`
    or machines that may run it, its `family`, `id` and `late_weight`. Several are `jobs`: their
    processing times, `Jobs`, or a path or a DataFrame, which is read with the `options` of `read`.
    These may have routings, whether or not the plan has any.

    `wanted` is the date that the customer asks for; in `jobs`, a promised date is one too. `start`
    is the time now, or "now": what the plan has begun by then stays, and no new work goes earlier.
    The result is the whole plan, and its `answers` are those for the new orders.

    >>> import duedate
    >>> quote(duedate.solve([3, 5], k=2), work=1).answers[0].due_date
    2.0
    """
    began, asked, remarks = time.perf_counter(), OrderKeywords.among(locals()), Remarks()
    if unknown := sorted(options.keys() - _OF_READING):
        raise TypeError(f"quote() got an unexpected keyword argument {unknown[0]!r}")
    options["unit"] = checked_unit(options.get("unit"), "--unit")
    current, clock = _plan_and_clock(plan, options, remarks)
    planned = current.jobs
    now = clock.now(start)
    date = np.nan if wanted is None else clock.wanted(wanted, now, remarks)
    orders = new_orders(jobs, asked, planned, clock, options, remarks)
    dates = np.append(np.full(len(planned), np.nan), wanted_dates(orders, date, planned, remarks))

    rule = ProblemKeywords(for_plan=True, margin=margin, exponent=exponent, whole_days=whole_days)
    problem, both = problem_and_jobs(joined(planned, orders, now), rule)
    assert both is not None
    problem.require_computable(problem.horizon)
    problem, sequences = current.pinned_and_ordered(problem)
    placement = current.placement(problem)
    ends, rounding = placement.completion_times, date_rounding(planned, current.ends)
    placed = place_orders(Enquiry(problem, sequences, ends, dates, now, rounding))
    current.remark_on_times(placed.ends_before, now, remarks)

    changes = Changes(list(compress(both.ids, problem.objective.quoted)), [], [], {})
    both = with_fields(both, _origin=replace(both._origin, changes=changes, warm_start=placement))
    problem = _with_final_promises(problem, both, placed)
    _check(problem, placed, may_wait=now > 0)
    result = _result(problem, both, placed, seconds=time.perf_counter() - began)
    _warn_of_dates_quoted_anew(result, len(planned), remarks)
    remarks.warnings += result_warnings(result, both)
    log_remarks(remarks.notices, remarks.warnings)
    result.warnings.extend([*orders.warnings, *both.warnings, *remarks.warnings])
    return result


def _plan_and_clock(
    given: PlanLike, options: Mapping[str, Any], remarks: Remarks
) -> tuple[CurrentPlan, PlanClock]:
    """Of the options for reading, those on dates and days hold for what is typed too."""
    get = options.get
    order: DateOrder | None = checked.CHECKS["date_order"](get("date_order"))
    day_hours = checked.hours_per_day(get("hours_per_day"))
    plan = CurrentPlan.of(given, order, remarks)
    day_hours = plan.jobs._origin.options.day_hours or day_hours
    return plan, PlanClock(plan.jobs.unit, plan.jobs._timeline, day_hours, order)


def _with_final_promises(problem: Problem, jobs: Jobs, placed: Placed) -> Problem:
    """Promise the wanted dates that are possible, and forgive what rounding alone makes late."""
    old = problem.objective
    dates = promises_kept(old, placed.ends_before, jobs)
    for reason in placed.reasons:
        dates[reason.order] = reason.wanted if reason.possible else np.nan
    rule = replace(old, promised_dates=dates, powers=np.where(np.isnan(dates), old.powers, 0.0))
    objective = PromisesFirst.of(rule, old.k or 0.0, problem.processing_times)
    return replace(problem, objective=objective)


def _check(problem: Problem, placed: Placed, may_wait: bool) -> None:
    """The plan must keep the shop's rules, and no promise may have become late, or later."""
    objective, ends = problem.objective, placed.schedule.completion_times(problem)
    assert isinstance(objective, PromisesFirst)
    fault = check.broken_rule(problem, placed.schedule, may_wait)
    fault = fault or check.miscalculation(problem, ends, *objective.evaluate(ends))
    were_late_by = np.where(placed.ends_before > 0, objective.tardiness(placed.ends_before), 0.0)
    if not fault and (is_harmed := ends > objective.deadlines + were_late_by).any():
        fault = f"it harms the promise of {job_name(problem.ids, int(is_harmed.argmax()))}"
    if fault:
        raise DuedateError(f"the plan fails its check: {fault}")


def _result(problem: Problem, jobs: Jobs, placed: Placed, seconds: float) -> QuoteResult:
    completion = placed.schedule.completion_times(problem)
    margin, tardiness = problem.objective.evaluate(completion)
    return QuoteResult(
        *(margin, tardiness, completion, problem),
        status="feasible",
        stopped_by="completed",
        lower_bound=None,
        method="insertion",
        schedules_evaluated=placed.places_tried,
        seconds=seconds,
        run_id="",
        input_order_cost=tardiness,
        shortest_first_cost=tardiness,
        _schedule=placed.schedule,
        _jobs=with_fields(jobs, promised_dates=problem.objective.promised_dates),
        _day_ends=whole_days_on(jobs),
        _reasons=placed.reasons,
    )


def _warn_of_dates_quoted_anew(result: QuoteResult, planned: int, remarks: Remarks) -> None:
    """A job whose date was deleted from the plan keeps its place, and gets no answer of its own."""
    if anew := np.flatnonzero(result._problem.objective.quoted[:planned]).tolist():
        dates = when_each(result._plan.jobs, result.due_dates[anew].tolist())
        quotes = (f"{quoted(result.ids[job])} {at}" for job, at in zip(anew, dates, strict=True))
        remarks.warn(f"Quoted anew, for lack of a date in the plan: {listing(quotes, len(anew))}.")
