"""Standard output is for results. Notices, progress and errors go to standard error."""

import contextlib
import logging
import os
import sys
from collections.abc import Iterator
from enum import IntEnum

from rich.console import Console

from duedate.output.terminal.text import say
from duedate_worker.errors import DuedateError, InputError
from duedate_worker.redaction import redact

results = Console(highlight=False)
notices = Console(stderr=True, highlight=False)


class Exit(IntEnum):
    FAILED = 1
    BAD_INPUT = 2
    BROKEN_PIPE = 141
    TERMINATED = 143


def warn(text: str) -> None:
    say(f"Warning: {text}", notices, "yellow")


class _LogPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        is_about_jobs = record.name == "duedate.jobs"
        for line in record.getMessage().split("\n"):
            if is_about_jobs and record.levelno >= logging.WARNING:
                warn(line)
            else:
                say(line, notices, "dim" if is_about_jobs else "")


def print_the_librarys_log() -> None:
    """Print the library's log on standard error, above any progress bar."""
    logging.getLogger("duedate.jobs").setLevel(logging.INFO)
    logging.getLogger("duedate").addHandler(_LogPrinter())


@contextlib.contextmanager
def holding_the_log() -> Iterator[None]:
    """Print the notices and warnings about jobs only when the block ends."""
    log = logging.getLogger("duedate.jobs")
    held: list[logging.LogRecord] = []

    def hold(record: logging.LogRecord) -> bool:
        held.append(record)
        return False

    log.addFilter(hold)
    try:
        yield
    finally:
        log.removeFilter(hold)
        for record in held:
            log.handle(record)


@contextlib.contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
    except DuedateError as error:
        for line in f"Error: {redact(str(error))}".split("\n"):
            say(line, notices, "red")
        sys.exit(Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILED)
    except BrokenPipeError:
        _abandon_stdout()
        sys.exit(Exit.BROKEN_PIPE)
    except OSError as error:
        _abandon_stdout()
        say(f"Error: {redact(str(error))}", notices, "red")
        sys.exit(Exit.FAILED)


def _abandon_stdout() -> None:
    """Redirect standard output to nowhere, or Python would retry the failed write at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
