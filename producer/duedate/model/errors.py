"""The one error that carries a result. The others are in `duedate_worker.errors`."""

from duedate.model.results import SearchResult
from duedate_worker.errors import ServiceError


class RunError(ServiceError):
    """A run could not go on. `result` is its best schedule so far, if any, and never `optimal`."""

    def __init__(self, message: str, result: SearchResult | None = None) -> None:
        super().__init__(message)
        self.result = result
