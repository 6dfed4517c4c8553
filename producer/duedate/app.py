"""A complete worker for `celery -A duedate.app worker`, with all of the tasks."""

from duedate.service.registration import register
from duedate_worker.app import app

register(app)

__all__ = ["app"]
