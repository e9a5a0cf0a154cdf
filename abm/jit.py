"""How the rules are compiled and cached."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload

from abm.pipeline import Pipeline

Function = TypeVar("Function", bound=Callable[..., Any])


def _fingerprint() -> str:
    here = Path(__file__).parent
    sources = [here / f"{name}.py" for name in ("jit", "loop", "pipeline", "state")]
    sources += here.glob("rules/*.py")
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources))).hexdigest()[:10]


FINGERPRINT = _fingerprint()


# No fastmath: a rule must round alike whether it is inlined or called from Python.
# No runtime: the rules never allocate, and counting references would dominate their cost.
_OPTIONS = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "pipeline_class": Pipeline,
}


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # Numba names a cache file after the function and watches only that function's own source
    # file. With the fingerprint in the name, an edit to any rule invalidates every caller.
    function.__qualname__ += f"_{FINGERPRINT}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def _compile(function: Function, **options: bool) -> Function:
    """Compile a function for Python and for compiled callers apart.

    Compiled callers get a version with no Python wrapper, which halves the time to compile them.
    """
    compiled = functools.cache(lambda: entry_point(function))

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled()(*arguments)

    @functools.wraps(function)
    def implementation(*types: Any) -> Function:
        return function

    overload(call, jit_options=_OPTIONS | options, strict=False)(implementation)
    return cast(Function, call)


def rule(function: Function) -> Function:
    """Compile a function of the inner loop, to be inlined into its callers."""
    return _compile(function, forceinline=True)


def occasional_rule(function: Function) -> Function:
    """Compile a function that is too long, or called too seldom, to be worth inlining."""
    return _compile(function, forceinline=False)  # unset, it would follow the first caller


def stage(function: Function) -> Function:
    """Paste a function into its one caller, so that its code is optimised once and not twice."""
    return cast(Function, numba.njit(inline="always")(function))


def compile_for(function: Any, arguments: tuple[Any, ...], announce: Callable[[], None]) -> None:
    """Make `function` ready for these arguments, calling `announce` first if that takes long."""

    class Announcer(numba.core.event.Listener):
        announced = False

        def on_start(self, event: Any) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, event: Any) -> None:
            pass

    with numba.core.event.install_listener("numba:compile", Announcer()):
        function.compile(tuple(map(numba.typeof, arguments)))
