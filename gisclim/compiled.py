"""How kernels are compiled and cached."""

import functools
import platform
import sys
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# Without "nnan" and "ninf": voids and absent limits are NaN and infinity.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "arcp", "nsz"}, "no_cfunc_wrapper": True}
_NEWEST_TESTED = "0.68.1"
"""pyproject.toml allows no later minor version."""
_why_unkept: list[str] = []
"""Why kernels' code could not be kept on disk."""


def _is_tested() -> bool:
    return str(numba.__version__).split(".")[:2] == _NEWEST_TESTED.split(".")[:2]


def _as_bytes(value: object) -> bytes:
    """Of a constant that numba would build into a kernel. Anything else gives none."""
    if isinstance(value, tuple):
        return b",".join(map(_as_bytes, value))
    if isinstance(value, np.ndarray):
        return value.tobytes()
    return repr(value).encode() if isinstance(value, int | float | str | np.generic | np.dtype) else b""


def _module_behind(value: object) -> str | None:
    """The module of a compiled helper or of one of our named tuples, or one of our modules itself."""
    if isinstance(value, ModuleType):
        return value.__name__ if value.__name__.startswith("gisclim.") else None
    module = getattr(value, "__module__", None) or ""
    is_compiled = type(value).__module__.startswith("numba.") and not module.startswith("numba.")
    is_record = isinstance(value, type) and issubclass(value, tuple) and module.startswith("gisclim.")
    return module if is_compiled or is_record else None


def _contents(module: str) -> tuple[int, set[str]]:
    """The checksum of a module's source and constants, and the modules whose code its kernels may use."""
    names = vars(sys.modules[module])
    values = [value for name, value in names.items() if not name.startswith("__")]
    checksum = zlib.crc32(b"".join([Path(names["__file__"]).read_bytes(), *map(_as_bytes, values)]))
    return checksum, set(filter(None, map(_module_behind, values)))


_contents_of_imported = functools.cache(_contents)


def _digest_of_helpers(module: str) -> int:
    """Of all that a module's kernels can inline or take a constant from, and of nothing else."""
    digest, waiting = _contents(module)
    waiting, seen = waiting | {__name__}, {module}
    while waiting := waiting - seen:
        seen.add(name := waiting.pop())
        checksum, more = _contents_of_imported(name)
        digest, waiting = digest ^ checksum, waiting | more
    return digest


