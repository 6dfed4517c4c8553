"""Public instances and right answers. docs/testing.md says where they come from."""

import csv
import json
import os
from pathlib import Path

import pytest

VARIABLE = "DUEDATE_REFERENCE_DATA"
SEQUENCES = "sequences.json"
HISTORY = "kth-sp2.csv"
_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "reference"


def need(present, what):
    """Skip a test whose outside requirement is missing; under CI, fail it."""
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")


def folder():
    """The folder of public data, or None if there is none to look in."""
    if named := os.environ.get(VARIABLE):
        return Path(named).expanduser().absolute()
    return _BESIDE_THE_CHECKOUT if _BESIDE_THE_CHECKOUT.is_dir() else None


def lacking(*names):
    """Say what is needed to read these files, or None if they are all there."""
    if folder() is None:
        return f"the public data: set {VARIABLE}, as docs/testing.md says"
    absent = [name for name in names if not (folder() / name).is_file()]
    return f"{', '.join(absent)} in {folder()}" if absent else None


def _read(name):
    """Having no folder is a choice, even under CI. A folder that lacks the file is a mistake."""
    lack = lacking(name)
    if folder() is None:
        pytest.skip(f"needs {lack}")
    need(not lack, lack)
    return (folder() / name).read_text()


def sequences():
    """The instances of sequences.json, by name."""
    return {instance["name"]: instance for instance in json.loads(_read(SEQUENCES))}


def shops(name):
    """The instances of one file of shops, such as "small", in the format of tests/shops.py."""
    return [json.loads(line) for line in _read(f"shops/{name}.jsonl").splitlines()]


def job_shops(name):
    """The instances of one file of routings/, such as "small", as in tests/job_shops.py."""
    return [json.loads(line) for line in _read(f"routings/{name}.jsonl").splitlines()]


def shops_of_single_operations():
    """The small instances of routings/ whose jobs are one operation, in the format of `shops`."""
    instances = job_shops("small")
    return [_as_shop(each) for each in instances if each["name"].startswith("single")]


def _as_shop(instance):
    jobs = instance.pop("jobs")
    return instance | {
        "speeds": [1] * instance["machines"],
        "processing_times": [job["operations"][0][0][1] for job in jobs],
        "eligible": [[machine for machine, _ in job["operations"][0]] for job in jobs],
        "families": [job["families"][0] for job in jobs],
        "release_times": [job["release"] for job in jobs],
        "promised_dates": [job["promised"] for job in jobs],
        "early_weights": [job["early_weight"] for job in jobs],
        "late_weights": [job["late_weight"] for job in jobs],
        "running": [at for at, job in enumerate(jobs) if job["running"]],
    }


def path_of(name):
    _read(name)
    return folder() / name


def history():
    """The path of 28,481 real jobs, each with its release, work and completion."""
    return path_of(HISTORY)


def problem_of(instance):
    """The keyword arguments that describe an instance's jobs and rule."""
    names = ("processing_times", "exponent", "alpha", "early_weights", "late_weights")
    return {name: instance[name] for name in names if name in instance}


def sch_files(size):
    return "or-library/sch-published.csv", f"or-library/sch{size}.txt"


def sch(size):
    """Biskup and Feldmann's ten instances of one size, each with its published `cost`."""
    costs, text = map(_read, sch_files(size))
    rows = csv.DictReader(costs.splitlines())
    published = {int(row["instance"]): int(row["value"]) for row in rows if int(row["n"]) == size}
    numbers = map(int, text.split())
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
