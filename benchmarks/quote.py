"""`quote` on 500 open orders: as a call, and as a whole command beside `solve` on five jobs.

Then in job shops, to show how the time grows with the plan.
"""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import duedate
from benchmarks.measuring import fastest, row, table
from tests.processes import DUEDATE, ROOT

ORDERS, MACHINES, FAMILIES = 500, 10, 8
MOST_MILLISECONDS, MOST_RATIO = 50, 2.0
FORMATS = ("json", "csv", "xlsx")
SHOP = {
    "machines": [
        {"name": f"M{each}", "group": f"G{each % 3}", "speed": 1 + each % 2 / 4}
        for each in range(MACHINES)
    ],
    "setups": {"default": "30 min"},
    "calendar": {
        "hours": {"mon-fri": ["06:00-22:00"]},
        "timezone": "Europe/Berlin",
        "holidays": "DE-BY",
    },
}
ORDER = {"work": "90 min", "family": "F1"}


def open_orders(count: int, prefix: str = "WO") -> duedate.Jobs:
    random = np.random.default_rng(count)
    return duedate.Jobs(
        random.integers(5, 120, count) / 10,
        ids=[f"{prefix}-{each:05}" for each in range(count)],
        unit="hours",
        start="2027-05-03 06:00",
        late_weights=random.integers(1, 4, count),
        release_times=random.integers(-40, 40, count),
        machines=random.choice(["", "G0", "G1", "G2"], count),
        families=[f"F{each}" for each in random.integers(0, FAMILIES, count)],
        other_columns={"customer": [f"Customer {each}" for each in random.integers(0, 50, count)]},
    )


def main() -> None:
    plan = duedate.plan(open_orders(ORDERS), shop=SHOP, time_limit=2)
    with tempfile.TemporaryDirectory() as folder:
        paths = {form: Path(folder, f"plan.{form}") for form in FORMATS}
        for path in paths.values():
            plan.save(path)
        _calls(plan, paths)
        _commands(paths)
    _job_shops()


def _calls(plan: duedate.PlanResult, paths: dict[str, Path]) -> None:
    def answer(*given: object, **keywords: object) -> object:
        return duedate.quote(*given, **keywords).answers

    calls = {
        "One order, from a result": partial(answer, plan, **ORDER),
        "The same with a wanted date that is refused": partial(answer, plan, **ORDER, wanted=4),
        **{f"One order, from {form}": partial(answer, paths[form], **ORDER) for form in FORMATS},
    }
    table(f"Call, {ORDERS} open orders", "Milliseconds", f"Under {MOST_MILLISECONDS}")
    for name, call in calls.items():
        milliseconds = 1000 * fastest(call, 20)
        row(name, f"{milliseconds:.1f}", "yes" if milliseconds < MOST_MILLISECONDS else "NO")
    seconds = fastest(partial(answer, plan, open_orders(20, "NEW")))
    row("20 orders, from a result", f"{1000 * seconds:.0f}", "")


def _job_shops() -> None:
    """An order of 10 operations, in a plan of such orders on 20 machines with downtime."""
    table("Planned operations", "Seconds", "With a wanted date that is refused")
    for count in (200, 2000):
        shop = _job_shop(count)
        plan = duedate.solve(_routed(count, "WO"), shop=shop)
        slack = duedate.solve(
            _routed(count, "WO", promised_dates=np.repeat(plan.completion_times + 40, 10)),
            shop=shop,
        )
        call = partial(duedate.quote, slack, _routed(1, "NEW"))
        seconds = (fastest(partial(call, wanted=wanted), 3) for wanted in (None, 100))
        row(f"{10 * count:,}", *(f"{each:.2f}" for each in seconds))


def _job_shop(orders: int) -> dict[str, object]:
    stops = [[hour, hour + 6] for hour in range(20, 40 * orders, 40)]
    machines = [
        {"name": f"M{each}", "group": f"G{each // 2}"} | ({"down": stops} if each % 2 else {})
        for each in range(20)
    ]
    return {"machines": machines, "setups": {"default": 1}}


def _routed(orders: int, prefix: str, **fields: object) -> duedate.Jobs:
    random, count = np.random.default_rng(orders), 10 * orders
    return duedate.Jobs(
        random.integers(1, 15, count),
        ids=[f"{prefix}-{each // 10}" for each in range(count)],
        operations=np.tile(np.arange(10), orders),
        machines=[f"G{each}" for each in random.integers(0, 10, count)],
        families=[f"F{each}" for each in random.integers(0, FAMILIES, count)],
        **fields,
    )


def _commands(paths: dict[str, Path]) -> None:
    """The commands take turns, so that a busy moment slows them all."""
    flags = [part for name, value in ORDER.items() for part in (f"--{name}", value)]
    commands = {"`solve`, 5 jobs": ["solve", "examples/paper.csv"]}
    commands |= {f"`quote`, from {form}": ["quote", paths[form], *flags] for form in FORMATS}
    seconds = dict.fromkeys(commands, np.inf)
    for _ in range(7):
        for name, command in commands.items():
            run = partial(
                subprocess.run, [*DUEDATE, *command], cwd=ROOT, check=True, capture_output=True
            )
            seconds[name] = min(seconds[name], fastest(run, 1))
    table("Command", "Seconds", "Ratio", f"At most {MOST_RATIO:g}")
    for name, taken in seconds.items():
        ratio = taken / next(iter(seconds.values()))
        row(name, f"{taken:.2f}", f"{ratio:.2f}", "yes" if ratio <= MOST_RATIO else "NO")
