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
    """The unit of temperature is the median weight times the median duration.

    A penalty is how much weighted flow time a unit of weighted tardiness is worth.
    """

    mix: MoveMix = MoveMix()
    moves_per_call: int = 50_000
    """The most between two looks at the budget."""
    descent_moves_per_operation: int = 100
    """The length of the descents that a search begins and ends with."""
    opening_share: float = 0.15
    final_share: float = 0.04
    """They take at most these shares of the search."""

    # Every round
    moves_per_operation: LogUniform = (500, 10_000)
    """Its length."""
    region_size: LogUniform = (30, 300)
    """The operations in a round that changes only a part of the plan."""
    whole_share: float = 0.6
    """In a larger shop, the share of the effort for rounds on the whole plan."""
    steps: int = 24
    """The fewest temperatures."""
    first_temperature: LogUniform = (0.6, 8)
    setup_heat: float = 0.7
    """The upper end of that range rises by this share of the flow time that a set-up costs."""
    last_temperature: LogUniform = (0.05, 0.25)
    """Where the closing begins."""
    closing_share: float = 0.2
    """The last part of a round, which goes to `frozen` and to `strict_penalty`."""
    frozen: float = 1e-6
    """A temperature at which the annealing is all but a descent."""
    strict_penalty: float = 1e7
    """So high that tardiness all but never rises for the sake of flow time."""

    # Rounds on flow time
    first_penalty: LogUniform = (2, 60)
    last_penalty: LogUniform = (30, 1_000)
    surcharge: LogUniform = (10, 1e8)
    """See `Cooling.surcharge`."""

    # Rounds on tardiness
    tardiness_share: float = 0.6
    """The share of such rounds, while a lower tardiness may be possible."""
    tardiness_penalty: LogUniform = (30, 3_000)
    tardiness_heat: float = 1.5
    """Their temperatures are higher by this times their penalty."""
    late_centre_share: float = 0.6
    """The share of their regions that lie around a late operation."""


TUNING = Tuning()
