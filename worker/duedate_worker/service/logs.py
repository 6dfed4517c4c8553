"""A worker's log: a JSON object to a line, or plain text on a terminal, and never a password."""

import json
import logging
import sys
import threading
from datetime import UTC, datetime
from typing import Any

from celery.utils.log import LoggingProxy

from duedate_worker import internals
from duedate_worker.redaction import redact
from duedate_worker.settings import Settings

_IDS = ("run_id", "unit_id")
_printed = logging.getLogger("duedate.printed")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "pid": record.process,
            "message": redact(record.getMessage().strip()),
            **{name: getattr(record, name) for name in _IDS if hasattr(record, name)},
        }
        if record.exc_info:
            entry["exception"] = redact(self.formatException(record.exc_info))
        return json.dumps(entry)


class TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        ids = "".join(f" {getattr(record, name)}" for name in _IDS if hasattr(record, name))
        time = self.formatTime(record, "%H:%M:%S")
        return redact(f"{time} {record.levelname}{ids}: {super().format(record)}")


def configure_logging(
    settings: Settings, level: int | None = None, file: str | None = None
) -> None:
    handler = logging.FileHandler(file) if file else logging.StreamHandler(sys.__stderr__)
    style = settings.log_format or ("text" if not file and handler.stream.isatty() else "json")
    handler.setFormatter(JsonFormatter() if style == "json" else TextFormatter())
    logging.basicConfig(handlers=[handler], level=level or settings.log_level, force=True)
    logging.getLogger("duedate").handlers.clear()  # The command line prints plain notices.
    if style == "json":
        _log_what_is_printed()
    logging.captureWarnings(True)
    logging.getLogger("py.warnings").addFilter(_is_not_settled)
    # Celery's "received" and "succeeded" lines would triple the log and say less than ours.
    logging.getLogger("celery.worker.strategy").setLevel(logging.WARNING)
    logging.getLogger("celery.app.trace").addFilter(_is_not_a_success)
    logging.getLogger("numba").setLevel(logging.WARNING)


def _log_what_is_printed() -> None:
    """Send printed lines and uncaught errors through the log, so that every line is JSON."""

    def log_error(fault: Any) -> None:
        _printed.error("Uncaught", exc_info=(fault.exc_type, fault.exc_value, fault.exc_traceback))

    proxy: Any = LoggingProxy
    sys.stdout = sys.stderr = proxy(_printed, logging.WARNING)
    threading.excepthook = sys.unraisablehook = log_error
    sys.excepthook = lambda *error: _printed.critical("Uncaught", exc_info=error)
    internals.redirect_celerys_announcements(_printed.warning)


def _is_not_settled(record: logging.LogRecord) -> bool:
    """Drop Celery's warning, at each lost connection, about a setting that we chose on purpose."""
    return "worker_cancel_long_running_tasks_on_connection_loss" not in record.getMessage()


def _is_not_a_success(record: logging.LogRecord) -> bool:
    return "succeeded" not in str(record.msg)
