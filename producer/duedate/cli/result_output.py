"""Prints a result as text or JSON, and saves it to files."""

import sys
from collections.abc import Sequence
from pathlib import Path

import duedate
from duedate.cli.console import notices, results
from duedate.output.json_plan import write_json
from duedate.output.saving import check_output
from duedate.output.terminal.summary import print_plan
from duedate.output.terminal.text import say


class ResultOutput:
    """Where a result goes. Create it before the work starts, so that a bad path fails early."""

    def __init__(self, as_json: bool, paths: Sequence[Path] | None) -> None:
        self.as_json, self._paths = as_json, paths or ()
        for path in self._paths:
            check_output(path)

    def save_and_show(self, result: duedate.Solution) -> None:
        try:
            self.save(result)
        finally:  # A long search is not lost to a disk that filled up meanwhile.
            self.show(result)

    def show(self, result: duedate.Solution) -> None:
        if self.as_json:
            write_json(result._plan, sys.stdout)
            sys.stdout.flush()
        else:
            print_plan(result._plan, results)

    def save(self, result: duedate.Solution) -> None:
        for path in self._paths:
            result.save(path)
            say(f"Saved {path}.", notices)
