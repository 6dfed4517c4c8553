"""The length of quotes with 95% of the promises kept, beside the two baselines, and its speed."""

import statistics

import duedate
from benchmarks.measuring import has_data, row, table
from tests.streams import PUBLIC, figures, public_stream, seeded_stream

SEEDS = range(101, 111)
"""No tuning has used these."""
_HEADERS = ("Margin", "Kept", "Later orders kept", "Mean quote, h", "Forward loading", "The rule")


def _compared(name: str, result: duedate.ReplayResult) -> float:
    """Print a row, and return by how much the quotes are shorter than those of forward loading."""
    own, loading, rule = result.policies.values()
    assert min(own.on_time, loading.on_time) >= 0.95 - 1e-12, f"{name}: the share is not kept"
    gain = 1 - own.mean_quote / loading.mean_quote
    shares = (f"{share:.1%}" for share in (own.on_time, own.holdout.later_on_time))
    quotes = (f"{each.mean_quote:.1f}" for each in (own, loading, rule))
    row(name, f"{own.margin:g}", *shares, *quotes, f"{gain:.1%}", f"{result.seconds:.0f}")
    return gain


def _public(cluster: duedate.Cluster) -> duedate.ReplayResult:
    results = {}
    for name in PUBLIC:
        file, keywords = public_stream(name)
        ideal = cluster.replay(file, margin=0, columns={"actual_time": ""}, **keywords)
        assert ideal.policies["plan"].on_time == 1, f"{name}: late, with times as estimated"
        results[name] = cluster.replay(file, **keywords)
        _compared(f"`{name}`", results[name])
    return results["factory"]


def _on_one_worker(on_two: duedate.ReplayResult) -> None:
    file, keywords = public_stream("factory")
    alone = duedate.replay(file, workers=1, **keywords)
    assert figures(alone.to_dict()) == figures(on_two.to_dict())
    table("`factory`", "Seconds", "Speed-up")
    for name, result in ("One worker", alone), ("Two workers", on_two):
        row(name, f"{result.seconds:.1f}", f"{alone.seconds / result.seconds:.2f}")


def main() -> None:
    has_public = has_data("the public streams", *(f"streams/{name}.csv" for name in PUBLIC))
    table("Stream", *_HEADERS, "Below forward loading", "Seconds")
    with duedate.Cluster(workers=2) as cluster:
        factory = _public(cluster) if has_public else None
        gains = []
        for seed in SEEDS:
            jobs, shop = seeded_stream(seed)
            name = f"Seed {seed}, {len(shop['machines'])} machines"
            gains.append(_compared(name, cluster.replay(jobs, shop=shop, every=8)))
    table("Seeded streams, below forward loading", "Worst", "Median", "Best")
    row(len(gains), *(f"{pick(gains):.1%}" for pick in (min, statistics.median, max)))
    if factory:
        _on_one_worker(factory)
