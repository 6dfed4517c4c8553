"""What the terminal and the report say of a replay."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from duedate.model.replayed import SAME_LENGTH, LateOrder, PolicyResult, Replayed
from duedate.output.shop_tables import Columns
from duedate.output.times import length, when_each, work_length
from duedate.output.wording import clipped, counted, number, percent

NAMES = {"plan": "duedate plan", "forward_loading": "Forward loading", "rule": "The rule alone"}
_NAME_WIDTH = 32


def share(value: float) -> str:
    """Write a share of promises. It is rounded down, so that 94.96% never reads as 95%."""
    return f"{number(np.floor(1000 * value + 1e-6) / 10)}%"


def headline(result: Replayed) -> str:
    own = result.policies["plan"]
    return (
        f"A margin of {number(own.margin)} keeps {share(own.on_time)} of the promises, with a mean "
        f"quote of {work_length(result._jobs, own.mean_quote)}."
    )


def frame(result: Replayed) -> str:
    """Say what was replayed, and where the actual times come from."""
    stream, jobs = result._stream, result._jobs
    unknown, count = int(np.isnan(stream.factors).sum()), len(stream.factors)
    lacking = (
        f"drawn with a spread of {number(stream.spread)}" if stream.is_drawn else "the estimates"
    )
    source = f"the history's, but for {unknown:,} of {count:,} that are {lacking}"
    source = {0: "the history's", count: lacking}.get(unknown, source)
    working = " of working time" if jobs._origin.options.calendar else ""
    return (
        f"Replayed {counted(len(stream.problem), 'order')}, with a plan every "
        f"{work_length(jobs, stream.every)}{working}. The actual times are {source}."
    )


def policy_columns(result: Replayed) -> Columns:
    """Make the table of the policies. Headers that begin with ">" align right."""
    jobs, policies = result._jobs, result.policies
    return {
        "Policy": [NAMES[name] for name in policies],
        "Quotes": [_formula(name, each, result) for name, each in policies.items()],
        ">Kept": [share(each.on_time) for each in policies.values()],
        ">Mean quote": [work_length(jobs, each.mean_quote) for each in policies.values()],
        ">Mean flow time": [work_length(jobs, each.mean_flow_time) for each in policies.values()],
    }


def _formula(name: str, policy: PolicyResult, result: Replayed) -> str:
    work = "work" if result.exponent == 1 else f"work^{number(result.exponent)}"
    basis = "lead time" if policy.margin_basis == "lead_time" else work
    return f"{'now' if name == 'rule' else 'finish'} + {number(policy.margin, 3)} × {basis}"


def comparison(result: Replayed) -> str:
    """Say how `plan` compares with the baselines, and above all if one of them wins."""
    quotes, winner, kept = result._quotes_compared, result.winner, share(result._share_compared)
    if winner != "plan":
        how = " with shorter quotes than plan needs"
        how = how if "plan" in quotes else ", which plan does with none of the margins tried"
        return f"{NAMES[winner]} wins here: it keeps {kept}{how}."
    if not quotes.keys() >= {"plan", "forward_loading"}:
        return ""
    change = quotes["plan"] / quotes["forward_loading"] - 1
    size = f"{percent(-change)} shorter than" if change <= -SAME_LENGTH else "as long as"
    whose = "those of forward loading"
    if result._asked.margin is not None:
        whose = f"those with which forward loading keeps {kept}"
    return f"The quotes of plan are {size} {whose}."


def confidence(result: Replayed) -> str:
    """Say on how many orders the share rests."""
    low, high = result.policies["plan"].on_time_interval
    return (
        f"The share rests on {counted(len(result._stream.problem), 'order')}, each replayed with "
        f"{result._seed_count} seeds. Its 95% interval is {share(low)} to {share(high)}."
    )


def holdout(result: Replayed) -> str:
    """Say how the margin that the earlier orders choose does on the later ones."""
    if (tried := result.policies["plan"].holdout) is None:
        return "There are too few orders to try a margin on later ones."
    earlier = f"{len(result._stream.problem) - result._later_count:,} earlier orders"
    later = f"{share(tried.later_on_time)} of the {result._later_count:,} later ones"
    if result._asked.margin is not None:
        return f"It keeps {share(tried.earlier_on_time)} of the {earlier}, and {later}."
    return f"The {earlier} alone choose a margin of {number(tried.margin)}, which keeps {later}."


def lack(result: Replayed) -> str:
    """Say what it would take to advise a margin. Empty if the result's own can be advised."""
    stream = result._stream
    if np.isnan(stream.factors).all() and not stream.is_drawn:
        return "actual times, without which no margin can be advised"
    if not result._keeps_the_share:
        return f"a larger margin, since this one keeps less than {share(result._asked.on_time)}"
    return ""


def command(result: Replayed) -> str:
    """Write how to plan with the margin. Unless the exponent is 1, it holds for only one unit."""
    margin, exponent = (repr(each).removesuffix(".0") for each in (result.margin, result.exponent))
    rule = f" --exponent {exponent}" + f" --unit {result.unit}" * bool(result.unit)
    return f"duedate plan ORDERS --margin {margin}" + rule * (result.exponent != 1)


def late_summary(result: Replayed) -> str:
    late, seeds = result.late_orders, result._seed_count
    if not late:
        return "No order was late."
    always = sum(each.late_in == seeds for each in late)
    orders = counted(len(late), "order")
    return f"Late with at least one of the {seeds} seeds: {orders}. With all: {always:,}."


def late_columns(orders: Sequence[LateOrder], result: Replayed) -> Columns:
    jobs = result._jobs
    return {
        "Order": [clipped(each.id, _NAME_WIDTH) for each in orders],
        ">Seeds": [str(each.late_in) for each in orders],
        "Promised": when_each(jobs, [each.promised_date for each in orders]),
        ">Late by": [length(jobs, each.lateness) for each in orders],
        ">Own overrun": [work_length(jobs, each.overrun) for each in orders],
        ">In queues": [work_length(jobs, each.queue_time) for each in orders],
        "Longest at": [clipped(each.waited_longest_at or "", _NAME_WIDTH) for each in orders],
    }


def queue_columns(result: Replayed) -> Columns:
    """Make the table of the machines at which late orders waited longest."""
    counts, times = Counter[str](), defaultdict[str, float](float)
    for order in result.late_orders:
        if machine := order.waited_longest_at:
            counts[machine] += 1
            times[machine] += order.longest_queue_time
    machines = sorted(counts, key=lambda machine: (-counts[machine], -times[machine]))
    return {
        "Machine": [clipped(machine, _NAME_WIDTH) for machine in machines],
        ">Late orders": [f"{counts[machine]:,}" for machine in machines],
        ">Mean wait there": [work_length(result._jobs, times[m] / counts[m]) for m in machines],
    }
