"""Changes to how numba compiles and loads kernels, which make both much quicker.

When one kernel calls another, numba makes the callee ready to be called from Python, too: it wraps
it, optimises it and generates its machine code. It then links the callee into the caller and does
all of that again, at every level of calls. Here, only kernels that Python calls get machine code.

Only this module uses numba's undocumented classes. `tests/unit/test_kernel_compiler.py` checks
that each change still has its effect.
"""

from pathlib import Path
from typing import Any

from numba.core import caching, codegen, compiler, config, registry
from numba.core.runtime import rtsys
from numba.core.types.misc import unliteral

from duedate_worker.kernels.cache import NotCachedError, locked, may_compile


class _LinkOnlyLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """LLVM code that is only ever linked into its callers."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # Keeps a copy for the callers.
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # LLVM generates no code for these.
        super()._finalize_final_module()


class _LeanLibrary(_LinkOnlyLibrary):
    """The same for a kernel that counts no references.

    One that does count them must be optimised by itself, or its callers are up to 70% slower.
    """

    def _optimize_final_module(self) -> None:
        """Leave that to the kernel that Python calls."""


class _LinkOnlyCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        library = _LinkOnlyLibrary if self.state.flags.nrt else _LeanLibrary
        self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class Callee(registry.CPUDispatcher):  # type: ignore[misc]
    """A kernel as other kernels call it. It is cached as a part of them."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        options = options | {"no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_LinkOnlyCompiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Compile once, and not again for each constant passed, if inlining will fold those in."""
        if self.targetoptions.get("forceinline"):
            args = tuple(map(unliteral, args))
            kws = {name: unliteral(each) for name, each in kws.items()}
        return super().get_call_template(args, kws)

    def __call__(self, *_: object) -> None:
        raise TypeError(f"only a kernel can call {self.__name__}")


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    """numba's cache of one kernel, which loads sooner and heeds `may_compile`."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Load without first importing all that numba needs to compile, which includes SciPy."""
        rtsys.initialize(target_context)
        loaded = self._load_overload(sig, target_context)
        if loaded is None and not may_compile.get():
            raise NotCachedError
        return loaded


class EntryPoint(registry.CPUDispatcher):  # type: ignore[misc]
    """A kernel as Python calls it. A kernel that names it gets its `Callee`."""

    def __init__(self, function: Any, options: dict[str, Any], cache: Path | None) -> None:
        super().__init__(function, targetoptions=options)
        self._callee = Callee(function, options)
        self._lock_file = cache and cache / f"{function.__name__}.lock"
        if cache:
            # numba reads its setting at this point; a host application gets its own value back.
            theirs, config.CACHE_DIR = config.CACHE_DIR, str(cache)
            try:
                self._cache = _QuickCache(function)
            finally:
                config.CACHE_DIR = theirs

    @property
    def _numba_type_(self) -> Any:
        return self._callee._numba_type_

    def compile(self, sig: Any) -> Any:
        """Load or compile in one process at a time.

        Two that saved different signatures at once could give both the same file in the cache.
        """
        if not may_compile.get():
            if self._lock_file is None:
                raise NotCachedError
            return super().compile(sig)
        with locked(self._lock_file):
            return super().compile(sig)
