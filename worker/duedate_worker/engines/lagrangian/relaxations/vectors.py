"""Vectors of eight 64-bit integers, for kernels only. LLVM picks the processor's instructions.

numba cannot prove that the reads and writes of `pseudo_schedules` do not overlap, so it would not
vectorise them by itself. Nothing here checks an index.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from duedate_worker.engines.lagrangian.subproblems.table import BLOCK

_WHOLE = ir.IntType(64)
_VECTOR = ir.VectorType(_WHOLE, BLOCK)


class _VectorType(types.Type):  # type: ignore[misc]
    pass


_vector = _VectorType("duedate_vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _operation(describe: Callable[..., Any]) -> Callable[..., Any]:
    """`describe` takes the arguments' types, and returns a signature and a code generator."""
    return intrinsic(describe)  # type: ignore[no-any-return]


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


@_operation
def load(_: Any, array: Any, index: Any) -> Any:
    """Read from a contiguous array, as if it were flat."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _vector(array, types.int64), emit


@_operation
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.void(array, types.int64, _vector), emit


@_operation
def repeat(_: Any, number: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), values[0], _WHOLE(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), BLOCK)(None))

    return _vector(types.int64), emit


@_operation
def add(_: Any, one: Any, other: Any) -> Any:
    return _vector(_vector, _vector), lambda _c, builder, _s, values: builder.add(*values)


def _choice(comparison: str) -> Callable[..., Any]:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.select(builder.icmp_signed(comparison, *values[:2]), *values[2:])

    def choose(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
        return _vector(*[_vector] * 4), emit

    return _operation(choose)


if_less, if_equal = _choice("<"), _choice("==")


@_operation
def any_less(_: Any, left: Any, right: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed("<", *values), ir.IntType(BLOCK))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_vector, _vector), emit
