"""Searches of shops, on one lasting cluster. `python -m benchmarks.shops --help` runs parts."""

from benchmarks.bench import run_parts
from benchmarks.shops import costs, proofs, rival, scale

PARTS = {"costs": costs.main, "scale": scale.main, "proofs": proofs.main, "rival": rival.main}


def main() -> None:
    run_parts(PARTS.values())
