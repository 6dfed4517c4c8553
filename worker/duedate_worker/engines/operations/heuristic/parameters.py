"""The tuning constants of the local search."""

from typing import NamedTuple, TypeAlias

LogUniform: TypeAlias = tuple[float, float]
"""The ends of a range that is drawn from with every order of magnitude equally likely."""


class MoveMix(NamedTuple):
    """The distribution of random moves."""

    across: float = 0.6
    """The share of moves that go to a random machine, which may be their own."""
    level: float = 0.6
    """The share of those that go to the same time there."""
    tails: float = 0.04
    """The share of those that exchange all the rest of two sequences."""
    swaps: float = 0.55
    """The share of moves whose second segment is not empty. The others are insertions."""
    to_family: float = 0.25
    """With set-ups, the share of moves that go next to an operation of the same family."""
    batches: float = 0.25
    """With set-ups, the share of moves whose segments are runs of one family."""
    length_exponent: float = 0.6
    """A segment's length is u to the minus this, for a uniform u: a Pareto variate."""
    distance_exponent: float = 1.3
    """At 1 the distance would be log-uniform. More favours short distances."""


class Tuning(NamedTuple):
    """The unit of temperature is a typical weight times a typical duration."""

    mix: MoveMix = MoveMix()
    moves_per_operation: LogUniform = (500, 10_000)
    """The length of a round."""
    opening_moves_per_operation: int = 100
    """The length of the descent that a search begins with."""
    opening_share: float = 0.2
    """That descent takes at most this share of the search."""
    steps: int = 24
    """The fewest temperatures in a round."""
    moves_per_call: int = 50_000
    """The most between two looks at the budget."""
    first_temperature: LogUniform = (0.3, 6)
    setup_heat: float = 0.1
    """With set-ups a round may start hotter, by this share of what one set-up costs."""
    last_temperature: LogUniform = (0.05, 0.25)
    frozen: float = 0.002
    tardiness_heat: tuple[float, float] = (1.5, 2)
    first_penalty: LogUniform = (2, 60)
    """Of a round that works on flow time."""
    last_penalty: LogUniform = (30, 1_000)
    tardiness_penalty: LogUniform = (30, 3_000)
    """Of a round that works on tardiness. Its first temperature is as many times higher."""
    tardiness_share: float = 0.6
    """The share of such rounds, while a lower tardiness may be possible."""
    closing_share: float = 0.2
    """The last part of a round, in which the penalty rises to `strict_penalty`."""
    strict_penalty: float = 1e7
    """So high that tardiness all but never rises for the sake of flow time."""
    region_size: LogUniform = (30, 300)
    """The operations in a round that changes only a part of the plan."""
    whole_share: float = 0.3
    """The share of the effort for rounds on the whole plan."""
    first_share: float = 0.15
    """While the tardiness may fall: the share of a unit for its first annealing."""
    derived_share: float = 0.7
    """The share of the rest for the search on tardiness alone."""


TUNING = Tuning()
