"""The weighted tardiness of `plan` and its bound, beside the best known on public job shops."""

import statistics
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby

import duedate
from benchmarks.bench import Bench, reaches
from benchmarks.job_shops.checked import checked_plan, public
from benchmarks.measuring import Instance, row, table

TIME_LIMIT, LONG_TIME_LIMIT = 10, 60
_SHOPS_FOR_WORKERS = 5


def singer_pinedo(bench: Bench) -> None:
    shops, limit = bench.sample(public(bench, "singer-pinedo")), bench.limit(TIME_LIMIT)
    times, missed = [], []
    for shop in shops:
        result = checked_plan(bench, shop, limit, shop["cost"])
        steps = (step.seconds for step in result.history if reaches(step.cost, shop["cost"]))
        if (seconds := next(steps, None)) is None:
            missed.append(f"{shop['name']} ({result.cost:g} for {shop['cost']:g})")
        else:
            times.append(seconds)
    if times:
        table(f"At the known cost in {limit:g} s", "Median, s", "Longest, s", "Missed")
        figures = (f"{pick(times):.2f}" for pick in (statistics.median, max))
        row(f"{len(times)} of {len(shops)}", *figures, ", ".join(missed))


def lawrence(bench: Bench) -> None:
    """A run stops at the best known cost, except with 30 jobs, where its bound is wanted too."""
    shops = sorted(bench.sample(public(bench, "lawrence")), key=_size)
    limit, results = bench.limit(TIME_LIMIT), {}
    if shops:
        table(f"Jobs, {limit:g} s", *_HEADERS, "Least bound, of the best known")
    for size, group in groupby(shops, _size):
        some = list(group)
        for shop in some:
            results[shop["name"]] = checked_plan(bench, shop, limit, shop["cost"] * (size < 30))
        shares = ((results[shop["name"]].lower_bound or 0) / shop["cost"] for shop in some)
        row(size, *_compared(some, results), f"{min(shares):.1%}" if size == 30 else "")
    if shops:
        row("All", *_compared(shops, results), "")


def thirty_jobs(bench: Bench) -> None:
    shops, limit = bench.sample(_of_thirty_jobs(bench)), bench.limit(LONG_TIME_LIMIT)
    results = {shop["name"]: checked_plan(bench, shop, limit) for shop in shops}
    if shops:
        table(f"Jobs, {limit:g} s", *_HEADERS)
        row(30, *_compared(shops, results))


def workers(bench: Bench) -> None:
    """Two cores cannot run more than two workers at full speed."""
    shops = bench.sample(_of_thirty_jobs(bench), _SHOPS_FOR_WORKERS)
    limit = bench.limit(TIME_LIMIT)
    if shops:
        table(f"Workers, 30 jobs, {limit:g} s", *_HEADERS)
    for count in (1, 2) if shops else ():
        with duedate.Cluster(workers=count) as cluster:
            own = replace(bench, cluster=cluster)
            results = {shop["name"]: checked_plan(own, shop, limit) for shop in shops}
        row(count, *_compared(shops, results))


_HEADERS = ("At the best known", "Total over the best known", "Total over that of 2017")


def _compared(shops: list[Instance], results: dict[str, duedate.PlanResult]) -> Iterable[str]:
    costs = [results[shop["name"]].weighted_tardiness for shop in shops]
    reached = sum(cost <= shop["cost"] for cost, shop in zip(costs, shops, strict=True))
    yield f"{reached} of {len(shops)}"
    for key in "cost", "published_2017":
        known = [shop[key] for shop in shops]
        yield "" if None in known else f"{sum(costs) / (sum(known) or 1) - 1:+.2%}"


def _of_thirty_jobs(bench: Bench) -> list[Instance]:
    return [shop for shop in public(bench, "lawrence") if _size(shop) == 30]


def _size(shop: Instance) -> int:
    return len(shop["jobs"])
