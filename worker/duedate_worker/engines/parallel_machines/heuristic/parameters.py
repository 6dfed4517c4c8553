"""The ranges that a round draws its settings from, since no one setting suits every shop."""

from typing import NamedTuple, TypeAlias

LogUniform: TypeAlias = tuple[float, float]


class ParameterRanges(NamedTuple):
    """Work is in units of n², and heat in what it costs a job to be one place out."""

    annealing_temperature: LogUniform
    ils_temperature: LogUniform
    ils_work: LogUniform
    radius: LogUniform
    longest_segment: LogUniform
    restart_work: LogUniform
    """With neither quoted jobs nor idle time, annealing is only a partial restart."""
    annealing_work: LogUniform = (200, 5_000)
    ils_temperature_cap: LogUniform = (0.01, 0.15)
    """Of iterated descent, as a share of the cost."""
    k_trial_temperature: LogUniform = (0.1, 0.5)
    k_spread: LogUniform = (0.03, 1.5)
    aligned_share: LogUniform = (0.5, 0.95)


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
"""A set-up delays every later job, so valleys are deeper, and jobs must move in long blocks."""
WITH_QUOTES = WITHOUT_SETUPS._replace(
    annealing_temperature=(0.06, 0.6), annealing_work=(1_000, 8_000), ils_work=(300, 2_000)
)
"""Many jobs are punctual, so that a descent is soon stuck, and long mild annealing does more."""
