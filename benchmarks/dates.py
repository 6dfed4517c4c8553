"""A million dates, to and from working time, beside continuous time."""

from datetime import datetime

import numpy as np

import duedate
from benchmarks.measuring import fastest, row, table
from duedate.model.timeline import Timeline
from tests.processes import ROOT

START = datetime(2027, 1, 4)
HOURS_A_YEAR = 3900


def main() -> None:
    calendar = duedate.Shop.load(ROOT / "examples/week/shop.toml")._description["calendar"]
    table("A million dates", "Continuous, s", "With a calendar, s", "Ratio")
    for years in (1, 500):
        times = np.sort(np.random.default_rng(0).uniform(0, years * HOURS_A_YEAR, 10**6))
        dates = [at.replace(tzinfo=None) for at in Timeline(START, "hours").moments(times)]
        for name, convert, given in (
            ("written", Timeline.moments, times),
            ("read", Timeline.times, dates),
        ):
            plain, worked = (_seconds(convert, given, each) for each in (None, calendar))
            over = f"over {years} year{'s' * (years > 1)}"
            row(f"{name}, {over}", f"{plain:.2f}", f"{worked:.2f}", f"{worked / plain:.1f}")


def _seconds(convert, given, calendar) -> float:
    """Each time on a new timeline, which has yet to tabulate its shifts."""
    return fastest(lambda: convert(Timeline.of(START, "hours", calendar), given), 3)
