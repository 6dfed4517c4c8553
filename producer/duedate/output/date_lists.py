"""What every output of `plan` leads with: dates to quote, missed promises and little slack."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from duedate.model.plan import Plan
from duedate.model.planned import Planned
from duedate.output import advice, plan_verdict
from duedate.output.shop_tables import (
    Columns,
    due_column,
    holdup_column,
    lengths,
    machine_column,
    time_column,
)
from duedate.output.times import in_whole_days, length
from duedate.output.wording import clipped, counted
from duedate_worker.arrays import Bools, Floats

ListKind: TypeAlias = Literal["quote", "missed", "tight", "kept"]


class DateList(NamedTuple):
    """The jobs whose dates stand alike, the most pressing first."""

    kind: ListKind
    title: str
    remark: str
    jobs: list[int]


def date_lists(plan: Plan, result: Planned) -> list[DateList]:
    """Put each job in one list. The other promises come last, and empty lists are left out."""
    quoted, slack = result._problem.objective.quoted, -result.lateness
    little = little_slack(result)
    lists = [
        DateList("quote", "Dates to quote", quote_rule(plan), _sorted(quoted, result.due_dates)),
        DateList(
            "missed",
            "Promises that will be missed",
            plan_verdict.why_missed(result),
            result._missed_promises,
        ),
        DateList(
            "tight",
            "Promises with little slack",
            f"Little slack is under {length(plan.jobs, little)}: half the median job's time.",
            _sorted(~quoted & (slack >= 0) & (slack < little), slack),
        ),
        DateList(
            "kept", "Other promises", "", _sorted(~quoted & (slack >= little), result.due_dates)
        ),
    ]
    return [each for each in lists if each.jobs]


def little_slack(result: Planned) -> float:
    """Return the slack below which a promise is worth watching.

    It is the same for all jobs, since the delay of any job before a promised one uses it up.
    """
    return float(np.median(result._durations)) / 2


def headline(lists: Sequence[DateList]) -> list[str]:
    """Sum the lists up in a sentence on the quotes, and one on the promises if there are any."""
    quotes, missed, tight, kept = (
        sum(len(each.jobs) for each in lists if each.kind == kind)
        for kind in ("quote", "missed", "tight", "kept")
    )
    to_quote = f"{counted(quotes, 'date')} to quote." if quotes else "Nothing to quote."
    promised = missed + tight + kept
    if not promised:
        return [to_quote]
    if promised == 1:
        fate = "will be missed" if missed else f"is kept{', with little slack' if tight else ''}"
        return [to_quote, f"The one promise {fate}."]
    if missed:
        fate = f"{missed:,} of {promised:,} promises will be missed"
        rest = f", and {tight:,} {'has' if tight == 1 else 'have'} little slack"
    else:
        fate = f"{'Both' if promised == 2 else f'All {promised:,}'} promises are kept"
        rest = f", {tight:,} with little slack"
    return [to_quote, f"{fate}{rest if tight else ''}."]


def quote_rule(plan: Plan) -> str:
    """Say how a quote follows from the job's planned finish."""
    result, jobs = plan.result, plan.jobs
    margin = f"plus {advice.lead_time(result, jobs)}" if result.k else "with no margin"
    rounding = ", rounded up to a whole day" if in_whole_days(jobs) else ""
    return f"A quote is the finish {margin}{rounding}."


def date_columns(kind: ListKind, jobs: list[int], plan: Plan, name_width: int) -> Columns:
    """Make the table for some of the jobs of one list."""
    result = plan.result
    spare = {"quote": ">Margin", "missed": ">Late by"}.get(kind, ">Slack")
    is_at_risk = kind in ("missed", "tight")
    return {
        "Job": [clipped(plan.jobs.ids[job], name_width) for job in jobs],
        **due_column("Quote" if kind == "quote" else "Promised", jobs, plan),
        **time_column("Finish", result.completion_times[jobs].tolist(), plan),
        spare: lengths(np.abs(result.lateness[jobs]).tolist(), plan),
        **(
            holdup_column(jobs, plan, name_width)
            if is_at_risk
            else machine_column(jobs, result, name_width)
        ),
    }


def _sorted(chosen: Bools, keys: Floats) -> list[int]:
    jobs = np.flatnonzero(chosen)
    return list(jobs[np.argsort(keys[jobs], kind="stable")].tolist())
