"""Numba's passes, less the work that it would do again for each of a kernel's helpers.

Numba optimises every helper and makes its machine code, and then does both once more in each caller. Here a helper
stays as it was written until its kernel is whole. This uses numba's internals, so only a tested version is given it.
"""

import copy
import functools
import operator
from types import SimpleNamespace
from typing import Any

from llvmlite.binding import create_pass_builder, create_pipeline_tuning_options  # type: ignore[import-untyped]
from numba import types
from numba.core import compiler, lowering, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager, register_pass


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


class _Lower(lowering.Lower):  # type: ignore[misc]
    def lower_binop(self, result: Any, expression: Any, operation: Any) -> Any:
        """As numba's, with the types that are remembered. Only a power has code of its own for a constant."""
        if operation in (operator.pow, operator.ipow):
            return super().lower_binop(result, expression, operation)
        context, builder, typing = self.context, self.builder, _remembering(self.context.typing_context)
        function, signature = typing.resolve_value_type(operation), self.fndesc.calltypes[expression]
        values = [
            context.cast(builder, self.loadvar(side.name), self.typeof(side.name), kind)
            for side, kind in zip((expression.lhs, expression.rhs), signature.args, strict=True)
        ]
        emit = context.get_function(function, typing.resolve_function_type(function, signature.args, {}))
        return context.cast(builder, emit(builder, values), signature.return_type, result)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name, lowering_class = "gisclim_lowering", _Lower


_PASSES = (
    *(untyped_passes.TranslateByteCode, untyped_passes.FixupArgs, untyped_passes.GenericRewrites),
    *(untyped_passes.ReconstructSSA, typed_passes.NopythonTypeInference, typed_passes.PreLowerStripPhis),
    *(_Lowering, typed_passes.NoPythonBackend),
)
"""None for closures, expressions of arrays or the lifetimes of references, which kernels do not have."""


class _KernelCode(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        """Numba would copy each helper into each of its callers, and those into theirs."""
        linked, known = self._linking_libraries, set(self._linking_libraries)
        for library in linked:
            linked += [own for own in dict.fromkeys(library._linking_libraries) if own not in known]
            known.update(library._linking_libraries)
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and not function.is_declaration:
                function.linkage = "internal"
        # Unrolled loops would be a sixth of the work, and are no faster.
        tuning = create_pipeline_tuning_options(3)
        tuning.loop_vectorization = True
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        builder = create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _HelperCode(_KernelCode):
    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)

    def finalize(self) -> None:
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
