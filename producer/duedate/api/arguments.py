"""The jobs of a call, which come as `Jobs` or as numbers, with the keywords that override them."""

import logging
import os
from collections.abc import Iterable

from numpy.typing import ArrayLike

from duedate.model.jobs import Jobs, as_ids
from duedate_worker.errors import InputError
from duedate_worker.maths.problem import Problem

log = logging.getLogger("duedate.jobs")
"""For what there is to say about a user's jobs."""


def problem_and_jobs(
    given: Jobs | ArrayLike,
    exponent: float | None,
    alpha: float | None,
    early_weights: ArrayLike | None,
    late_weights: ArrayLike | None,
    ids: Iterable[object] | None = None,
) -> tuple[Problem, Jobs | None]:
    """A keyword wins over what the `Jobs` hold, and that over the default."""
    if not isinstance(given, Jobs):
        if isinstance(given, str | os.PathLike) or hasattr(given, "columns"):
            raise InputError("a file or a DataFrame must be read first, with duedate.read")
        rule = _rule(exponent, alpha)
        return Problem.checked(given, *rule, early_weights, late_weights, as_ids(ids)), None
    problem = Problem.checked(
        given.processing_times,
        *_rule(
            given.exponent if exponent is None else exponent,
            given.alpha if alpha is None else alpha,
        ),
        given.early_weights if early_weights is None else early_weights,
        given.late_weights if late_weights is None else late_weights,
        given.ids if ids is None else as_ids(ids),
    )
    return problem, given._with(
        ids=problem.ids,
        early_weights=given.early_weights if early_weights is None else problem.early_weights,
        late_weights=given.late_weights if late_weights is None else problem.late_weights,
    )


def _rule(exponent: float | None, alpha: float | None) -> tuple[float, float]:
    return 1.0 if exponent is None else exponent, 0.0 if alpha is None else alpha
