"""The nodes of a plan's proofs, which travel as JSON. Their fields are a stored format."""

from typing import NamedTuple

from pydantic import Field, NonNegativeFloat

from duedate_worker.engines.nodes import CheckedNode
from duedate_worker.engines.protocol import OpenNode

SLICES = (4, 16, 64)
"""The time that a pass may take at each effort. A slice is the time of an ordinary unit."""
SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1.0)
"""The limits of the passes, as shares of the gap between the relaxation and the incumbent."""


class Prices(NamedTuple):
    """Where the tuning of two relaxations has come to."""

    main: tuple[float, ...]
    side: tuple[float, ...]
    penalty: NonNegativeFloat


class SetNode(CheckedNode):
    """All schedules, for the search over sets. It has ruled out every cost below `bound`."""

    passes: int = Field(0, ge=0, lt=len(SHARES))
    """How many are done."""
    effort: int = Field(0, ge=0, lt=len(SLICES))
    """How often a pass has run out of time."""
    prices: Prices | None = None


class DerivedNode(CheckedNode):
    """A node of the Lagrangian search, on the problem that `tardiness.py` derives."""

    derived: OpenNode
