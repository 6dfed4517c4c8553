"""Searches of shops, on one lasting cluster. `python -m benchmarks.shops --help` runs parts."""

from collections.abc import Iterable

import duedate
from benchmarks.shops import costs, proofs, rival, scale
from benchmarks.shops.bench import Bench

PARTS = {"costs": costs.main, "scale": scale.main, "proofs": proofs.main, "rival": rival.main}


def main(
    parts: Iterable[str] = PARTS,
    seconds: float | None = None,
    count: int | None = None,
    only: str = "",
) -> None:
    with duedate.Cluster(workers=2) as cluster:
        for part in parts:
            PARTS[part](Bench(cluster, seconds, count, only))
