"""What the terminal and the report say of a rule that was fitted to a history."""

import math
import shlex
from decimal import ROUND_CEILING, Context

from duedate.model.fitting import Rule
from duedate.model.history import Fitted
from duedate.output.spans import span
from duedate.output.wording import FEW_DIGITS, amount, counted, number, percent

_COMMAND_DIGITS = 7


def headline(fit: Fitted) -> str:
    """Say what to quote, as "Quote release time + 2.5 × processing time"."""
    if fit.k == 0:
        return "Quote every job as due at its release"
    if fit.exponent == 0:
        lead_time = length(fit.k, fit, precise=True) if fit.unit else short_k(fit)
        return f"Quote release time + {lead_time}"
    work = "processing time"
    if fit.exponent != 1:
        work = f"({work}{f' in {fit.unit}' if fit.unit else ''})^{number(fit.exponent)}"
    return f"Quote release time + {short_k(fit)} × {work}"


def short_k(fit: Fitted) -> str:
    """Write k to a few digits, rounded up if it must keep a share of the jobs on time."""
    return amount(fit.k if fit._share is None else _rounded_up(fit.k, FEW_DIGITS))


def _rounded_up(k: float, digits: int) -> float:
    """Round up to so many significant digits, but keep every digit of the whole part."""
    return float(Context(max(digits, len(str(int(k)))), ROUND_CEILING).create_decimal(repr(k)))


def command(fit: Fitted) -> str:
    """Write the command that quotes by this rule.

    Its k is rounded up, so every job that the fit has on time stays so.
    """
    values = (_rounded_up(fit.k, _COMMAND_DIGITS), fit.exponent)
    k, exponent = (repr(value).removesuffix(".0") for value in values)
    unit = f" --unit {fit.unit}" if fit.unit and fit.exponent != 1 else ""
    shop = f" --shop {shlex.quote(fit._shop_file)}" if fit._shop_file else ""
    if fit._history.is_working_time:
        shop = f"{shop or ' --shop SHOP'} --start WHEN"
    return f"duedate solve --k {k} --exponent {exponent}{unit}{shop} ORDERS"


def reason(fit: Fitted) -> str:
    """Say why this rule, and not another."""
    found = fit._comparison
    if found.chosen is None:
        return "There are too few jobs to compare rules."
    if found.best_exponent is None:
        return "The exponent was given."
    place = found.trials.index(found.chosen)
    if not place:
        return "On the later jobs, no rule that depends on the work costs less."
    best_simpler = min(found.trials[:place], key=lambda rule: rule.mean_cost)
    gain = percent(1 - found.chosen.mean_cost / best_simpler.mean_cost)
    simpler = "m = 1" if best_simpler.exponent else "a constant lead time"
    if fit.exponent == found.chosen.exponent:
        return f"On the later jobs, it costs {gain} less than {simpler}."
    return (
        f"On the later jobs, the best exponent costs {gain} less than {simpler}. "
        f"On all jobs, it is {number(fit.exponent)}."
    )


def unit_note(fit: Fitted) -> str:
    """Say for which times k holds."""
    if fit.exponent == 1:
        unit = "k holds for any unit of time."
    else:
        unit = f"k holds only for times in {fit.unit or 'the unit of the history'}."
    return f"Lead times are in working time, and {unit}" if fit._history.is_working_time else unit


def trial_summary(fit: Fitted) -> str:
    """Say on how many jobs the rules were fitted, and on how many they were then tried."""
    later = fit._comparison.later_count
    earlier = counted(len(fit._history.jobs) - later, "earlier job")
    aim = "" if fit._share is None else f" for {number(100 * fit._share)}% on time"
    return f"Fitted on {earlier}{aim}, and tried on {counted(later, 'later job')}"


def trial_columns(fit: Fitted) -> dict[str, list[str]]:
    """Make the table of the rules that were tried. Headers that begin with ">" align right."""
    rules = fit.rules
    return {
        "Rule": [name(rule, fit) for rule in rules],
        ">m": [number(rule.exponent) for rule in rules],
        ">k": [amount(rule.k) for rule in rules],
        ">Cost per job": [amount(rule.mean_cost) for rule in rules],
        ">Mean error": [length(rule.mean_error, fit) for rule in rules],
        ">On time": [percent(rule.on_time) for rule in rules],
    }


def name(rule: Rule, fit: Fitted) -> str:
    best = fit._comparison.best_exponent
    if rule.exponent in (0, 1):
        simple = "Proportional" if rule.exponent else "Constant"
        return f"{simple}, best exponent" if rule.exponent == best else simple
    return "Given exponent" if best is None else "Best exponent"


def length(time: float, fit: Fitted, *, precise: bool = False) -> str:
    """Write a length of time in the history's unit. Working time is never written in days."""
    day = math.inf if fit._history.is_working_time else None
    return span(time, fit.unit, day, precise=precise)


def left_out(fit: Fitted) -> str:
    """Say how many unfinished jobs the fit has left out."""
    unfinished = fit._history.unfinished_count
    return f"{unfinished:,} unfinished left out" if unfinished else "none unfinished"
