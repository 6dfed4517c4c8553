"""Public instances and right answers, read from the `shared` folder beside the checkout."""

import csv
import json
import os
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "reference"


def need(present, what):
    """Skip a test whose outside requirement is missing; under CI, fail it."""
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")


def _read(name):
    need(FOLDER.is_dir(), "the reference data in ../shared/reference")
    return (FOLDER / name).read_text()


def sequences():
    """The instances of sequences.json, by name."""
    return {instance["name"]: instance for instance in json.loads(_read("sequences.json"))}


def problem_of(instance):
    """The keyword arguments that describe an instance's jobs and rule."""
    names = ("processing_times", "exponent", "alpha", "early_weights", "late_weights")
    return {name: instance[name] for name in names if name in instance}


def sch(size):
    """Biskup and Feldmann's ten instances of one size, each with its published `cost`."""
    rows = csv.DictReader(_read("or-library/sch-published.csv").splitlines())
    published = {int(row["instance"]): int(row["value"]) for row in rows if int(row["n"]) == size}
    numbers = map(int, _read(f"or-library/sch{size}.txt").split())
    instances = []
    for number in range(1, next(numbers) + 1):
        jobs = [(next(numbers), next(numbers), next(numbers)) for _ in range(next(numbers))]
        times, early, late = map(list, zip(*jobs, strict=True))
        instances.append(
            {
                "name": f"sch{size}-{number}",
                "processing_times": times,
                "early_weights": early,
                "late_weights": late,
                "exponent": 0,
                "alpha": 0,
                "cost": published[number],
            }
        )
    return instances
