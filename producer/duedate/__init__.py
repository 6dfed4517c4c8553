"""Which due dates to quote, and in which order to run the jobs.

The names in `__all__` are the whole public interface. Every submodule is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from duedate.api.results import (
    PlanResult,
    ReplayResult,
    RunError,
    RunStatus,
    SearchResult,
    Solution,
)
from duedate.api.shop import Shop
from duedate.api.solving import solve, solve_cheng
from duedate.model.candidates import Candidate
from duedate.model.jobs import Jobs
from duedate.model.progress import Progress
from duedate_worker.errors import DuedateError, InputError, ServiceError, UnboundedError
from duedate_worker.paper.piecewise import common_due_date, optimize_piecewise

__all__ = [
    "Candidate",
    "Check",
    "Cluster",
    "DuedateError",
    "Fit",
    "InputError",
    "Jobs",
    "PlanResult",
    "Progress",
    "QuoteResult",
    "ReplayResult",
    "RunError",
    "RunStatus",
    "SearchResult",
    "ServiceError",
    "Shop",
    "Solution",
    "UnboundedError",
    "check",
    "common_due_date",
    "fit",
    "optimize_piecewise",
    "plan",
    "quote",
    "rank",
    "read",
    "register",
    "replay",
    "search",
    "solve",
    "solve_cheng",
]

if TYPE_CHECKING:
    from duedate.api.checking import check
    from duedate.api.cluster import Cluster
    from duedate.api.fitting import Fit, fit
    from duedate.api.planning import plan
    from duedate.api.quote_result import QuoteResult
    from duedate.api.quoting import quote
    from duedate.api.reading import read
    from duedate.api.replaying import replay
    from duedate.api.searching import rank, search
    from duedate.model.checked import Check
    from duedate.service.registration import register
else:

    def __getattr__(name: str) -> Any:
        """The reader, Celery and Redis take longer to import than `solve` takes to run."""
        if name in __all__:
            homes = {
                "Check": "model.checked",
                "Cluster": "api.cluster",
                "Fit": "api.fitting",
                "QuoteResult": "api.quote_result",
                "check": "api.checking",
                "fit": "api.fitting",
                "plan": "api.planning",
                "quote": "api.quoting",
                "read": "api.reading",
                "register": "service.registration",
                "replay": "api.replaying",
            }
            module = importlib.import_module(f"duedate.{homes.get(name, 'api.searching')}")
            return getattr(module, name)
        raise AttributeError(f"module 'duedate' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
