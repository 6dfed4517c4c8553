"""The tuning constants of the shop heuristic.

Effort is counted in *work*, the number of positions that a kernel has visited, and never in
seconds. So the clock decides only where a search is cut off, and not which path it takes.
"""

from typing import NamedTuple, TypeAlias

LogUniform: TypeAlias = tuple[float, float]
"""The ends of a range that is drawn from with every order of magnitude equally likely."""


class ShopTuning(NamedTuple):
    """The constants that are the same for every shop. Kernels read them at compile time."""

    work_per_second: int = 125_000_000
    """A nominal speed, for fitting a cooling schedule into a unit's time."""
    longest_planned_seconds: int = 60
    """A unit with more time, or with no limit, sizes its rounds as if it had this much."""
    work_per_call: int = 1_000_000
    """The most work between two checks of the budget."""
    tolerance: float = 1e-12
    """A gain below this share of the cost counts as a rounding error."""
    opening_work: int = 100
    """The work, in units of n², of the iterated local search that a unit begins with."""
    opening_share: float = 0.1
    """That search takes at most this share of the unit."""
    temperature_sample: int = 12
    """How many jobs the unit of temperature is estimated from. So few mostly miss any outliers."""

    # Simulated annealing
    annealed_round_share: float = 0.7
    """The share of rounds that begin with simulated annealing."""
    most_annealing_share: float = 0.7
    """One annealing takes at most this share of the work that is left."""
    annealing_steps: int = 24
    """The fewest temperatures in a cooling schedule."""
    final_temperature: float = 0.02
    """Where annealing ends, in the unit of `ParameterRanges`."""
    k_trial_share: float = 0.6
    """The share of annealings that spend half of their work on choosing k, if it is free."""
    k_trials: int = 4
    """How many values of k they try."""
    k_trial_steps: int = 8
    """The fewest temperatures in each trial."""

    # Iterated local search
    ils_steps: int = 8
    """The fewest temperatures in one search."""
    ils_cooling: float = 0.15
    """Its last temperature, as a share of its first."""
    most_perturbing_moves: int = 3
    """A perturbation makes from one to this many moves."""
    perturbation_attempts: int = 20
    """It gives up after this many draws, since a drawn move may be impossible."""
    radius_across_divisor: int = 6
    """A job is tried this many times less far on other machines than on its own."""
    most_radius_scale: int = 16
    """Each time that a job is tried, its radius is scaled by this over a number from 1 to this."""
    most_added_setup: float = 0.4
    """The descent skips a move that adds more set-up time than this share of the mean set-up."""

    # Reassignment
    reassignment_share: float = 0.6
    """The most work for reassignment, as a share of that for iterated local search."""
    pairs_per_machine: int = 8
    """After each temperature, at most this many pairs for each machine but one are reassigned."""


TUNING = ShopTuning()


class MoveMix(NamedTuple):
    """The distribution of random moves, beyond the aligned ones of `ParameterRanges`."""

    crossing_share: float = 0.8
    """The share of moves that may go to another machine."""
    crossing_tail_share: float = 0.03
    """The share of those that exchange the tails of two sequences."""
    crossing_level_share: float = 0.3
    """The share of those that go to the same time on the other machine."""
    aligned_tail_share: float = 0.2
    """The share of aligned moves that exchange tails, and not single jobs."""
    swap_share: float = 0.55
    """The share of moves whose second segment is not empty. The others are insertions."""
    length_exponent: float = 0.8
    """The first segment's length is u to the minus this, for a uniform u: a Pareto variate."""
    other_length_exponent: float = 0.6
    """The same for the second segment."""
    distance_exponent: float = 1.3
    """At 1 the distance would be log-uniform. More favours short distances."""


MOVE_MIX = MoveMix()


class ParameterRanges(NamedTuple):
    """The ranges that each round draws its parameters from, since no one value suits every shop.

    Work is in units of n². The unit of temperature is about what it costs to have one job one
    position out of place.
    """

    annealing_temperature: LogUniform
    """The first temperature of simulated annealing."""
    ils_temperature: LogUniform
    """The first temperature at which iterated local search accepts worse results."""
    ils_work: LogUniform
    """The length of a round's iterated local search."""
    radius: LogUniform
    """How many positions to either side the descent tries a job on its own machine."""
    longest_segment: LogUniform
    """The most consecutive jobs that the descent inserts elsewhere."""
    restart_work: LogUniform
    """The length of annealing with neither quoted jobs nor idle time: only a partial restart."""
    annealing_work: LogUniform = (200, 5_000)
    """The length of annealing in other shops."""
    ils_temperature_cap: LogUniform = (0.01, 0.15)
    """A cap on `ils_temperature`, as a share of the best cost."""
    k_trial_temperature: LogUniform = (0.1, 0.5)
    """The first temperature of the short annealings that choose k."""
    k_spread: LogUniform = (0.03, 1.5)
    """The standard deviation of ln k among those trials."""
    aligned_share: LogUniform = (0.5, 0.95)
    """The share of perturbing moves that swap jobs or tails which run at the same time."""


WITHOUT_SETUPS = ParameterRanges(
    annealing_temperature=(0.08, 3),
    ils_temperature=(0.03, 0.4),
    ils_work=(2_000, 10_000),
    radius=(3, 10),
    longest_segment=(1, 3),
    restart_work=(20, 1_000),
)
WITH_SETUPS = ParameterRanges(
    annealing_temperature=(0.3, 8),
    ils_temperature=(0.3, 2),
    ils_work=(4_000, 15_000),
    radius=(10, 30),
    longest_segment=(10, 24),
    restart_work=(20, 100),
)
"""A set-up delays every later job, so local optima are deeper and jobs move in long segments."""
WITH_QUOTES = WITHOUT_SETUPS._replace(
    annealing_temperature=(0.06, 0.6), annealing_work=(1_000, 8_000), ils_work=(300, 2_000)
)
"""Many quoted jobs end on time, so a descent is soon stuck. Long, cool annealing does better."""
