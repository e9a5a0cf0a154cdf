"""Numba's pipeline, with two hints to LLVM that Numba has no option for.

The rules' loops are a few rows long. Left alone, LLVM unrolls and vectorises them and inlines
everything into one function, which takes a third longer to compile and runs no faster.
"""

from typing import Any

from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _Lower(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.function.attributes.add("optsize")
        if not self.flags.forceinline:
            self.function.attributes.add("noinline")


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "nyanza_lowering"
    lowering_class = _Lower


class Pipeline(CompilerBase):
    """The default passes, lowering with the hints."""

    def define_pipelines(self) -> list[Any]:
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [(_Lowering if p is NativeLowering else p, d) for p, d in manager.passes]
        manager.finalize()
        return [manager]
