"""Vectors of 32 int16 lanes for numba kernels.

Everything here is generic LLVM IR, which LLVM lowers to AVX-512, AVX2, SSE or NEON alike, with the
same results. A `Vec` has `+ - * & | ^ >> <<`, which wrap like int16, and comparisons, which give
-1 or 0 in each lane. An integer beside a vector stands for that value in every lane.

Positions are flat indices into a C-contiguous array, and nothing checks them.
"""

import ctypes
import operator
import sys
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model
from numba.np.arrayobj import populate_array

LANES = 32

Vec: TypeAlias = Any

_BYTE, _SHORT, _INT = ir.IntType(8), ir.IntType(16), ir.IntType(32)
_SHORTS = ir.VectorType(_SHORT, LANES)


class _VecType(types.Type):  # type: ignore[misc]
    pass


_VEC = _VecType("Vec")


@register_model(_VecType)
class _VecModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _SHORTS)


def _shuffle(builder: Any, a: Any, b: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT, len(picks)), picks))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _VEC:
        return value
    first = builder.insert_element(_SHORTS(None), context.cast(builder, value, kind, types.int16), _INT(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, value, kind) for value, kind in pairs))

    return lower


def _lanewise(emit: Callable[..., Any], *functions: Callable[..., Any]) -> None:
    """Make `functions` callable in kernels on vectors and integers, with `emit` as their code."""
    arity = emit.__code__.co_argcount - 1
    for function in functions:

        def generic(self: Any, kinds: Any, keywords: Any) -> Any:
            fits = all(kind == _VEC or isinstance(kind, types.Integer) for kind in kinds)
            return _VEC(*map(types.unliteral, kinds)) if fits and _VEC in kinds else None

        template = type("Lanewise", (AbstractTemplate,), {"key": function, "generic": generic})
        infer_global(function, types.Function(template))
        for place in range(arity):  # One rule for each place in which the first vector can stand.
            kinds = [types.Integer] * place + [_VecType] + [types.Any] * (arity - place - 1)
            lower_builtin(function, *kinds)(_lowering(emit))


def _function(emit: Callable[..., Any]) -> Callable[..., Vec]:
    def function(*values: Vec) -> Vec:
        raise TypeError(f"{emit.__name__} works only inside a kernel")

    function.__name__, function.__doc__ = emit.__name__, emit.__doc__
    _lanewise(emit, function)
    return function


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.sext(builder.icmp_signed(sign, a, b), _SHORTS)


_lanewise(lambda builder, a, b: builder.add(a, b), operator.add, operator.iadd)
_lanewise(lambda builder, a, b: builder.sub(a, b), operator.sub, operator.isub)
_lanewise(lambda builder, a, b: builder.mul(a, b), operator.mul)
_lanewise(lambda builder, a, b: builder.and_(a, b), operator.and_, operator.iand)
_lanewise(lambda builder, a, b: builder.or_(a, b), operator.or_, operator.ior)
_lanewise(lambda builder, a, b: builder.xor(a, b), operator.xor)
_lanewise(lambda builder, a, b: builder.shl(a, b), operator.lshift)
_lanewise(lambda builder, a, b: builder.ashr(a, b), operator.rshift)
_lanewise(_comparison("<"), operator.lt)
_lanewise(_comparison("<="), operator.le)
_lanewise(_comparison(">"), operator.gt)
_lanewise(_comparison(">="), operator.ge)
_lanewise(_comparison("=="), operator.eq)
_lanewise(_comparison("!="), operator.ne)


