"""Numba's compiler, less the steps that kernels do not need. Those are a quarter of its time.

Like `cache.py`, this uses members that are private to Numba. One that is renamed is no longer
overridden, and its step is then made as usual.
"""

import gc
from contextlib import suppress
from typing import Any

from numba.core import codegen, compiler


class _HelperLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that runs only within its callers. Numba would optimize and assemble it alone too.

    The passes over each function must stay: without them the search runs a half slower.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        with suppress(AttributeError):
            self._finalized = True
            if self._get_module_for_linking() is not self._final_module:  # callers have a copy
                for function in self._final_module.functions:
                    if not function.is_declaration:
                        function.linkage = "available_externally"
        super()._finalize_specific()


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        """Compiling makes many lasting objects, which the collector would search over and over."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class HelperCompiler(KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        with suppress(Exception):
            self.state.library = _HelperLibrary(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)
