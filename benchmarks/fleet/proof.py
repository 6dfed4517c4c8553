"""How much sooner a fleet has a proof than one worker."""

import math
import statistics

from benchmarks.fleet.recording import Recording, longest_chain, record
from benchmarks.fleet.rig import fleet
from benchmarks.measuring import Instance, row, table
from benchmarks.proofs import WHOLE, seeded_instances
from tests.reference import problem_of

BOOKS = seeded_instances(200, WHOLE, seeds=(1,))
"""One worker proves each of these in under a minute."""
RECORDED_FOR, FLEETS = 32, (16, 32, 64, 256)
MOST_SECONDS = 300


def simulated(book: Instance, tree: Recording, workers: int) -> float:
    with fleet(workers, tree) as (cluster, _, _):
        result = cluster.search(**problem_of(book), method="exact")
    assert result.status == "optimal"
    assert math.isclose(result.cost, tree.proven, rel_tol=1e-9)
    return result.seconds


def main() -> None:
    runs = []
    for book in BOOKS:
        alone, tree = (record(book, "exact", count, MOST_SECONDS) for count in (1, RECORDED_FOR))
        if alone.proven is None or tree.proven is None:
            print(f"\nLeft out: {book['name']} was not proven in {MOST_SECONDS} s.")
            continue
        fleets = [simulated(book, tree, workers) for workers in FLEETS]
        runs.append([alone.seconds, *fleets, longest_chain(tree)])
    table("Workers", "Median, s", "Times as fast as one: median", "Least", "Most")
    for column, name in enumerate(("1, as recorded", *FLEETS, "The longest chain of nodes")):
        seconds, gains = [run[column] for run in runs], [run[0] / run[column] for run in runs]
        figures = statistics.median(seconds), statistics.median(gains), min(gains), max(gains)
        row(name, *(f"{figure:.1f}" for figure in figures))
