"""Prints a result as text or JSON, and saves it to files."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import duedate
from duedate.cli.console import notices, results
from duedate.model.plan import Plan
from duedate.output.json_plan import write_json
from duedate.output.saving import Kind, check_output
from duedate.output.terminal.replay import print_replay
from duedate.output.terminal.summary import print_plan
from duedate.output.terminal.text import say

_Result: TypeAlias = duedate.Solution | duedate.ReplayResult


class ResultOutput:
    """Where a result goes. Create it before the work starts, so that a bad path fails early."""

    def __init__(self, as_json: bool, paths: Sequence[Path] | None, kind: Kind = Plan) -> None:
        self.as_json, self._paths = as_json, paths or ()
        for path in self._paths:
            check_output(path, kind)

    def save_and_show(self, result: _Result) -> None:
        try:
            self.save(result)
        finally:  # A long search is not lost to a disk that filled up meanwhile.
            self.show(result)

    def show(self, result: _Result) -> None:
        if isinstance(result, duedate.Solution) and self.as_json:
            write_json(result._plan, sys.stdout)
        elif isinstance(result, duedate.Solution):
            print_plan(result._plan, results)
        elif self.as_json:
            print(json.dumps(result.to_dict()))
        else:
            print_replay(result, results)
        sys.stdout.flush()

    def save(self, result: _Result) -> None:
        for path in self._paths:
            result.save(path)
            say(f"Saved {path}.", notices)
