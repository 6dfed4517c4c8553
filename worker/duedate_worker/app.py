"""A complete worker for `celery -A duedate_worker.app worker`, set up by the environment."""

import click

from duedate_worker.service.standalone import worker_app
from duedate_worker.settings import Settings


def _broker_flag() -> str | None:
    """`celery --broker URL` must win over the environment."""
    context = click.get_current_context(silent=True)
    return context.find_root().params.get("broker") if context else None


app = worker_app(Settings.load(broker_url=_broker_flag()))
