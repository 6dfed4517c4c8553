"""Hand a result over: to the terminal or as JSON, and to files."""

import sys
from collections.abc import Sequence
from pathlib import Path

from duedate.cli.console import notices, results
from duedate.model.plan import Plan, write_json
from duedate.output.saving import check_output, write_output
from duedate.output.terminal.summary import print_plan
from duedate.output.terminal.text import say


class Delivery:
    """Make it before the work starts: that is when it refuses a path that cannot be written."""

    def __init__(self, as_json: bool, paths: Sequence[Path] | None) -> None:
        self.as_json, self._paths = as_json, paths or ()
        for path in self._paths:
            check_output(path)

    def deliver(self, plan: Plan) -> None:
        try:
            self.save(plan)
        finally:  # A long search is not lost to a disk that filled up meanwhile.
            if self.as_json:
                write_json(plan, sys.stdout)
                sys.stdout.flush()
            else:
                print_plan(plan, results)

    def save(self, plan: Plan) -> None:
        for path in self._paths:
            write_output(plan, path)
            say(f"Saved {path}.", notices)
