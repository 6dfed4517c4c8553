"""A mixed-integer linear model that belongs to no solver, built from whole arrays at a time."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from duedate_worker.arrays import Floats, Ints


class Columns(NamedTuple):
    hint: Floats
    low: Floats
    high: Floats
    cost: Floats
    binary: Floats


class Rows(NamedTuple):
    matrix: csr_array
    low: Floats
    high: Floats


@dataclass
class LinearModel:
    """Variables are known by their numbers, in arrays of any shape."""

    _columns: list[Floats] = field(default_factory=list)
    _entries: list[Floats] = field(default_factory=list)
    _limits: list[Floats] = field(default_factory=list)

    def variables(
        self,
        hint: ArrayLike,
        low: ArrayLike = 0,
        high: ArrayLike = 1,
        cost: ArrayLike = 0,
        binary: bool = False,
    ) -> Ints:
        """Add a variable for each element of `hint`, which is its value in a known solution."""
        first = sum(map(len, self._columns))
        self._columns.append(_table(hint, low, high, cost, binary))
        return first + np.arange(np.size(hint)).reshape(np.shape(hint))

    def require(self, low: ArrayLike, high: ArrayLike, *terms: tuple[ArrayLike, Ints]) -> None:
        """Add rows that keep a sum of terms, each (coefficients, variables), between two limits.

        The first axis of the variables runs over the rows, and any other axes are summed.
        """
        first, count = sum(map(len, self._limits)), len(terms[0][1])
        for coefficients, variables in terms:
            rows = first + np.arange(count).reshape(-1, *[1] * (variables.ndim - 1))
            self._entries.append(_table(coefficients, rows, variables))
        self._limits.append(_table(np.broadcast_to(low, count), high))

    def equate(self, value: ArrayLike, *terms: tuple[ArrayLike, Ints]) -> None:
        self.require(value, value, *terms)

    def columns(self) -> Columns:
        return Columns(*np.concatenate(self._columns).T)

    def rows(self) -> Rows:
        coefficients, *place = np.concatenate(self._entries).T
        low, high = np.concatenate(self._limits).T
        shape = (len(low), sum(map(len, self._columns)))
        matrix = csr_array((coefficients, np.array(place, dtype=np.int32)), shape=shape)
        matrix.eliminate_zeros()
        return Rows(matrix, low, high)


def _table(*columns: ArrayLike) -> Floats:
    flat = [column.ravel() for column in np.broadcast_arrays(*columns)]
    return np.column_stack(flat).astype(np.float64)
