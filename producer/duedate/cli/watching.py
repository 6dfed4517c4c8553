"""Follows a run in the terminal: shows its progress, handles signals and prints its result."""

import contextlib
import json
import logging
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from types import FrameType
from typing import TypeAlias

import typer

import duedate
from duedate.cli.console import Exit, notices
from duedate.cli.flag_groups import Keywords
from duedate.cli.result_output import ResultOutput
from duedate.model.plan import Plan
from duedate.output.saving import Kind
from duedate.output.terminal.progress import ProgressDisplay
from duedate.output.terminal.text import say
from duedate_worker.errors import InputError

_Call: TypeAlias = Callable[..., duedate.SearchResult | duedate.ReplayResult]


class Launch:
    """Runs a search or leaves it to the workers. Create it first, so that bad flags fail early."""

    def __init__(
        self,
        as_json: bool,
        outputs: Sequence[Path] | None,
        where_to_run: Keywords,
        detach: bool,
        kind: Kind = Plan,
    ) -> None:
        self._output = ResultOutput(as_json, outputs, kind)
        self._where, self._detach = where_to_run, detach
        if detach and outputs:
            raise InputError("--detach leaves nothing to save yet; give -o to `duedate status RUN`")

    def run(
        self,
        call: _Call,
        submit: Callable[..., str],
        jobs: duedate.Jobs | str,
        asked: Keywords,
    ) -> None:
        """Watch the library's `call` or, with `--detach`, use that method of `Cluster`."""
        with duedate.Cluster(self._where["broker"], redis=self._where["redis"]) as cluster:
            if self._detach:
                run_id = submit(cluster, jobs, **asked)
                print(json.dumps({"run_id": run_id}) if self._output.as_json else run_id)
                return
        run = partial(call, jobs, **asked, **self._where)
        watch(run, self._output, resumable=cluster.keeps_runs)


def watch(run: _Call, output: ResultOutput, *, resumable: bool) -> None:
    """Call `run` with the keyword `on_progress`, and output its result, even a partial one."""
    if resumable:  # Only then is the run's id of any use.
        logging.getLogger("duedate").setLevel(logging.INFO)
    try:
        with (
            ProgressDisplay(notices) as display,
            _showing_compiling(display),
            _sigterm_as_ctrl_c() as terminated,
        ):
            result = run(on_progress=display.update)
    except duedate.RunError as error:
        if error.result:
            output.save_and_show(error.result)
        raise
    output.save_and_show(result)
    if result.stopped_by == "interrupt":
        if resumable:
            say(f"To go on: duedate resume {result.run_id}", notices)
        if terminated.is_set():  # So that Kubernetes replaces the pod, which then resumes the run.
            raise typer.Exit(Exit.TERMINATED)


@contextlib.contextmanager
def _showing_compiling(display: ProgressDisplay) -> Iterator[None]:
    """Send the library's log of compiling to the display, in place of printing it."""

    def divert(record: logging.LogRecord) -> bool:
        message = record.getMessage() if record.levelno >= logging.INFO else None
        display.update_compiling(vars(record)["compiled"], message)
        return False

    log = logging.getLogger("duedate.compiling")
    log.setLevel(logging.DEBUG)
    log.addFilter(divert)
    try:
        yield
    finally:
        log.removeFilter(divert)
        log.setLevel(logging.NOTSET)


@contextlib.contextmanager
def _sigterm_as_ctrl_c() -> Iterator[threading.Event]:
    terminated = threading.Event()

    def handle(number: int, frame: FrameType | None) -> None:
        terminated.set()
        signal.raise_signal(signal.SIGINT)

    # A shell starts background jobs with SIGINT ignored, yet `kill -INT` should still stop a run.
    ctrl_c = signal.signal(signal.SIGINT, signal.default_int_handler)
    sigterm = signal.signal(signal.SIGTERM, handle)
    try:
        yield terminated
    finally:
        signal.signal(signal.SIGINT, ctrl_c)
        signal.signal(signal.SIGTERM, sigterm)
