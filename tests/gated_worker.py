"""The `duedate` command with a gate before each unit: `-m tests.gated_worker FOLDER worker ...`.

If `GATE_OVER_JOBS` is set, the units of runs with no more jobs than that pass freely.
If `GATE_HOLDS_THE_CLOCK` is set, no time passes for the runs that it drives until the gate opens.
"""

import os
import runpy
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from duedate_worker.messages.units import Branch
from duedate_worker.units import runner, work
from tests.gate import Gate
from tests.held_clock import hold_the_clock


def perform(gate, unit, problem, budget, replay):
    is_held = len(problem) > int(os.environ.get("GATE_OVER_JOBS", 0))
    is_shut = is_held and gate.wait(budget.cancelled)
    if is_shut and isinstance(unit.work, Branch):
        # One node and no more: given time, a quick enough search would end the run in this unit.
        budget = replace(budget, seconds=0.0)
    return work.perform(unit, problem, replace(budget, started=time.monotonic()), replay)


if __name__ == "__main__":
    gate = Gate(Path(sys.argv.pop(1)))
    runner.perform = partial(perform, gate)
    if os.environ.get("GATE_HOLDS_THE_CLOCK"):
        hold_the_clock(lambda _: gate.folder.exists())
    runpy.run_module("duedate", run_name="__main__")
