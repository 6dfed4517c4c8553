"""`plan` with routings and downtime. `python -m benchmarks.job_shops --help` runs parts."""

from benchmarks.bench import run_parts
from benchmarks.job_shops import costs, proofs, rival, scale

PARTS = {
    "singer_pinedo": costs.singer_pinedo,
    "lawrence": costs.lawrence,
    "thirty_jobs": costs.thirty_jobs,
    "workers": costs.workers,
    "rival": rival.main,
    "proofs": proofs.main,
    "large": scale.large,
    "growth": scale.growth,
}


def main() -> None:
    run_parts(PARTS.values())
