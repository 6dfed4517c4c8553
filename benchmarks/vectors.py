"""What the kernel of pseudo-schedules compiles to on each processor, and what that is worth."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter

import numpy as np

from benchmarks.measuring import fastest, row, table
from benchmarks.proofs import WHOLE, seeded_instances
from duedate_worker.engines.lagrangian.relaxations import pseudo_schedules
from duedate_worker.engines.lagrangian.subproblems.table import BLOCK, CostTable
from duedate_worker.engines.lagrangian.tree.kernel_choice import ONE_MACHINE_PROOFS
from duedate_worker.kernels.loading import warm_up
from duedate_worker.model.problem import Problem
from tests.exact_driver import finish
from tests.processes import ROOT
from tests.reference import problem_of

PROCESSORS = ("", "x86-64-v3", "generic")
WIDTHS = {"zmm": 512, "ymm": 256, "xmm": 128}
TYPES, TICKS = 100, 5000


def measure() -> tuple[str, str, str]:
    warm_up(ONE_MACHINE_PROOFS)
    code = "".join(pseudo_schedules._forwards.inspect_asm().values())
    additions = Counter(re.findall(r"paddq\s.*%([xyz]mm)\d+$", code, re.MULTILINE))
    [(register, _)] = additions.most_common(1)

    costs = np.random.default_rng(0).integers(0, 2**30, (TICKS // BLOCK + 1, TYPES, BLOCK))
    lengths, ones = np.arange(1, TYPES + 1), np.ones(TYPES, dtype=np.int64)
    unpruned = pseudo_schedules.PseudoSchedules(CostTable(costs, lengths, ones, TICKS), limit=0)
    seconds = fastest(lambda: unpruned.relax(ones), 200)

    began = time.process_time()
    for instance in seeded_instances(100, WHOLE)[1:6]:
        assert finish(Problem.checked(**problem_of(instance))).proven
    proofs = time.process_time() - began
    return str(WIDTHS[register]), f"{seconds / costs.size * 1e9:.2f}", f"{proofs:.1f}"


def main() -> None:
    table(
        "Compiled for",
        "Bits in a vector",
        "A pseudo-schedule, ns a cell",
        "Five proofs of 100 jobs, s",
    )
    for name in PROCESSORS:
        with tempfile.TemporaryDirectory() as cache:
            chosen = {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": ""} if name else {}
            variables = os.environ | chosen | {"NUMBA_CACHE_DIR": cache}
            command = [sys.executable, "-m", __name__]
            cells = subprocess.check_output(command, cwd=ROOT, env=variables, text=True).split()
        row(f"`{name}`" if name else "This processor", *cells)


if __name__ == "__main__":
    print(*measure())
