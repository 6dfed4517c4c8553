"""The README's week beside the last release: the first search after an install, and later ones.

That release has no `plan`, so a plan of the week is compared with today's search.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import row, table
from tests.processes import ROOT
from tests.release import unpack

RELEASE = "0.2.0"
LATER_SEARCHES = 9
COSTS = {"search": "88.52", "plan": "2,974"}
WEEK = ROOT / "examples" / "week"
SEARCH = (
    *("search", WEEK / "monday.csv", "--shop", "../shop.toml"),
    *("--start", "2027-05-03 06:00", "-o", "plan.xlsx", "-o", "report.html"),
)


def _python(folder: Path, *arguments: str | Path) -> str:
    """Run the source in `folder`, with a kernel cache of its own."""
    variables = os.environ | {
        "PYTHONPATH": f"{folder / 'producer'}{os.pathsep}{folder / 'worker'}",
        "NUMBA_CACHE_DIR": str(folder / "kernels"),
        "PYTHONPYCACHEPREFIX": str(folder.parent / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def _write_bytecode(folder: Path) -> None:
    """As pip does when it installs: for our source, and for all that a search imports."""
    _python(folder, "-m", "compileall", "-q", "producer", "worker")
    _python(folder, "-c", "import numba; numba.njit(lambda: 0)()")
    _python(folder, "-m", "duedate", "solve", *SEARCH[1:])
    _python(folder, "-m", "duedate", "search", WEEK.parent / "paper.csv", "--method", "publish")
    shutil.rmtree(folder / "kernels", ignore_errors=True)


def _seconds(folder: Path, command: str = "search") -> float:
    began = time.perf_counter()
    output = _python(folder, "-m", "duedate", command, *SEARCH[1:])
    seconds = time.perf_counter() - began
    assert COSTS[command] in output, output
    assert "optimal" in output, output
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        sides = release, today = Path(temporary, "release"), Path(temporary, "today")
        release.mkdir()
        if unpack(release, RELEASE) is None:
            print(f"\nLeft out: this needs release {RELEASE} in git.")
            return
        for part in ("producer", "worker"):
            shutil.copytree(ROOT / part, today / part, ignore=shutil.ignore_patterns("__pycache__"))
        # The release lacks this key, which adds no holiday to the week.
        shop = re.sub(r"(?m)^categories = .*", "", (WEEK / "shop.toml").read_text())
        Path(temporary, "shop.toml").write_text(shop)
        for side in sides:
            _write_bytecode(side)
        first = [_seconds(side) for side in sides]
        rounds = [[_seconds(side) for side in sides] for _ in range(LATER_SEARCHES)]
        shutil.rmtree(today / "kernels")
        plans = [_seconds(today, "plan") for _ in range(1 + LATER_SEARCHES)]
    later = [statistics.median(times) for times in zip(*rounds, strict=True)]
    table("The week's search", f"Release {RELEASE}, s", "Today, s", "Ratio")
    for name, (old, new) in {"The first": first, "Later ones, median": later}.items():
        row(name, f"{old:.3g}", f"{new:.3g}", f"{new / old:.2f}")
    table("The week's plan", "Seconds", "Ratio to today's search")
    for name, own, search in (
        ("The first", plans[0], first[1]),
        ("Later ones, median", statistics.median(plans[1:]), later[1]),
    ):
        row(name, f"{own:.3g}", f"{own / search:.2f}")
