"""The rows of `audit` for `plan`: both of its values against brute force."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import pytest

from duedate_worker.engines.budget import DEFAULT_MEMORY_BYTES, Budget
from duedate_worker.engines.operations.proof import derived, exploring, prices
from tests import plan_driver, plan_oracle


class Scenario(NamedTuple):
    """One row: the stage that it is for, what it patches, and the size of its shops."""

    stage: tuple[object, str]
    settings: dict[Any, Any]
    jobs: tuple[int, ...] = (4, 5, 6, 7)
    machines: int | None = None
    proves: bool = True
    memory_bytes: int = DEFAULT_MEMORY_BYTES


SETS, PRICES = (exploring, "explore"), (prices, "refined")
SCENARIOS = {
    "Plans": Scenario(SETS, {}),
    "Plans: six machines": Scenario(SETS, {}, jobs=(3, 4, 5), machines=6),
    "Plans: prices and passes": Scenario(PRICES, plan_driver.AS_IF_LARGE),
    "Plans: prices on short grids": Scenario(PRICES, plan_driver.ON_SHORT_GRIDS),
    "Plans: in the least memory": Scenario(
        PRICES, plan_driver.CRAMPED, proves=False, memory_bytes=1
    ),
    "Plans: tardiness alone, by the Lagrangian search": Scenario(
        (derived.DerivedProver, "explore"), plan_driver.BY_THE_DERIVED_PROBLEM, proves=False
    ),
}


def audit(name: str, random: np.random.Generator) -> tuple[bool, ...]:
    """A verdict for each column of the audit, from a poor plan and from a near miss."""
    scenario, seed = SCENARIOS[name], int(random.integers(2**32))
    shop = plan_driver.mixed_shop(seed, int(random.choice(scenario.jobs)), scenario.machines)
    problem, least = plan_driver.problem_of(shop), plan_oracle.optimum(shop)
    calls, stage = itertools.count(), getattr(*scenario.stage)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(*scenario.stage, lambda *args: (next(calls), stage(*args))[1])
        for setting, value in scenario.settings.items():
            patch.setattr(*setting, value)
        searches = [
            plan_driver.prove(problem, start, lambda: Budget(0.0, scenario.memory_bytes))
            for start in (None, plan_driver.near_miss(shop))
        ]
    both, wrong, too_high = zip(
        *(plan_driver.verdicts(each, least) for each in searches), strict=True
    )
    is_unfinished = scenario.proves and not all(both)
    return True, next(calls) > 0, all(both), any(wrong), any(too_high), is_unfinished
