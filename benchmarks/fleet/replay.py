"""How much sooner a fleet has replayed a history than one worker."""

from benchmarks.fleet.recording import record_run
from benchmarks.fleet.rig import fleet
from benchmarks.measuring import has_data, row, table
from tests.streams import public_stream, request_for

FLEETS = (8, 16, 32, 64)
MOST_SECONDS = 900


def main() -> None:
    if not has_data("the replay", "streams/factory.csv"):
        return
    file, keywords = public_stream("factory")
    alone = record_run(request_for(file, **keywords)[0], 1, MOST_SECONDS)
    table("Workers", "Seconds", "Times as fast as one")
    row("1, as recorded", f"{alone.seconds:.1f}", "1.0")
    for workers in FLEETS:
        with fleet(workers, alone) as (cluster, _, _):
            result = cluster.replay(file, **keywords)
        assert result.plan_count == sum(report.evaluated for _, report in alone.units)
        row(workers, f"{result.seconds:.1f}", f"{alone.seconds / result.seconds:.1f}")
