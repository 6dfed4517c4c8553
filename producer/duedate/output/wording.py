"""How names and numbers are written, in the terminal and in the report."""

import math
import re
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np
from rich.cells import cell_len, set_cell_size

FEW_DIGITS = 4

_MOST_DIGITS, _DIGITS_BY_EXPONENT = 9, 6
_UNSAFE = re.compile(
    r"[\x00-\x1f\x7f-\x9f"  # Control characters, with which every escape sequence begins.
    r"\u2028-\u202e\u2066-\u2069"  # Separators, and marks that reverse the text after them.
    r"\ud800-\udfff]"  # Undecodable bytes of a file name.
)
_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-4, 1e15
"""Outside this range a number is written with an exponent."""


def visible(text: str) -> str:
    """Write control characters as escapes, since a terminal or browser would act on them."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def clipped(text: str, width: int) -> str:
    """Fit `text` into `width` cells by cutting out its middle: ids tend to differ at their ends."""
    text = visible(text)
    if cell_len(text) <= width:
        return text
    tail = (width - 1) // 3
    head = width - 1 - tail
    return f"{set_cell_size(text, head).rstrip()}…{set_cell_size(text[::-1], tail)[::-1].lstrip()}"


def number(value: float, digits: int = 7) -> str:
    """Write `value` to so many significant digits, but never round its whole part."""
    if value == 0:
        return "0"
    if not _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN:
        text = re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.{min(digits, _DIGITS_BY_EXPONENT)}g}")
    else:
        decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
        text = f"{value:,.{decimals}f}"
        text = text.rstrip("0").rstrip(".") if decimals else text
    return re.sub("^-", "−", text)


def aligned(values: Sequence[float]) -> list[str]:
    """Write a column with one number of decimals, so that its points line up."""
    column = np.array(values)
    largest = float(np.abs(column).max(initial=0.0))
    if largest and not 0.01 <= largest < 1e11:
        return [number(value, FEW_DIGITS) for value in values]
    most = max(0, FEW_DIGITS - len(str(int(largest))))
    exact = (d for d in range(most) if np.allclose(column.round(d), column, rtol=1e-12, atol=0))
    decimals = next(exact, most)

    def write(value: float) -> str:
        if 0 < abs(value) < 10**-decimals:  # It must not read as zero.
            return number(value, 2)
        return f"{value + 0.0:,.{decimals}f}".replace("-", "−")

    return list(map(write, values))


def digits_to_tell_apart(*values: float) -> int:
    """Return the fewest significant digits with which unequal values read as unequal."""
    enough = (
        digits
        for digits in range(FEW_DIGITS, _MOST_DIGITS + 1)
        if len({number(value, digits) for value in values}) == len(set(values))
    )
    return next(enough, FEW_DIGITS)


def amount(value: float) -> str:
    """Write a cost or a multiplier to a few significant digits."""
    return number(value, FEW_DIGITS)


def at_least(value: float, digits: int = FEW_DIGITS) -> str:
    """Write a lower bound, which must not be rounded up."""
    exact = Decimal(repr(float(value)))
    is_plain = _SMALLEST_PLAIN <= abs(value) < _LARGEST_PLAIN
    kept = max(digits, exact.adjusted() + 1) if is_plain else min(digits, _DIGITS_BY_EXPONENT)
    return number(float(Context(kept, ROUND_FLOOR).plus(exact)), digits)


def percent(share: float) -> str:
    """Write a share to two digits, but so that only none reads as 0%, and only all as 100%."""
    if 0 < share < 0.0001:
        return "<0.01%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{number(100 * share, 3 if 0.99 < share < 1 else 2)}%"


def percent_at_most(share: float) -> str:
    """Write a gap, which is the most that could be saved and so must not be rounded down."""
    rounded_up = float(Context(2, ROUND_CEILING).plus(Decimal(f"{share:.9g}")))
    return percent(rounded_up if share >= 0.0001 else share)


def roughly(count: float) -> str:
    """Write a large count as "3.41M"."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if count >= size:
            return number(count / size, 3) + suffix
    return number(count, 2)


def counted(count: int, noun: str) -> str:
    """Write "1 job" or "1,200 jobs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int) -> str:
    """Write "A, B and C", or past `most` names, "A, B and 5 more"."""
    *first, last = (clipped(name, 24) for name in names[:most])
    if len(names) > most:
        last = f"{len(names) - len(first):,} more"
    return f"{', '.join(first)} and {last}" if first else last
