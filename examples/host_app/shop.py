"""A shop's existing Celery app, with the `duedate` tasks added to it.

export CELERY_BROKER_URL=redis://HOST CELERY_RESULT_BACKEND=redis://HOST
celery -A shop worker
"""

from typing import Any

from celery import Celery

from duedate import register

app = Celery("shop")
register(app)


@app.task
def order_book(line: str) -> dict[str, Any]:
    """Stands for the shop's own database. What it returns is a request for either task."""
    hours = {"milling": [1, 2, 4, 8, 10], "turning": [2, 3, 4, 6]}[line]
    return {"processing_times": hours, "exponent": 2, "alpha": 0.2}


@app.task
def total_cost(replies: list[dict[str, float]]) -> float:
    return sum(reply["cost"] for reply in replies)