class _QuickCache:
    """Around numba's own cache, which takes over in other versions, and wherever its internals are not as known."""

    def __init__(self, plain: Any) -> None:
        self._plain = plain

    def __getattr__(self, name: str) -> Any:
        return getattr(self._plain, name)

    def _load_directly(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that it could ever compile, which takes longer than a day's radiation."""
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        with suppress(Exception):
            return self._load_machine_code(signature, context)
        return self._plain._load_overload(signature, context)

    def _load_machine_code(self, signature: Any, context: Any) -> Any:
        """Numba would also parse a kernel's bitcode, and walk through it for names. That takes half of the loading.

        Only a caller that is being compiled needs the bitcode. To run, the names of two symbols are enough.
        """
        from llvmlite.binding import parse_assembly, parse_bitcode  # type: ignore[import-untyped]

        stored = self._plain._cache_file.load(self._plain._index_key(signature, context.codegen()))
        (name, kind, (code, bitcode)), function, *others, _environments_of_helpers = stored
        symbols = function.llvm_cpython_wrapper_name, context.get_env_name(function)
        names = parse_assembly("\n".join(f'@"{symbol}" = global i8 0' for symbol in symbols)).as_bitcode()
        compiled = self._plain._impl.rebuild(context, ((name, kind, (code, names)), function, *others, ()))
        compiled.library._get_module_for_linking = functools.cache(lambda: parse_bitcode(bitcode))
        return compiled

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        with suppress(Exception):
            if _is_tested() and (found := self._load_directly(*arguments, **keywords)) is not None:
                return found
        with suppress(Exception):
            return self._plain.load_overload(*arguments, **keywords)
        with suppress(Exception):  # a damaged entry is compiled anew
            self._plain.flush()
        return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        try:
            self._plain.save_overload(*arguments, **keywords)
        except Exception as error:  # a full disk is no reason not to run
            _why_unkept.append(getattr(error, "strerror", None) or repr(error))


def _compiled(function: Function, allocates: bool = False, **options: bool) -> Any:
    """Counting the references to arrays stalls short loops, and doubles the code to compile. So few kernels do it."""
    dispatcher = numba.njit(_nrt=allocates, **options, **_OPTIONS)(function)
    with suppress(ImportError, AttributeError):
        if _is_tested() and not allocates:
            from gisclim.compiler_passes import hasten

            hasten(dispatcher)
    return dispatcher


def kernel(function: Function, allocates: bool = False) -> Function:
    """Compile on first use, keep the machine code on disk, and let other threads run meanwhile.

    Neither a kernel nor a helper can make an array or return one. Their room to work in is an argument.
    """
    # Numba watches only a kernel's own file, and would run stale code after a change to a helper. But it keeps each
    # function's code under its name: beside the source, or else in the user's cache folder.
    function.__qualname__ += f"_{_digest_of_helpers(function.__module__):08x}"
    try:
        dispatcher = _compiled(function, allocates, cache=True)
    except RuntimeError:
        _why_unkept.append("no folder can be written")
        return cast(Function, _compiled(function, allocates))
    with suppress(AttributeError):
        if dispatcher._cache.load_overload and dispatcher._cache.save_overload:
            dispatcher._cache = _QuickCache(dispatcher._cache)
    return cast(Function, dispatcher)


def allocating_kernel(function: Function) -> Function:
    """A kernel that makes arrays or lists of its own. It takes longer to compile, and can call only kernels."""
    return kernel(function, allocates=True)


@contextmanager
def needing_internals() -> Iterator[None]:
    """For what extends numba and has nothing to fall back on: a failure names the cause and the cure."""
    try:
        yield
    except (MemoryError, OSError):
        raise
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        raise RuntimeError(
            f"The ground column does not work with numba {numba.__version__} on {platform.machine()} ({cause}). "
            f"Upgrade gisclim, or install a numba that it was tested with: pip install 'numba<={_NEWEST_TESTED}'"
        ) from error


def subroutine(function: Function) -> Function:
    """Compile for kernels to call."""
    return cast(Function, _compiled(function, no_cpython_wrapper=True))


def inlined(function: Function) -> Function:
    """Compile as a part of each kernel that calls it, so that the caller's loop can vectorise."""
    return cast(Function, _compiled(function, forceinline=True, no_cpython_wrapper=True))


@inlined
def at(index: int) -> np.uint64:
    """An index known not to be negative: numba's test for that would stop a loop from vectorising."""
    return np.uint64(index)


@inlined
def single(value: Any) -> float:
    """A value in single precision, which a bare literal would widen to double."""
    return np.float32(value)  # type: ignore[return-value]


@inlined
def higher(first: float, second: float) -> float:
    """The greater value, as one vector instruction."""
    return first if first > second else second


@inlined
def lower(first: float, second: float) -> float:
    """The lesser value, as one vector instruction."""
    return first if first < second else second


@contextmanager
def when_compiling(notify: Callable[[], None], warn: Callable[[str], None] = warnings.warn) -> Iterator[None]:
    """Call `notify` whenever a kernel is compiled rather than read from the cache, and `warn` if it is not kept."""
    with ExitStack() as stack:
        with suppress(ImportError, AttributeError, TypeError, ValueError):  # the note is not worth a failure
            from numba.core import event

            class Listener(event.Listener):  # type: ignore[misc]
                def on_start(self, _: object) -> None:
                    notify()

                def on_end(self, _: object) -> None:
                    pass

            stack.enter_context(event.install_listener("numba:compile", Listener()))
        yield
    if _why_unkept:
        warn(
            f"The compiled kernels cannot be kept ({_why_unkept[0]}), so the next run will compile them again. "
            "Set NUMBA_CACHE_DIR to a folder that you can write in."
        )
        _why_unkept.clear()
