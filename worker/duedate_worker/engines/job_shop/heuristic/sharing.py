"""A population as text, which a slice leaves in the store for later ones."""

import base64
import contextlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat

from duedate_worker.engines.job_shop.heuristic.outlook import Age
from duedate_worker.engines.job_shop.heuristic.population import Layout, Member
from duedate_worker.model.problem import Problem

_RADIX = 256
"""More than a shop has machines."""


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    moves: int = Field(ge=0, lt=2**63)
    seconds: NonNegativeFloat
    spread: NonNegativeFloat | None
    is_stalled: bool = False
    plans: list[str]
    """Each in its order, as 256 × operation + machine: four bytes, little-endian, in base64."""


class Inheritance(NamedTuple):
    """What earlier slices have left."""

    layouts: list[Layout]
    age: Age
    spread: float | None
    """The distance between the founders. None until there are enough of them."""
    is_stalled: bool
    """Did the oldest one's last round on the tardiness gain nothing?"""


def as_text(
    members: Iterable[Member], age: Age, spread: float | None, is_stalled: bool = False
) -> str:
    rows = (order * _RADIX + machines[order] for order, machines in (m.layout for m in members))
    plans = [base64.b64encode(row.astype("<u4").tobytes()).decode() for row in rows]
    stored = _Stored(**age._asdict(), spread=spread, is_stalled=is_stalled, plans=plans)
    return stored.model_dump_json()


def inherited(problem: Problem, texts: Iterable[str]) -> Inheritance:
    """Merge some populations. A search can do without any, so what is malformed is left out."""
    layouts: dict[str, Layout] = {}
    age, spread, is_stalled = Age(), None, False
    for text in texts:
        with contextlib.suppress(ValueError):
            stored = _Stored.model_validate_json(text)
            new = (plan for plan in stored.plans if plan not in layouts)
            layouts.update({plan: _checked_layout(problem, plan) for plan in new})
            own = Age(stored.moves, stored.seconds), stored.is_stalled
            (age, is_stalled), spread = max((age, is_stalled), own), spread or stored.spread
    return Inheritance(list(layouts.values()), age, spread, is_stalled)


def _checked_layout(problem: Problem, plan: str) -> Layout:
    """Kernels index without bounds checks, so raise a `ValueError` unless the shop allows it."""
    codes = np.frombuffer(base64.b64decode(plan), "<u4").astype(np.int64)
    order, machines = np.divmod(codes, _RADIX)
    positions, numbers = order.argsort(), np.arange(len(problem.operations))
    machines = machines[positions]
    is_sound = (
        np.array_equal(order[positions], numbers)
        and (problem.operations.is_first[1:] | (positions[1:] > positions[:-1])).all()
        and machines.max() < len(problem.shop)
        and problem.shop.eligible[numbers, machines].all()
    )
    if not is_sound:
        raise ValueError("the plan does not fit the problem")
    return Layout(order, machines)
