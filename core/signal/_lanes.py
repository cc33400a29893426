"""Eight numbers in a vector register, for Numba kernels that the compiler does not vectorise.

`+`, `-` and `*` work on all lanes at once. LLVM maps them to whatever registers the processor has.
Nothing checks bounds, and the functions can be called only from compiled code.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES, SORTED_ROWS = 8, 32
_INDEX = ir.IntType(32)
_intrinsic: Callable[[Any], Callable[..., Any]] = intrinsic
"""Callers leave out the first parameter, which Numba's own annotations do not say."""


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @type_callable(operation)
    def typed(_: Any) -> Any:
        return lambda a, b: a if isinstance(a, _Lanes) and a == b else None

    @lower_builtin(operation, _Lanes, _Lanes)
    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=["contract"])


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _address(context: Any, builder: Any, array: Any, value: Any, at: Any) -> Any:
    first = builder.gep(context.make_array(array)(context, builder, value).data, [at])
    return builder.bitcast(first, context.get_value_type(_Lanes(array.dtype)).as_pointer())


def _shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INDEX, LANES), order))


@_intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """`array.flat[at : at + 8]` of a contiguous array."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=1)

    return _Lanes(array.dtype)(array, types.intp), emit


@_intrinsic
def store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=1)

    return types.void(array, types.intp, _Lanes(array.dtype)), emit


@_intrinsic
def spread(_: Any, number: Any) -> Any:
    """The number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        blank = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        first = builder.insert_element(blank, values[0], _INDEX(0))
        return _shuffle(builder, first, blank, [0] * LANES)

    return _Lanes(number)(number), emit


def _ordered(builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    """Written so that each becomes one instruction. A NaN may be lost."""
    less, more = (builder.fcmp_ordered(sign, a, b) for sign in "<>")
    return builder.select(less, a, b), builder.select(more, a, b)


@_intrinsic
def lesser(_: Any, a: Any, b: Any) -> Any:
    return a(a, a), lambda _, builder, __, values: _ordered(builder, *values)[0]


@_intrinsic
def greater(_: Any, a: Any, b: Any) -> Any:
    return a(a, a), lambda _, builder, __, values: _ordered(builder, *values)[1]


def _exchanges(size: int) -> Iterator[tuple[int, int]]:
    """Batcher's odd-even merge sort of a power of two, as pairs of places to put in order."""
    for run in (2**power for power in range(size.bit_length() - 1)):
        for gap in (run >> power for power in range(run.bit_length())):
            for first in range(gap % run, size - gap, 2 * gap):
                for at in range(first, first + gap):
                    if at // (2 * run) == (at + gap) // (2 * run):
                        yield at, at + gap


@_intrinsic
def sort_rows(_: Any, array: Any) -> Any:
    """Sorts each lane of `SORTED_ROWS` rows that follow each other, with no branch."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        firsts = (context.get_constant(types.intp, row * LANES) for row in range(SORTED_ROWS))
        places = [_address(context, builder, array, values[0], at) for at in firsts]
        rows = [builder.load(place, align=1) for place in places]
        for low, high in _exchanges(SORTED_ROWS):
            rows[low], rows[high] = _ordered(builder, rows[low], rows[high])
        for row, place in zip(rows, places, strict=True):
            builder.store(row, place, align=1)

    return types.void(array), emit


@_intrinsic
def transpose(_: Any, source: Any, at: Any, stride: Any, target: Any, to: Any) -> Any:
    """Turns eight rows of eight, `stride` apart, into eight columns that follow each other."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        def address(array: Any, where: Any, row: int) -> Any:
            value, first, step = where
            offset = builder.add(first, builder.mul(step, step.type(row)))
            return _address(context, builder, array, value, offset)

        rows = [builder.load(address(source, values[:3], row), align=1) for row in range(LANES)]
        for width in (4, 2, 1):  # Swap the off-diagonal squares of this width.
            low = [lane + (LANES - width) * bool(lane & width) for lane in range(LANES)]
            for upper in (row for row in range(LANES) if not row & width):
                pair = rows[upper], rows[upper + width]
                rows[upper] = _shuffle(builder, *pair, low)
                rows[upper + width] = _shuffle(builder, *pair, [lane + width for lane in low])
        columns = (*values[3:], values[4].type(LANES))
        for row, value in enumerate(rows):
            builder.store(value, address(target, columns, row), align=1)

    return types.void(source, types.intp, types.intp, target, types.intp), emit
