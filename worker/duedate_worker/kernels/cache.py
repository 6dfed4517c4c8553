"""Where compiled kernels are kept: a disk cache that is never stale and never fatal."""

import contextlib
import fcntl
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextvars import ContextVar
from functools import cache
from pathlib import Path

_HERE = Path(__file__).parent
_PACKAGE = _HERE.parent
_IMPORT = re.compile(rb"^from duedate_worker\b([\w.]*) import (\([^)]*|.*)", re.MULTILINE)

may_compile = ContextVar("may_compile", default=True)
"""While this is false, a kernel that is not in the cache raises `NotCachedError`."""


class NotCachedError(Exception):
    """A kernel was called that would first have to be compiled."""


@cache
def cache_directory(source: Path) -> Path | None:
    """A writable folder for one module's kernels, named after all the source that they can inline.

    numba alone would miss a change to a kernel or a constant that comes from another file.
    """
    digest = hashlib.sha256(b"".join(map(_text, sorted(sources_of(source)))))
    return _writable(f"duedate-{source.stem}-{digest.hexdigest()[:12]}")


@cache
def shared_directory() -> Path | None:
    """A folder for what all users of the cache share. None if there is no writable cache."""
    return _writable("duedate-shared")


def sources_of(source: Path) -> set[Path]:
    """A module, and all of this package that it imports at its top level, however indirectly."""
    found, waiting = set(), {source}
    while waiting:
        found |= waiting
        waiting = {imported for each in waiting for imported in _imports(each)} - found
    return found


@contextlib.contextmanager
def locked(file: Path | None, *, wait: bool = True) -> Iterator[bool]:
    """Hold a lock between processes, and say whether it is held. A file system may have none."""
    with contextlib.ExitStack() as stack:
        is_held = False
        if file:
            with contextlib.suppress(OSError):
                handle = stack.enter_context(file.open("ab"))
                fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
                stack.callback(fcntl.flock, handle, fcntl.LOCK_UN)  # A fork may share the handle.
                is_held = True
        yield is_held


@cache
def _text(source: Path) -> bytes:
    return source.read_bytes()


@cache
def _imports(source: Path) -> list[Path]:
    """A pattern finds them, since parsing every module would slow the start of each search."""
    files = []
    for module, names in _IMPORT.findall(_text(source)):
        path = _PACKAGE.joinpath(*module.decode().split("."))
        if path.is_dir():
            files += [path / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
        files += [path.with_suffix(".py"), path / "__init__.py"]
    return [file for file in files if file.is_file()]


def _writable(name: str) -> Path | None:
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
