"""A complete worker for `celery -A duedate_worker.app worker`, set up by the environment."""

from typing import Any

import click
from celery import Celery

from duedate_worker.errors import InputError
from duedate_worker.service.standalone import worker_app
from duedate_worker.settings import Settings


def _app() -> "Celery[Any]":
    """`celery --broker URL` wins over the environment, and a bad setting is a usage error there."""
    context = click.get_current_context(silent=True)
    if context is None:
        return worker_app(Settings.load())
    try:
        settings = Settings.load(broker_url=context.find_root().params.get("broker"))
        app = worker_app(settings)
        if settings.broker_url:
            _ = app.conf.broker_write_url
    except InputError as error:  # Celery would print any exception with its traceback.
        click.echo(f"Error: {error}", err=True)
        raise SystemExit(2) from None
    return app


app = _app()
