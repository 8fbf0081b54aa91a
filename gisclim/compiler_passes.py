"""Numba's passes, less the work that it would do again for each of a kernel's helpers.

Numba optimises every helper and makes its machine code, and then does both once more in each caller. Here a helper
stays as it was written until its kernel is whole. This uses numba's internals, so only a tested version is given it.
"""

import copy
import functools
from types import SimpleNamespace
from typing import Any

from numba import types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager

_PASSES = (
    *(untyped_passes.TranslateByteCode, untyped_passes.FixupArgs, untyped_passes.GenericRewrites),
    *(untyped_passes.ReconstructSSA, typed_passes.NopythonTypeInference, typed_passes.PreLowerStripPhis),
    *(typed_passes.NativeLowering, typed_passes.NoPythonBackend),
)
"""None for closures, expressions of arrays or the lifetimes of references, which kernels do not have."""


@functools.cache
def _remembering(typing: Any) -> Any:
    """Numba would try all its templates again for every operator, in every round of finding the types."""
    own, known = copy.copy(typing), dict[Any, Any]()

    def resolve(function: Any, kinds: Any, named: Any) -> Any:
        if named or not all(isinstance(kind, types.Type) for kind in kinds):
            return typing.resolve_function_type(function, kinds, named)
        if known.get(key := (function, *kinds)) is None:
            known[key] = typing.resolve_function_type(function, kinds, named)
        return known[key]

    own.resolve_function_type = resolve
    return own


class _KernelCode(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and not function.is_declaration:
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _HelperCode(_KernelCode):
    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _QuickCompiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        state, passes = self.state, PassManager("quick")
        kind = _HelperCode if state.flags.no_cpython_wrapper else _KernelCode
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.typingctx = _remembering(state.typingctx)
        for step in _PASSES:
            passes.add_pass(step)
        passes.finalize()
        return [passes]


def _plain(kind: Any) -> Any:
    return types.Tuple([*map(_plain, kind)]) if type(kind) in (types.Tuple, types.UniTuple) else types.unliteral(kind)


def hasten(dispatcher: Any) -> None:
    """Give a function these passes. Nor is it compiled again for each constant that it is called with."""
    typed = dispatcher.get_call_template
    dispatcher._compiler.pipeline_class = _QuickCompiler
    dispatcher.get_call_template = lambda kinds, named: typed(tuple(map(_plain, kinds)), named)
