"""Whole commands, from start-up to exit."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import fastest, largest_process, row, table
from tests import reference
from tests.processes import DUEDATE, ROOT


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        books = {rows: Path(folder, f"{rows}.csv") for rows in (10**5, 10**6)}
        for rows, path in books.items():
            times = np.random.default_rng(0).integers(10, 1000, rows) / 10
            lines = (f"WO-{job:07},{time}\n" for job, time in enumerate(times.tolist()))
            path.write_text("id,processing_time\n" + "".join(lines))
        commands = {
            "`python -c 'import numpy'`, for scale": [sys.executable, "-c", "import numpy"],
            "`solve`, 5 jobs": [*DUEDATE, "solve", "examples/paper.csv"],
            "`search`, 10 jobs, embedded": [*DUEDATE, "search", "examples/ten-jobs.csv"],
            "`solve`, 100,000 rows": [*DUEDATE, "solve", books[10**5]],
            "`solve`, 1,000,000 rows": [*DUEDATE, "solve", books[10**6]],
            "the same with `--json`": [*DUEDATE, "solve", books[10**6], "--json"],
            "the same with `-o plan.csv`": [
                *DUEDATE,
                "solve",
                books[10**6],
                "-o",
                f"{folder}/plan.csv",
            ],
        }
        if not reference.lacking(reference.HISTORY):
            report = ["-o", f"{folder}/rule.html"]
            commands["`fit` with a report, 28,481 jobs"] = [
                *DUEDATE,
                "fit",
                reference.history(),
                *report,
            ]
        table("Command", "Seconds", "Largest process, MB")
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        for name, command in commands.items():
            run = partial(subprocess.run, command, cwd=ROOT, check=True, **quiet)
            run()  # Compiles, if need be.
            with largest_process() as megabytes:
                seconds = fastest(run, 3)
            row(name, f"{seconds:.2f}", f"{megabytes():.0f}")
