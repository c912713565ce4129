"""A numba compiler for functions that only ever become part of a kernel.

numba would optimise each of them alone and make machine code for it, which no one runs. That is a third
of the time that a first job spends compiling.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler


class PartCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Part(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Part(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is kept for linking, and never handed to the machine."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)
