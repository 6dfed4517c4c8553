"""How much sooner a fleet has a proof than one worker."""

import math

from benchmarks.fleet.recording import longest_chain, record
from benchmarks.fleet.rig import fleet
from benchmarks.measuring import random_instance, row, table
from tests.reference import problem_of

BOOK = random_instance(200, 1, False)
RECORDED_FOR, FLEETS = 32, (16, 32, 64, 256)
MOST_SECONDS = 600


def main() -> None:
    alone, tree = (record(BOOK, "exact", workers, MOST_SECONDS) for workers in (1, RECORDED_FOR))
    if alone.proven is None or tree.proven is None:
        print(f"\nLeft out: {BOOK['name']} was not proven in {MOST_SECONDS} s.")
        return
    table("Workers", "Seconds", "Times as fast as one")
    row("1, as recorded", f"{alone.seconds:.1f}", 1)
    for workers in FLEETS:
        with fleet(workers, tree) as (cluster, _, _):
            result = cluster.search(**problem_of(BOOK), method="exact")
        assert result.status == "optimal"
        assert math.isclose(result.cost, alone.proven, rel_tol=1e-9)
        row(workers, f"{result.seconds:.1f}", f"{alone.seconds / result.seconds:.1f}")
    chain = longest_chain(tree)
    row("The longest chain of nodes", f"{chain:.1f}", f"{alone.seconds / chain:.1f}")
