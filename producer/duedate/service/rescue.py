"""Every worker looks out for search tasks that have lost theirs, and sends them again.

A broker would too, but Redis only after its visibility timeout, which is an hour by default.
"""

import logging
import threading
import time
from typing import Any

from celery import Celery

from duedate.run.link import Link
from duedate.service.errand import errands_of, patience_of, send
from duedate_worker.errors import InputError
from duedate_worker.redaction import describe
from duedate_worker.settings import Settings

_log = logging.getLogger("duedate")


def look_out(app: "Celery[Any]", settings: Settings) -> None:
    try:
        link = Link(app, settings)
    except InputError:  # Without Redis there are no runs.
        return
    threading.Thread(target=_patrol, args=[link], name="duedate-rescue", daemon=True).start()


def _patrol(link: Link) -> None:
    errands = errands_of(link)
    while True:
        time.sleep(link.settings.lease_seconds / 5)
        try:
            for task_id in errands.overdue():
                link.require_broker()  # A send that fails must not lengthen the wait.
                if delivery := errands.resend(task_id, patience_of(link)):
                    _log.info("Task %s has no worker. Sending it again.", task_id)
                    send(link.app, delivery)
        except Exception as error:  # Whatever it was, the next round may do better.
            _log.debug("Could not look for lost tasks: %s", describe(error))
