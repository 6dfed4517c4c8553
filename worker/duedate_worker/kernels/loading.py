"""Load or compile whole families of kernels ahead of their first use."""

import importlib
import logging
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

Family: TypeAlias = Literal[
    "sieve", "exhaustive", "heuristic", "exact", "shop exhaustive", "shop heuristic", "shop exact"
]

COMPILING = "Compiling the search kernels. This happens once, and takes up to a minute."

WORTH_A_SIEVE = 30_000_000
"""Schedules × jobs that take NumPy a few seconds, as compiling the sieve does."""

_ENTRY_MODULES: dict[Family, str] = {
    "sieve": "batches.sieve",
    "exhaustive": "engines.single_machine.scan",
    "heuristic": "engines.single_machine.heuristic.improve",
    "exact": "engines.lagrangian.tree.explore",
    "shop exhaustive": "engines.parallel_machines.scan",
    "shop heuristic": "engines.parallel_machines.heuristic.rounds",
    "shop exact": "engines.lagrangian.tree.shop_warm_up",
}
ALL_FAMILIES = tuple(_ENTRY_MODULES)

_log = logging.getLogger(__name__)
_ready: set[Family] = set()


def is_ready(family: Family) -> bool:
    return family in _ready


def warm_up(families: Iterable[Family] = ALL_FAMILIES) -> None:
    """Make the kernels ready, and log `COMPILING` if the disk cache does not have them."""
    names = {family: f"duedate_worker.{_ENTRY_MODULES[family]}" for family in families}
    if not names:
        return
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: Any) -> None:
            if not self.announced:
                self.announced = True
                _log.warning(COMPILING)

        def on_end(self, _: Any) -> None:
            """numba requires both methods."""

    with event.install_listener("numba:compile", Announcer()):
        for family, name in names.items():
            importlib.import_module(name).warm_up()
            _ready.add(family)


def _warm_up_side_by_side() -> None:
    """Use two processes. More would only repeat work, as an exact search needs its heuristic."""
    from concurrent.futures import ProcessPoolExecutor

    for_shops = [family for family in ALL_FAMILIES if family.startswith("shop")]
    others = [family for family in ALL_FAMILIES if family not in for_shops]
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(warm_up, (for_shops, others)))
