"""Holds the clock of runs, so that a time limit cannot pass before the workers have done a thing.

`-m tests.held_clock COUNT search ...` is the `duedate` command, or its worker, with each run's
clock held until COUNT schedules have been evaluated.
"""

import runpy
import sys

from duedate.run.ledger import Ledger


def hold_the_clock(is_held, patch=setattr):
    """No time passes for a run while `is_held(checkpoint)`. Then it catches up with real time."""
    update_status = Ledger.update_status

    def update_by_our_clock(ledger, seconds):
        return update_status(ledger, 0.0 if is_held(ledger.checkpoint) else seconds)

    patch(Ledger, "update_status", update_by_our_clock)


if __name__ == "__main__":
    count = int(sys.argv.pop(1))
    hold_the_clock(lambda checkpoint: checkpoint.evaluated < count)
    runpy.run_module("duedate", run_name="__main__")
