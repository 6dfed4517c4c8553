"""Which functions of `warm_ups.py` a problem needs. This imports no kernel."""

from duedate_worker.engines.lagrangian.subproblems import strategy
from duedate_worker.kernels.loading import Kernels
from duedate_worker.model.problem import Problem


def _named(*functions: str) -> Kernels:
    return tuple(f"duedate_worker.engines.lagrangian.tree.warm_ups:{each}" for each in functions)


ONE_MACHINE_PROOFS = _named("tables", "pseudo_schedules", "graphs", "capacity", "bundle", "sets")
SHOP_PROOFS = _named(
    "tables", "shop_pseudo_schedules", "shop_graphs", "shop_sets", "bundle", "partitions"
)
"""In both, those come first that others call and would have to wait for; then the slowest."""


def proof_kernels(problem: Problem) -> Kernels:
    """All that the exact search can call for this problem, at any node and with any memory."""
    if strategy.is_for_partitions(problem):
        return _named("partitions")
    needless = ["partitions"]
    if not strategy.may_use_graphs(problem):
        needless += ["graphs", "shop_graphs"]
    if not strategy.may_use_sets(problem):
        needless += ["sets", "shop_sets"]
    if not strategy.may_use_capacity_bound(problem):
        needless += ["capacity"]
    candidates = ONE_MACHINE_PROOFS if problem.runs_back_to_back else SHOP_PROOFS
    return tuple(name for name in candidates if name not in _named(*needless))
