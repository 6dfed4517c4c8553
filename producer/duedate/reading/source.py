"""Opening what the user names: a file, a pipe, or "-" for standard input."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from duedate.reading import limits
from duedate_worker.errors import InputError


def display_name(source: str) -> str:
    if source == "-":
        return "standard input"
    return "".join(char if char.isprintable() else "?" for char in Path(source).name or source)


@contextmanager
def opened(source: str) -> Iterator[BinaryIO]:
    """Open `source`, and put its name before any refusal that is raised while it is open."""
    if "\x00" in source:
        raise InputError(f"cannot read {source!r}: that is not a path")
    try:
        if source != "-":
            with Path(source).expanduser().open("rb") as stream:
                yield stream
        elif sys.stdin is None or sys.stdin.closed:
            raise InputError("it is closed")
        else:
            yield sys.stdin.buffer
    except OSError as error:
        raise InputError(f"cannot read {source!r}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{display_name(source)}: {error}") from None


def read_all(stream: BinaryIO) -> bytes:
    too_large = InputError(f"the file is beyond the limit of {limits.BYTES // limits.MEBIBYTE} MiB")
    if stream.seekable():
        position = stream.tell()
        if stream.seek(0, os.SEEK_END) - position > limits.BYTES:
            raise too_large
        stream.seek(position)
    blocks: list[bytes] = []
    size = 0
    while block := stream.read(limits.MEBIBYTE):
        blocks.append(block)
        size += len(block)
        if size > limits.BYTES:
            raise too_large
    return b"".join(blocks)
