"""Array types, and the checked conversion of whatever a caller passes into them."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from duedate_worker.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Wholes: TypeAlias = NDArray[np.unsignedinteger[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Records: TypeAlias = NDArray[Any]
"""An array with named fields."""
Sign: TypeAlias = Literal["positive", "non-negative", "any"]
Ids: TypeAlias = Sequence[str] | None

_MOST_JOBS_NAMED = 5


def job_name(ids: Ids, index: int) -> str:
    """Name a job by its id, or by its position counted from 1."""
    return f"job {index + 1 if ids is None else ids[index]}"


def as_floats(values: ArrayLike, what: str, ids: Ids = None) -> Floats:
    """Return a private one-dimensional copy of `values`, which are each a `what`."""
    kind = getattr(getattr(values, "dtype", None), "kind", "")
    if kind in ("m", "M", "c"):  # NumPy would silently read these as ticks, or drop a part.
        raise InputError(f"{what}s must be plain numbers; divide times by your unit first")
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(_first_non_number(values, what, ids)) from None
    if array.ndim != 1:
        raise InputError(f"{what}s must be a flat list of numbers, one for each job")
    return array


def _first_non_number(values: ArrayLike, what: str, ids: Ids) -> str:
    items = np.array(values, dtype=object)
    if items.ndim == 1 and (ids is None or len(ids) == len(items)):
        for index, item in enumerate(items):
            try:
                float(item)
            except (TypeError, ValueError, OverflowError):
                return f"{job_name(ids, index)}: {what} must be a number, not {item!r:.40}"
    return f"{what}s must be a flat list of numbers, one for each job"


def in_range(values: Floats, sign: Sign) -> bool:
    """Are all values finite and of the right sign? A NaN fails every comparison."""
    least, most = values.min(initial=np.inf), values.max(initial=0.0)
    above = {"positive": least > 0, "non-negative": least >= 0, "any": least > -np.inf}[sign]
    return bool(above and most < np.inf)


def require(values: Floats, sign: Sign, what: str, ids: Ids = None) -> None:
    """Raise an `InputError` that names the jobs whose value is not finite or has the wrong sign."""
    if in_range(values, sign):
        return
    wrong = ~np.isfinite(values)
    if sign != "any":
        wrong |= values <= 0 if sign == "positive" else values < 0
    indices = np.flatnonzero(wrong)
    faults = [
        f"{job_name(ids, index)}: {what} must be {_rule(values[index], sign)}, "
        f"not {values[index]:g}"
        for index in indices[:_MOST_JOBS_NAMED]
    ]
    if len(indices) > _MOST_JOBS_NAMED:
        faults.append(f"and {len(indices) - _MOST_JOBS_NAMED:,} more")
    raise InputError("; ".join(faults))


def as_number(value: float, sign: Sign, what: str) -> float:
    """Return `value` as a finite float of the right sign."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be a number, not {value!r:.40}") from None
    if not in_range(np.array([number]), sign):
        raise InputError(f"{what} must be {_rule(number, sign)}, not {number:g}")
    return number


def _rule(value: float, sign: Sign) -> str:
    if not np.isfinite(value):
        return "finite"
    return "positive" if sign == "positive" else "zero or positive (not negative)"
