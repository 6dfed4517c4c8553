"""The JSON Schemas of the tasks' messages. Run this module with a folder to write them there."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic import create_model

from duedate.reading.shop.description import ShopDescription
from duedate.service.replies import PlanReply, QuoteReply, ReplayReply
from duedate_worker.messages.base import Model
from duedate_worker.messages.quoting import QuoteRequest
from duedate_worker.messages.searching import PlanRequest, ReplayRequest, RunRequest, SearchRequest
from duedate_worker.messages.solving import BatchReply, BatchRequest, SolveReply, SolveRequest
from duedate_worker.messages.units import Ticket


def _with_its_shop(kind: type[RunRequest]) -> type[Model]:
    """The worker's package cannot import the model of a shop, so the two are joined here."""
    return create_model(
        kind.__name__, __base__=kind, __doc__=kind.__doc__, shop=(ShopDescription | None, None)
    )


_MODELS: dict[str, type[Model]] = {
    "solve.request": SolveRequest,
    "solve.reply": SolveReply,
    "solve_batch.request": BatchRequest,
    "solve_batch.reply": BatchReply,
    "search.request": _with_its_shop(SearchRequest),
    "plan.request": _with_its_shop(PlanRequest),
    "plan.reply": PlanReply,
    "quote.request": QuoteRequest,
    "quote.reply": QuoteReply,
    "replay.request": _with_its_shop(ReplayRequest),
    "replay.reply": ReplayReply,
    "run_unit.request": Ticket,
}
_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def schemas() -> dict[str, Any]:
    return {f"{name}.json": _DIALECT | model.model_json_schema() for name, model in _MODELS.items()}


if __name__ == "__main__":
    for name, schema in schemas().items():
        Path(sys.argv[1], name).write_text(json.dumps(schema, indent=2) + "\n")
