"""How the temperature falls in one round of annealing, and how the penalty for tardiness rises."""

from typing import NamedTuple


class Cooling(NamedTuple):
    """Both go geometrically from their first value to their second, and then to their third."""

    moves: float
    temperatures: tuple[float, ...]
    penalties: tuple[float, ...]
    surcharge: float = 1.0
    """The further factor on the penalty after a whole round above the best plan's tardiness."""

    def at(self, done: float, closing_share: float) -> tuple[float, float]:
        """The temperature and the penalty after this share of the round."""
        turn = 1 - closing_share
        leg, way = (0, done / turn) if done < turn else (1, (done - turn) / closing_share)
        temperature, penalty = (
            values[leg] * (values[leg + 1] / values[leg]) ** way
            for values in (self.temperatures, self.penalties)
        )
        return temperature, penalty
