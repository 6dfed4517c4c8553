"""The nodes of a plan's proofs, which travel as JSON. Their fields are a stored format."""

from typing import NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, ValidationError

from duedate_worker.engines.protocol import OpenNode
from duedate_worker.errors import InputError

SLICES = (4, 16, 64)
"""The time that a pass may take at each effort. A slice is the time of an ordinary unit."""
SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1.0)
"""The limits of the passes, as shares of the gap between the relaxation and the incumbent."""


class _Node(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    bound: float = Field(ge=0)

    @classmethod
    def parsed(cls, node: OpenNode) -> Self:
        try:
            return cls.model_validate(dict(node))
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(f"malformed node: {fault['loc'][0]}: {fault['msg']}") from None

    def as_open(self) -> OpenNode:
        return OpenNode(**self.model_dump(mode="json"))


class Prices(NamedTuple):
    """Where the tuning of two relaxations has come to."""

    main: tuple[float, ...]
    side: tuple[float, ...]
    penalty: NonNegativeFloat


class SetNode(_Node):
    """All schedules, for the search over sets. It has ruled out every cost below `bound`."""

    passes: int = Field(0, ge=0, lt=len(SHARES))
    """How many are done."""
    effort: int = Field(0, ge=0, lt=len(SLICES))
    """How often a pass has run out of time."""
    prices: Prices | None = None


class DerivedNode(_Node):
    """A node of the Lagrangian search, on the problem that `tardiness.py` derives."""

    derived: OpenNode