@_function
def where(builder: Any, mask: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where a comparison held, and `no` in the others."""
    return builder.select(builder.icmp_signed("<", mask, _SHORTS(None)), yes, no)


@_function
def minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed("<", a, b), a, b)


@_function
def maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed(">", a, b), a, b)


@_function
def clamp(builder: Any, a: Any, low: Any, high: Any) -> Any:
    raised = builder.select(builder.icmp_signed(">", a, low), a, low)
    return builder.select(builder.icmp_signed("<", raised, high), raised, high)


@_function
def absolute(builder: Any, a: Any) -> Any:
    return builder.select(builder.icmp_signed("<", a, _SHORTS(None)), builder.sub(_SHORTS(None), a), a)


@_function
def above(builder: Any, a: Any, b: Any) -> Any:
    """`a > b` for unsigned lanes."""
    return builder.sext(builder.icmp_unsigned(">", a, b), _SHORTS)


@_function
def shift_down(builder: Any, a: Any, bits: Any) -> Any:
    """`a >> bits` for unsigned lanes."""
    return builder.lshr(a, bits)


def _high_half(builder: Any, widen: Any, a: Any, b: Any) -> Any:
    ints = ir.VectorType(_INT, LANES)
    return builder.trunc(
        builder.lshr(builder.mul(widen(a, ints), widen(b, ints)), ints([16] * LANES)), _SHORTS
    )


@_function
def scale(builder: Any, a: Any, b: Any) -> Any:
    """`a * b >> 16`, without overflow."""
    return _high_half(builder, builder.sext, a, b)


@_function
def scale_unsigned(builder: Any, a: Any, b: Any) -> Any:
    """`a * b >> 16` for unsigned lanes."""
    return _high_half(builder, builder.zext, a, b)


def _address(context: Any, builder: Any, signature: Any, values: Any, first: int = 0) -> Any:
    """The pointer that an array argument and the index argument after it stand for."""
    data = context.make_array(signature.args[first])(context, builder, values[first]).data
    return builder.gep(
        data, [context.cast(builder, values[first + 1], signature.args[first + 1], types.intp)]
    )


def _read(builder: Any, pointer: Any) -> Any:
    kind = ir.VectorType(pointer.type.pointee, LANES)
    vector = builder.load(builder.bitcast(pointer, kind.as_pointer()), align=1)
    return vector if kind == _SHORTS else builder.zext(vector, _SHORTS)


def _write(builder: Any, pointer: Any, vector: Any) -> None:
    kind = ir.VectorType(pointer.type.pointee, vector.type.count)
    narrow = vector if kind == vector.type else builder.trunc(vector, kind)
    builder.store(narrow, builder.bitcast(pointer, kind.as_pointer()), align=1)


def _intrinsic(define: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(define)  # type: ignore[no-any-return]


@_intrinsic
def splat(typing: Any, value: Any) -> Any:
    """A vector with `value` in every lane."""
    return _VEC(value), _lowering(lambda builder, vector: vector)


@_intrinsic
def lane_numbers(typing: Any) -> Any:
    """The vector 0, 1, ... 31."""
    return _VEC(), _lowering(lambda builder: _SHORTS(list(range(LANES))))


@_intrinsic
def load(typing: Any, array: Any, at: Any) -> Any:
    """32 elements of a uint8, int16 or uint16 array."""
    return _VEC(array, at), lambda *call: _read(call[1], _address(*call))


@_intrinsic
def store(typing: Any, array: Any, at: Any, vector: Any) -> Any:
    """Write 32 elements; a uint8 array takes the low byte of each lane."""
    return types.void(array, at, vector), lambda *call: _write(call[1], _address(*call), call[3][2])


@_intrinsic
def transpose(typing: Any, source: Any, at: Any, pitch: Any, target: Any, to: Any, target_pitch: Any) -> Any:
    """Copy 8 rows of 32 elements, `pitch` apart, to 32 rows of 8, `target_pitch` apart."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def row(first: int, number: int) -> Any:
            offset = builder.mul(values[first + 2], values[first + 2].type(number))
            return builder.gep(_address(context, builder, signature, values, first), [offset])

        rows = [_read(builder, row(0, number)) for number in range(8)]
        # Three perfect shuffles transpose every block of 8 x 8. They stay inside 128 bits, where each
        # instruction set has them as one instruction.
        zips = [
            [block + half + i // 2 + LANES * (i % 2) for block in range(0, LANES, 8) for i in range(8)]
            for half in (0, 4)
        ]
        for _ in range(3):
            rows = [_shuffle(builder, rows[i], rows[i + 4], picks) for i in range(4) for picks in zips]
        for number in range(LANES):
            vector, block = rows[number % 8], number // 8 * 8
            _write(builder, row(3, number), _shuffle(builder, vector, vector, list(range(block, block + 8))))

    return types.void(source, at, types.intp, target, to, types.intp), lower


@_intrinsic
def prefetch(typing: Any, array: Any, at: Any) -> Any:
    """Ask for an element's cache line. It is harmless outside the array."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = builder.bitcast(_address(context, builder, signature, values), _BYTE.as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, _INT(0), _INT(3), _INT(1)])

    return types.void(array, at), lower


@_intrinsic
def scratch(typing: Any, size: Any) -> Any:
    """An int16 array of constant size on the stack, not cleared. It must not leave the function that asks."""
    if not isinstance(size, types.IntegerLiteral):
        return None
    kind = types.Array(types.int16, 1, "C")

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count = context.get_constant(types.intp, size.literal_value)
        with builder.goto_entry_block():
            data = builder.alloca(_SHORT, count)
            data.align = 64
        array = context.make_array(kind)(context, builder)
        populate_array(array, data, [count], [count.type(2)], count.type(2), None)
        return array._getvalue()

    return kind(size), lower


@_intrinsic
def clear(typing: Any, array: Any) -> Any:
    """Fill an array with zeros."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        fields = context.make_array(signature.args[0])(context, builder, values[0])
        cgutils.memset(builder, fields.data, builder.mul(fields.nitems, fields.itemsize), 0)

    return types.void(array), lower


@_intrinsic
def publish(typing: Any, counters: Any, at: Any, value: Any) -> Any:
    """Set an int64 counter. A thread that observes it also sees everything written before."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store_atomic(values[2], _address(context, builder, signature, values), "release", 8)

    return types.void(counters, at, types.int64), lower


@_intrinsic
def observe(typing: Any, counters: Any, at: Any) -> Any:
    """Read a counter that another thread publishes."""
    return types.int64(counters, at), lambda *call: call[1].load_atomic(_address(*call), "acquire", 8)


_yield = ctypes.windll.kernel32.SwitchToThread if sys.platform == "win32" else ctypes.CDLL(None).sched_yield
binding.add_symbol("rasterflow_give_way", ctypes.cast(_yield, ctypes.c_void_p).value)
give_way: Callable[[], int] = types.ExternalFunction("rasterflow_give_way", types.int32())
"""Let another thread have the core."""
