"""See a run through from the terminal: its progress and notices, signals, and its result."""

import contextlib
import logging
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType

import typer

from duedate.cli.console import Exit, notices
from duedate.cli.delivery import Delivery
from duedate.model.errors import RunError
from duedate.model.jobs import JobTable
from duedate.model.plan import Plan
from duedate.model.progress import Progress
from duedate.model.results import SearchResult
from duedate.output.terminal.progress import ProgressDisplay
from duedate.output.terminal.text import say


def watch(
    run: Callable[[Callable[[Progress], None]], SearchResult],
    table: JobTable,
    delivery: Delivery,
    *,
    resumable: bool,
) -> None:
    try:
        with (
            ProgressDisplay(notices) as display,
            _notices_to(display, logging.INFO if resumable else logging.WARNING),
            _sigterm_as_ctrl_c() as terminated,
        ):
            result = run(display.update)
    except RunError as error:
        if error.result:
            delivery.deliver(Plan(error.result, table))
        raise
    delivery.deliver(Plan(result, table))
    if result.stopped_by == "interrupt":
        if resumable:
            say(f"To go on: duedate resume {result.run_id}", notices)
        if terminated.is_set():  # So that Kubernetes replaces the pod, which then resumes the run.
            raise typer.Exit(Exit.TERMINATED)


@contextlib.contextmanager
def _notices_to(display: ProgressDisplay, level: int) -> Iterator[None]:
    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            display.notice(record.getMessage())

    log, handler = logging.getLogger("duedate"), Forward()
    log.setLevel(level)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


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
