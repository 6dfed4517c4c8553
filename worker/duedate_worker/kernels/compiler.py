"""The `kernel` decorator: numba, with a disk cache that is never stale and never fatal."""

import contextlib
import hashlib
import inspect
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_HERE = Path(__file__).parent
_ENGINES = _HERE.parent / "engines"
_SHARED_SOURCES = (
    _HERE / "compiler.py",
    _ENGINES / "sequencing" / "lexicographic.py",
    _ENGINES / "sequencing" / "shop_arrays.py",
)


def kernel(function: _Function) -> _Function:
    """Compile `function` at its first call.

    It releases the GIL, so that leases are renewed while it runs. There is no `fastmath`, which
    would void the bounds, and no `parallel`, because OpenMP aborts after a fork.
    """
    return _compiled(function)


def lean_kernel(function: _Function) -> _Function:
    """A kernel that counts no references, and so may neither allocate nor return an array.

    With tuples of many arrays, counting would be most of a short call's work.
    """
    return _compiled(function, _nrt=False)


def inner_kernel(function: _Function) -> _Function:
    """A lean kernel that only kernels call, and that is inlined into each of them."""
    return _compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)


def _compiled(function: _Function, **options: bool) -> _Function:
    options["no_cfunc_wrapper"] = True
    directory = _cache_directory(_family_of(Path(inspect.getfile(function))))
    compile_lazily = numba.njit(
        cache=directory is not None, nogil=True, error_model="numpy", **options
    )
    # numba reads its setting when it decorates; a host application gets its own value back.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(directory or "")
    try:
        return cast("_Function", compile_lazily(function))
    finally:
        numba.config.CACHE_DIR = theirs


def _family_of(source: Path) -> Path:
    """The folder right below `engines` that holds `source`, however deep."""
    return next((folder for folder in source.parents if folder.parent == _ENGINES), source.parent)


@cache
def _cache_directory(family: Path) -> Path | None:
    """Find a writable cache for one family of kernels, named after all the source they inline.

    numba alone would miss a change to a kernel that is called from another file.
    """
    sources = (*_SHARED_SOURCES, *sorted(family.rglob("*.py")))
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources))
    name = f"duedate-{family.name}-{digest.hexdigest()[:12]}"
    read_only: list[Path] = []
    for root in _cache_roots():
        directory = root / name
        try:
            directory.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=directory).close()
        except OSError:
            read_only.append(directory)
            continue
        # numba will not even read a cache that it cannot write, such as one built into an image.
        for built in read_only:
            _copy_missing(built, directory)
        return directory
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _HERE / "__pycache__"
    with contextlib.suppress(RuntimeError):  # There may be no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "duedate"
    with contextlib.suppress(OSError):
        private = Path(tempfile.gettempdir()) / f"duedate-kernels-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        if private.lstat().st_uid == os.getuid():  # The cache is code: trust nobody else's.
            yield private


def _copy_missing(source: Path, target: Path) -> None:
    with contextlib.suppress(OSError):
        for file in source.rglob("*.nb[ci]"):
            copy = target / file.relative_to(source)
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                draft = copy.with_name(f"{copy.name}.{os.getpid()}")
                shutil.copyfile(file, draft)
                draft.replace(copy)
