"""Loops that Numba turns into machine code, which other threads can run beside, and their cache on disk.

Counting references to arrays would take most of their time, so these loops cannot make new arrays.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler import Compiler
from numba.extending import register_jitable

from fuzzyplan.mill.data import quantities
from fuzzyplan.mill.search import arrays

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS = {"error_model": "numpy", "_nrt": False}
# Compiled code may use these, and the modules of its own folder and of those between it and this one.
# An edit anywhere else would go unnoticed.
SHARED_SOURCES = [Path(file) for file in (__file__, arrays.__file__, quantities.__file__)]

# The functions that this process did not find in the cache.
cache_misses: list[str] = []


def compiled(function: Function) -> Function:
    """A loop that Python calls. Its code is kept on disk, if there is a place to write."""
    # Numba names its files for the function, and renews them only when that function's own file changes.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent)}"
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    with suppress(RuntimeError):
        dispatcher._cache = _Cache(function)
    return dispatcher


def inner(function: Function) -> Function:
    """A function that is compiled only within a loop that calls it. Python calls it as plain Python."""
    return register_jitable(no_cfunc_wrapper=True, pipeline_class=_LinkingOnly, **OPTIONS)(function)


@cache
def _digest(folder: Path) -> str:
    folders = [folder, *(above for above in folder.parents if Path(__file__).parent in above.parents)]
    sources = [*(path for each in folders for path in sorted(each.glob("*.py"))), *SHARED_SOURCES]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources if path.is_file())).hexdigest()[:16]


class _LinkingOnly(Compiler):
    """Leaves a function as LLVM's input, to be optimised once with the loop that calls it.

    Numba would optimise it and make machine code of it at every level of calls. If a later Numba renames
    that step, it does so again, which is only slower.
    """

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        library = self.state.library = self.state.targetctx.codegen().create_library("inner")

        def set_aside() -> None:
            library._shared_module = library._final_module.clone()
            for module, linkage in [
                (library._shared_module, "linkonce_odr"),
                (library._final_module, "available_externally"),
            ]:
                for function in module.functions:
                    if not function.is_declaration and function.linkage.name in ("external", "linkonce_odr"):
                        function.linkage = linkage

        library._optimize_final_module = set_aside


class _Cache(FunctionCache):
    """A damaged file or a full disk costs a compilation, and is no error."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.function = function

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(Exception):
            if (code := super().load_overload(*arguments)) is not None:
                return code
        cache_misses.append(self.function.__name__)
        return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            try:
                super().save_overload(*arguments)
            except Exception:
                self.flush()
                super().save_overload(*arguments)
            module = Path(self.function.__code__.co_filename).stem
            for path in Path(self.cache_path).glob(f"{module}.{self.function.__name__}_{'?' * 16}-*.nb?"):
                if self.function.__qualname__ not in path.name:
                    path.unlink()
