"""Slow, plain answers that share no code with the product."""

import itertools
from fractions import Fraction


def exact(number):
    """The fraction that a number means as typed: 0.1 is one tenth."""
    return Fraction(str(number))


def best_k(times, completion, exponent=1, alpha=0, early=None, late=None):
    """The smallest optimal k and its cost, by trying every breakpoint in exact fractions."""
    count = len(times)
    if exponent == int(exponent):
        powers = [exact(time) ** int(exponent) for time in times]
    else:
        powers = [Fraction(float(time) ** exponent) for time in times]
    ends = [exact(end) for end in completion]
    early = [exact(weight) for weight in ([1] * count if early is None else early)]
    late = [exact(weight) for weight in ([1] * count if late is None else late)]

    def cost(k):
        return count * exact(alpha) * k + sum(
            a * max(0, k * power - end) + b * max(0, end - k * power)
            for power, end, a, b in zip(powers, ends, early, late, strict=True)
        )

    breakpoints = {Fraction(0)} | {end / power for end, power in zip(ends, powers, strict=True)}
    least, k = min((cost(k), k) for k in breakpoints)
    return k, least


def completion_of(times, order):
    ends, clock = [None] * len(times), Fraction(0)
    for job in order:
        clock += exact(times[job])
        ends[job] = clock
    return ends


def order_cost(times, order, **rule):
    return best_k(times, completion_of(times, order), **rule)[1]


def best_order_cost(times, **rule):
    """The least cost over all orders, by brute force: for up to six jobs or so."""
    orders = itertools.permutations(range(len(times)))
    return min(order_cost(times, order, **rule) for order in orders)
