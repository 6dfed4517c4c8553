"""The `Prover` protocol for the engines that order whole jobs: the way into this folder."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cache

from pydantic import ConfigDict, TypeAdapter, ValidationError

from duedate_worker.arrays import Ints
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.lagrangian.tree import nodes
from duedate_worker.engines.lagrangian.tree.nodes import Node
from duedate_worker.engines.protocol import Exploration, OpenNode
from duedate_worker.engines.sequencing.engine import SequencingEngine
from duedate_worker.engines.sequencing.orders import as_order, as_schedule
from duedate_worker.errors import InputError
from duedate_worker.model.schedule import Schedule

_PARTS_FOR_MANY_WORKERS = 3


class LagrangianProver(SequencingEngine):
    """Branches on the multiplier k, and bounds each interval by Lagrangian relaxation."""

    def root(self, cost: float) -> OpenNode:
        return _as_open(nodes.root(self.problem, cost))

    def explore(self, node: OpenNode, best: Schedule, budget: Budget) -> Exploration:
        from duedate_worker.engines.lagrangian.tree.explore import explore

        problem = self.problem
        order = as_order(problem, best.sequences)
        found = explore(problem, _parsed(node), order, budget, self.polish_order)
        still_open = tuple(map(_as_open, found.open))
        schedule = best if found.order is order else as_schedule(problem, found.order)
        return Exploration(still_open, found.closed_bound, schedule, found.evaluated)

    @abstractmethod
    def polish_order(self, start: Ints, budget: Budget) -> tuple[Ints, int]:
        """As `improve_order`, but staying near `start`, which a relaxation has suggested."""

    def require_readable(self, node: OpenNode) -> None:
        _parsed(node)

    def split_further(self, parent: OpenNode, parts: Sequence[OpenNode]) -> list[OpenNode]:
        """Divide each new interval of k again, so that fewer nodes have to wait for each other."""
        if not self.problem.runs_back_to_back:
            return list(parts)
        whole, finer = _parsed(parent), []
        for node in map(_parsed, parts):
            is_new = node.prices and 0 < node.hi - node.lo < whole.hi - whole.lo
            finer += nodes.equal_parts(node, _PARTS_FOR_MANY_WORKERS) if is_new else [node]
        return list(map(_as_open, finer))


def _as_open(node: Node) -> OpenNode:
    """Our `Node` as the protocol's `OpenNode`, for the run to store. `_parsed` is the reverse."""
    return OpenNode(**_adapter().dump_python((node,))[0])


def _parsed(node: OpenNode) -> Node:
    try:
        [parsed] = _adapter().validate_python((dict(node),))
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"malformed node: {fault['loc'][1]}: {fault['msg']}") from None
    if parsed.prices and [len(each) for each in parsed.prices] != [len(parsed.prices[0])] * 2:
        raise InputError("malformed node: prices: expected two lists of one length")
    return parsed


@cache
def _adapter() -> TypeAdapter[tuple[Node]]:
    """pydantic takes a configuration for a tuple around a dataclass, but not for the dataclass."""
    return TypeAdapter(tuple[Node], config=ConfigDict(extra="forbid", allow_inf_nan=False))
