"""How long `plan` takes to prove both of its values: on awkward shops of 12 jobs, and larger ones.

`python -m benchmarks.plan_proofs --count 20 --only "12 jobs"` runs more seeds of fewer rows.
"""

import argparse
import statistics
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

import duedate
from benchmarks.measuring import Instance, largest_process, row, table
from tests.plan_driver import mixed_shop
from tests.shop_inputs import arguments_of
from tests.shops import FEATURES, random_shop

COUNT = 6
TIME_LIMIT = 10
Draw: TypeAlias = Callable[[int], Instance]


def shop(jobs: int, machines: tuple[int, ...], *features: str, digits: int = 0) -> Draw:
    """The seeds take the numbers of machines in turn."""
    return lambda seed: random_shop(
        seed, jobs, machines[seed % len(machines)], frozenset(features), digits=digits
    )


def unlike(machines: tuple[int, ...], spread: float, *features: str) -> Draw:
    """Twelve jobs of real times, on machines that differ by up to this share in speed and start."""

    def draw(seed: int) -> Instance:
        drawn, random = shop(12, machines, *features, digits=9)(seed), np.random.default_rng(seed)
        speeds, free_from = spread * random.random((2, len(drawn["speeds"])))
        return drawn | {"speeds": (1 + speeds).tolist(), "free_from": (100 * free_from).tolist()}

    return draw


def with_bridges(plain: Draw) -> Draw:
    """Every job has a family of its own, and many a set-up is longer than a detour."""

    def draw(seed: int) -> Instance:
        drawn, random = plain(seed), np.random.default_rng(seed)
        jobs = len(drawn["processing_times"])
        setups = random.random((jobs + 1, jobs + 1)) * random.choice([5, 400], (jobs + 1, jobs + 1))
        return drawn | {"families": [*range(jobs)], "setups": setups.tolist(), "first_family": jobs}

    return draw


def with_column(plain: Draw, name: str, *values: float, noise: float = 0.0) -> Draw:
    """Each job takes one of these values, give or take a share of it."""

    def draw(seed: int) -> Instance:
        drawn, random = plain(seed), np.random.default_rng([seed, *name.encode()])
        jobs = len(drawn["processing_times"])
        column = random.choice(values, jobs) * (1 + noise * random.random(jobs))
        return drawn | {name: column.tolist()}

    return draw


FEW, MANY = (1, 2, 3, 4, 6), (5, 8, 11, 12, 30, 200)
ALL = tuple(FEATURES - {"k"})
LATE = ("weights", "all promised")
KINDS: dict[str, Draw] = {
    "12 jobs, features by chance": lambda seed: mixed_shop(seed, 12),
    "12 jobs, every feature, real times": shop(12, FEW, *ALL, digits=9),
    "12 jobs, releases and bridges": with_bridges(shop(12, FEW, *LATE, "releases", digits=9)),
    "12 jobs, all long overdue": with_column(
        shop(12, FEW, *LATE, "setups"), "promised_dates", -1e4
    ),
    "12 jobs of one time": with_column(shop(12, FEW, "promises"), "processing_times", 50),
    "12 jobs of nearly one time, unlike machines": with_column(
        unlike(MANY, 1e-4, *LATE), "processing_times", 50, noise=1e-4
    ),
    "12 jobs, up to 200 unlike machines": unlike(MANY, 2.0, *LATE, "setups", "eligible"),
    "12 jobs, up to 200 unlike machines, bridges": with_bridges(unlike(MANY, 0.1, *LATE)),
    "12 jobs, the same with weights from 0 to a million": with_column(
        with_bridges(unlike(MANY, 0.1, "promises", "releases")), "late_weights", 0, 1e-3, 1, 1e6
    ),
    "18 jobs, every feature, 3 machines": shop(18, (3,), *ALL),
    "24 jobs, every feature, 2 to 4 machines": shop(24, (2, 3, 4), *ALL),
    "20 jobs, one machine, every feature": shop(20, (1,), *ALL),
    "30 jobs, one machine, every feature": shop(30, (1,), *ALL),
    "30 jobs, one machine, some promised": shop(30, (1,), "weights", "promises"),
    "30 jobs, one machine, all promised, real times": shop(30, (1,), *LATE, digits=9),
    "25 promised jobs, 2 to 10 equal machines": shop(25, (2, 3, 4, 6, 10), *LATE),
    "30 jobs, 2 to 4 equal machines, some promised": shop(30, (2, 3, 4), "weights", "promises"),
    "50 jobs, one machine, some promised": shop(50, (1,), "weights", "promises"),
}


def planned(cluster: duedate.Cluster, drawn: Instance) -> duedate.PlanResult:
    jobs, keywords = arguments_of(drawn)
    return cluster.plan(jobs, shop=keywords["shop"], time_limit=TIME_LIMIT)


def main(count: int = COUNT, only: str = "") -> None:
    proven = f"Proven in {TIME_LIMIT} s"
    with duedate.Cluster(workers=2) as cluster:
        table("Shops", proven, "Median, s", "Longest, s", "Largest process, MB")
        for name in (name for name in KINDS if only in name):
            with largest_process() as megabytes:
                results = [planned(cluster, KINDS[name](seed)) for seed in range(count)]
            times = [result.seconds for result in results if result.status == "optimal"]
            spread = [f"{each(times):.2f}" if times else "" for each in (statistics.median, max)]
            row(name, f"{len(times)} of {count}", *spread, f"{megabytes():.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.plan_proofs")
    parser.add_argument("--count", type=int, default=COUNT, help="shops a row")
    parser.add_argument("--only", default="", help="run the rows whose name has this text")
    main(**vars(parser.parse_args()))
