"""A SIMD vector type for numba: 32 floats (lanes) that are held in vector registers and computed on at once.

A product of a sparse matrix with a block of vectors adds one row of the block per matrix entry. Written as a
plain loop, that sum goes through memory at every entry. Held in this type it stays in registers, on any
processor that LLVM knows.

The operations can be called only from compiled code, and check no bounds. Each is a numba intrinsic: it
is given the types of its arguments, and returns its signature and a function that emits LLVM code.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 32
"""The floats in one vector. The solvers' blocks have a multiple of this many columns: room for the 20 wanted
eigenvectors of a spectrum and some more.
"""
HALF_LANES = LANES // 2
"""The floats in a short vector. In single precision they fill exactly one 64-byte line of the cache."""


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(name=f"Lanes({dtype}, {count})")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(
            manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), lanes.count)
        )


register_model(_Lanes)(_LanesModel)


def _intrinsic(typer: Callable[..., Any]) -> Callable[..., Any]:
    """numba's `intrinsic` decorator, with a type that mypy accepts."""
    return cast(Callable[..., Any], intrinsic(typer))


def _address(context: Any, builder: Any, array_type: Any, lanes: _Lanes, array: Any, offset: Any) -> Any:
    """A pointer to the vector that begins at a flat offset of an array."""
    data = context.make_array(array_type)(context, builder, array).data
    vector = context.get_value_type(lanes)
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def _loading(array: Any, lanes: _Lanes) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, lanes, *arguments), align=4)

    return lanes(array, types.intp), emit


@_intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """The 32 values of a contiguous array from a flat offset."""
    return _loading(array, _Lanes(array.dtype, LANES))


@_intrinsic
def load_half(_: Any, array: Any, offset: Any) -> Any:
    """The same for 16 values. The other operations take vectors of either length."""
    return _loading(array, _Lanes(array.dtype, HALF_LANES))


@_intrinsic
def store(_: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """Write a vector to a contiguous array from a flat offset."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, array, lanes, *arguments[:2]), align=4)

    return types.void(array, types.intp, lanes), emit


def _prefetching(array: Any, locality: int) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        # LLVM's arguments say: for reading, how long to keep it from 0 to 3, and data rather than code.
        hints = [cgutils.int32_t(each) for each in (0, locality, 1)]
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind), [address, *hints]
        )

    return types.void(array, types.intp), emit


@_intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Start to fetch an entry of a contiguous array into the cache. An offset beyond its end does no harm."""
    return _prefetching(array, 3)


@_intrinsic
def prefetch_once(_: Any, array: Any, offset: Any) -> Any:
    """The same for an entry that is read only once, and should not push others out of the cache."""
    return _prefetching(array, 0)


def _broadcast(builder: Any, scalar: Any, vector: Any) -> Any:
    """A vector with `scalar` in every lane."""
    first = builder.insert_element(ir.Constant(vector, None), scalar, cgutils.int32_t(0))
    return builder.shuffle_vector(
        first, first, ir.Constant(ir.VectorType(cgutils.int32_t, vector.count), None)
    )


@_intrinsic
def scaled(_: Any, factor: Any, lanes: Any) -> Any:
    """factor * lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(_broadcast(builder, arguments[0], arguments[1].type), arguments[1])

    return lanes(lanes.dtype, lanes), emit


@_intrinsic
def add_scaled(_: Any, total: Any, factor: Any, lanes: Any) -> Any:
    """total + factor * lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        factors = _broadcast(builder, arguments[1], arguments[2].type)
        product = builder.fmul(factors, arguments[2], flags=["contract"])
        return builder.fadd(arguments[0], product, flags=["contract"])

    return lanes(lanes, lanes.dtype, lanes), emit
