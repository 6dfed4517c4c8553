"""The nodes of a job shop's proofs, which travel as JSON. Their fields are a stored format."""

import base64
from typing import Self

import numpy as np
from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
)

from duedate_worker.arrays import Floats, in_range
from duedate_worker.engines.nodes import CheckedNode
from duedate_worker.errors import InputError

MOST_MOVES = 60
"""Few enough for the search to note in one integer which operations are done."""
MOST_PRICES = 2**15
"""Machines × cells."""
MOST_CELLS = 2**11


class TreeNode(CheckedNode):
    """The schedules whose first operations to start are `moves`, with any k of a range."""

    moves: tuple[tuple[NonNegativeInt, NonNegativeInt], ...] = Field((), max_length=MOST_MOVES)
    """Each is an operation and its machine."""
    least_k: NonNegativeFloat
    most_k: NonNegativeFloat

    def halves(self) -> list["TreeNode"]:
        middle = (self.least_k + self.most_k) / 2
        return [self.model_copy(update={end: middle}) for end in ("least_k", "most_k")]


class PriceNode(CheckedNode):
    """All schedules of a shop that is too large to search, and where its relaxation has come to."""

    span: PositiveFloat | None = None
    """The time that the cells cover. None before the first unit."""
    prices: str = Field("", max_length=6 * MOST_PRICES)
    """By machine and cell, as shares of `highest`: little-endian 32-bit floats in Base64."""
    highest: NonNegativeFloat = 0.0
    tries: NonNegativeInt = 0
    """How many units have run out of time on this grid."""

    @classmethod
    def of(cls, bound: float, span: float, prices: Floats, tries: int) -> Self:
        highest = float(prices.max())
        text = base64.b64encode((prices / (highest or 1)).astype("<f4").tobytes()).decode()
        return cls(bound=bound, span=span, prices=text, highest=highest, tries=tries)

    def unpacked(self, machines: int, most_cells: int) -> Floats:
        try:
            shares = np.frombuffer(base64.b64decode(self.prices), "<f4").reshape(machines, -1)
        except ValueError:
            shares = np.empty((0, 0), "<f4")
        prices = shares.astype(np.float64) * self.highest
        if not (0 < prices.shape[1] <= most_cells and in_range(prices, "non-negative")):
            raise InputError("this node of the exact search does not fit the run's jobs")
        return prices
