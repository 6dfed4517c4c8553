"""The ranges that a round draws its settings from, since no one setting suits every shop."""

from typing import NamedTuple, TypeAlias

Range: TypeAlias = tuple[float, float]


class Settings(NamedTuple):
    """Work is in units of n², and heat in what it costs a job to be one place out."""

    annealing_heat: Range
    iteration_heat: Range
    iteration_work: Range
    reach: Range
    longest_block: Range
    restart_work: Range
    """With neither quoted jobs nor idle time, annealing is only a partial restart."""
    annealing_work: Range = (200, 5_000)
    most_heat: Range = (0.01, 0.15)
    """Of iterated descent, as a share of the cost."""
    scouting_heat: Range = (0.1, 0.5)
    k_spread: Range = (0.03, 1.5)
    calm: Range = (0.5, 0.95)


WITHOUT_SETUPS = Settings(
    annealing_heat=(0.08, 3),
    iteration_heat=(0.03, 0.4),
    iteration_work=(2_000, 10_000),
    reach=(3, 10),
    longest_block=(1, 3),
    restart_work=(20, 1_000),
)
WITH_SETUPS = Settings(
    annealing_heat=(0.3, 8),
    iteration_heat=(0.3, 2),
    iteration_work=(4_000, 15_000),
    reach=(10, 30),
    longest_block=(10, 24),
    restart_work=(20, 100),
)
"""A set-up delays every later job, so valleys are deeper, and jobs must move in long blocks."""
WITH_QUOTES = WITHOUT_SETUPS._replace(
    annealing_heat=(0.06, 0.6), annealing_work=(1_000, 8_000), iteration_work=(300, 2_000)
)
"""Many jobs are punctual, so that a descent is soon stuck, and long mild annealing does more."""
