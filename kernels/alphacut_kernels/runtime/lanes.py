"""Explicit SIMD: one trajectory a lane.

A `Vector` is an LLVM vector of float64, which LLVM splits to fit whatever registers the CPU has. A `Rows` array
holds one vector an item. Its item type is opaque bytes, so the width is part of the array's Numba type and one
kernel source serves both WIDE batches and single (NARROW) trajectories of large models.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numpy.typing import NDArray

from alphacut_kernels.runtime.compiling import Floats, helper

WIDE = 16
NARROW = 1
_ALIGNMENT = 64
_INT32 = ir.IntType(32)

Rows = NDArray[np.bytes_]
Vector = Any
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


def allocate(count: int, lanes: int) -> Rows:
    """`count` zeroed vectors of `lanes` lanes, aligned to a cache line."""
    size = 8 * lanes * count
    raw = np.zeros(size + _ALIGNMENT, dtype=np.uint8)
    start = -raw.ctypes.data % _ALIGNMENT
    return raw[start : start + size].view(f"S{8 * lanes}")


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        super().__init__(name=f"Vector{lanes}")


@extending.register_model(_VectorType)
class _VectorModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(ir.DoubleType(), vector.lanes))


def _item_type(rows: Any) -> _VectorType:
    return _VectorType(rows.dtype.count // 8)


def _item_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    vectors = builder.bitcast(data, context.get_value_type(_item_type(signature.args[0])).as_pointer())
    return builder.gep(vectors, [args[1]])


def _lane_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    item = _item_pointer(context, builder, signature, args)
    return builder.gep(builder.bitcast(item, ir.DoubleType().as_pointer()), [args[2]])


def emit_splat(builder: Any, scalar: Any, lanes: int) -> Any:
    blank = ir.Constant(ir.VectorType(ir.DoubleType(), lanes), None)
    first = builder.insert_element(blank, scalar, _INT32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_INT32, lanes), None))


def emit_fma(builder: Any, *operands: Any) -> Any:
    vector = operands[0].type
    name = f"llvm.fmuladd.v{vector.count}f64"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector] * 3), name)
    return builder.call(function, operands)


@intrinsic
def width(_: Any, rows: Any) -> Any:
    return types.int64(rows), lambda context, *_: context.get_constant(types.int64, _item_type(rows).lanes)


@intrinsic
def load(_: Any, rows: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_item_pointer(context, builder, signature, args), align=8)

    return _item_type(rows)(rows, types.int64), emit


@intrinsic
def store(_: Any, rows: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _item_pointer(context, builder, signature, args), align=8)

    return types.void(rows, types.int64, vector), emit


@intrinsic
def get(_: Any, rows: Any, index: Any, lane: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_lane_pointer(context, builder, signature, args))

    return types.float64(rows, types.int64, types.int64), emit


@intrinsic
def put(_: Any, rows: Any, index: Any, lane: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[3], _lane_pointer(context, builder, signature, args))

    return types.void(rows, types.int64, types.int64, types.float64), emit


@intrinsic
def splat(_: Any, rows: Any, value: Any) -> Any:
    """`value` in every lane of a vector as wide as those of `rows`."""
    vector = _item_type(rows)
    return vector(rows, types.float64), lambda _, builder, __, args: emit_splat(builder, args[1], vector.lanes)


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, fused where the CPU can."""
    return a(a, b, c), lambda _, builder, __, args: emit_fma(builder, *args)


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", args[0], args[1]), args[2], args[3])

    return a(a, b, then, otherwise), emit


@intrinsic
def largest(_: Any, vector: Any) -> Any:
    """The greatest lane; NaN if any lane is NaN."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        best = builder.extract_element(args[0], _INT32(0))
        for lane in range(1, vector.lanes):
            value = builder.extract_element(args[0], _INT32(lane))
            wins = builder.or_(builder.fcmp_ordered(">", value, best), builder.fcmp_unordered("uno", value, value))
            best = builder.select(wins, value, best)
        return best

    return types.float64(vector), emit


def _define_operator(symbol: Any, instruction: str) -> None:
    @extending.type_callable(symbol)  # type: ignore[untyped-decorator]
    def infer(_: Any) -> Any:
        return lambda a, b: a if isinstance(a, _VectorType) and a == b else None

    @extending.lower_builtin(symbol, _VectorType, _VectorType)  # type: ignore[untyped-decorator]
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


@helper
def maximum(a: Vector, b: Vector) -> Vector:
    """Lane by lane; a NaN in `b` is kept."""
    return if_less(b, a, a, b)


@helper
def minimum(a: Vector, b: Vector) -> Vector:
    return if_less(a, b, a, b)


@helper
def magnitude(rows: Rows, a: Vector) -> Vector:
    return maximum(splat(rows, 0.0) - a, a)


@helper
def fill(rows: Rows, value: float) -> None:
    for index in range(len(rows)):
        store(rows, index, splat(rows, value))


@helper
def copy(source: Rows, target: Rows) -> None:
    for index in range(len(source)):
        store(target, index, load(source, index))


@helper
def read_lanes(rows: Rows, index: int, values: Floats, row: int, first: int) -> None:
    """rows[index] = values[row, first : first + width]. Spare lanes repeat the last column."""
    last = values.shape[1] - 1
    if first + width(rows) - 1 <= last:
        for lane in range(width(rows)):
            put(rows, index, lane, values[np.uint64(row), np.uint64(first + lane)])
    else:
        for lane in range(width(rows)):
            put(rows, index, lane, values[row, min(first + lane, last)])


@helper
def write_lanes(rows: Rows, index: int, out: Floats, first: int, time: int, column: int) -> None:
    """out[first : first + width, time, column] = rows[index], without the spare lanes."""
    for lane in range(min(width(rows), len(out) - first)):
        out[first + lane, time, column] = get(rows, index, lane)
