"""`fit`: from a shop's finished jobs to the rule to quote by."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from duedate.api.history import checked_share, history_of
from duedate.api.remarks import log_remarks
from duedate.api.shop import ShopLike
from duedate.model.fitting import FEWEST_TO_SPLIT, Comparison, compare
from duedate.model.history import Fitted, History
from duedate.model.jobs import Jobs
from duedate.reading.formats.frames import Frame
from duedate_worker.arrays import as_number

_FEW_LATER_JOBS = 10
_MANY_UNFINISHED, _MANY_TIED = 0.25, 0.2
"""As shares of all jobs."""
_MANY_HIDDEN, _HIDDEN_SHARES = 2, (0.01, 0.02)
"""About one job seems hidden even in a history that lacks none. The shares limit that count."""
_ALL_FINISHED = (
    "Every job is finished. An export of finished jobs alone hides the slow recent ones, which are "
    "still open, so the rule may quote too soon"
)


@dataclass(frozen=True, eq=False)
class Fit(Fitted):
    """The rule to quote by, d = r + k·t^exponent, and the rules that it was compared with."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report as .html, or the figures as .json: whole or not at all."""
        from duedate.output.saving import write_output

        write_output(self, Path(path).expanduser())

    def _repr_html_(self) -> str:
        from duedate.output.report.fit_page import render_fit

        return render_fit(self, "notebook.html")


def fit(
    history: str | os.PathLike[str] | Frame | Jobs,
    *,
    exponent: float | None = None,
    on_time: float | None = None,
    shop: ShopLike | None = None,
    early_weight: float | None = None,
    late_weight: float | None = None,
    **options: Any,
) -> Fit:
    """Find the rule d = r + k·t^m that would have quoted a shop's finished jobs best.

    `history` has each job's release, work and completion. A path or a DataFrame is read with the
    `options` of `read`. A constant lead time, m = 1 and the best exponent from 0 to 2 are fitted on
    the earliest 80% of the jobs and tried on the rest. The simplest that no other beats there is
    fitted again on all jobs. `exponent` fixes m. With `on_time`, such as 0.9, k is the least that
    has this share of the jobs on time. With a `shop` that has a calendar, dates give working time.

    >>> fit(Jobs([1, 2, 4, 3, 5], release_times=range(5), completion_times=[3, 7, 14, 12, 19]))
    Fit(k=3.0, exponent=1.0)
    """
    exponent = None if exponent is None else as_number(exponent, "any", "the exponent") + 0.0
    share = None if on_time is None else checked_share(on_time)
    finished = history_of(history, shop, early_weight, late_weight, options)
    found = compare(finished.jobs, exponent, share)
    warnings = list(_warnings(finished, found, is_fixed=exponent is not None))
    is_noted = not finished.unfinished_count and not _hides_many(finished)
    log_remarks([f"{_ALL_FINISHED}."] * is_noted, warnings)
    rule, file = found.recommended, os.fsdecode(shop) if isinstance(shop, str | os.PathLike) else ""
    warnings = [*finished.warnings, *warnings]
    return Fit(rule.k, rule.exponent, warnings, finished, found, share, file)


def _warnings(history: History, found: Comparison, is_fixed: bool) -> Iterator[str]:
    jobs, unfinished, later = history.jobs, history.unfinished_count, found.later_count
    if not later:
        choice = "" if is_fixed else " So m is 1, unless you give --exponent."
        yield f"It takes {FEWEST_TO_SPLIT} finished jobs to try a rule on later ones.{choice}"
    elif later < _FEW_LATER_JOBS:
        yield f"With only {later} of the jobs to try them on, chance may decide between the rules."
    if found.tied_count > _MANY_TIED * len(jobs):
        yield (
            "So many jobs share one release that the order of the rows decided which of them "
            "count as the later ones."
        )
    if later and jobs.work.min() == jobs.work.max():
        yield "Every job has the same work, so the history cannot show how lead times grow with it."
    if unfinished > _MANY_UNFINISHED * (unfinished + len(jobs)):
        yield (
            f"{unfinished:,} of {unfinished + len(jobs):,} jobs are unfinished. If those are the "
            "slow ones, the rule quotes too soon."
        )
    if _hides_many(history):
        yield (
            f"{_ALL_FINISHED}. Export the open orders too, or only those that came in so long ago "
            "that all are finished."
        )
    if found.recommended.k == 0:
        yield "k is 0: too many jobs have no lead time, or lateness has no weight."


def _hides_many(history: History) -> bool:
    """Did jobs come in so shortly before the last completion that only quick ones can be here?"""
    jobs = history.jobs
    if history.unfinished_count or len(jobs) < FEWEST_TO_SPLIT:
        return False
    least, most = (share * len(jobs) for share in _HIDDEN_SHARES)
    return jobs.likely_hidden >= min(max(_MANY_HIDDEN, least), most)
