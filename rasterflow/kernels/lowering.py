"""Helpers that emit LLVM code for the primitives of `simd`, `picking` and `words`."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic


def has_feature(feature: str) -> bool:
    """Whether the processor that kernels are compiled for has an extension."""
    return f"+{feature}" in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def call_llvm(builder: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    """Emit a call of one of LLVM's own intrinsics."""
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def address(context: Any, builder: Any, signature: Any, values: Any, first: int = 0) -> Any:
    """The pointer that an array argument and the index argument after it stand for."""
    data = context.make_array(signature.args[first])(context, builder, values[first]).data
    return builder.gep(
        data, [context.cast(builder, values[first + 1], signature.args[first + 1], types.intp)]
    )


def shuffle(builder: Any, a: Any, b: Any, picks: Sequence[int]) -> Any:
    """A vector of the lanes `picks`, counted through `a` and then `b`."""
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), list(picks)))


def opaque(builder: Any, value: Any) -> Any:
    """The same value, through an empty instruction that the optimiser cannot see into.

    It would otherwise keep each address that is derived from the value as a loop counter of its own.
    """
    nothing = ir.InlineAsm(ir.FunctionType(value.type, [value.type]), "", "=r,0")
    return builder.call(nothing, [value], attrs=("readnone", "nounwind"))


def primitive(define: Callable[..., Any]) -> Callable[..., Any]:
    """numba's `intrinsic`, with a type."""
    return intrinsic(define)  # type: ignore[no-any-return]
