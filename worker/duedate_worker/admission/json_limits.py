"""Check a JSON text's depth and number of values without parsing it, in little time and memory."""

import numpy as np

from duedate_worker import limits
from duedate_worker.errors import InputError

_OPEN, _CLOSE, _QUOTE, _COMMA = 1, 2, 3, 4
_MARKS = {"[": _OPEN, "{": _OPEN, "]": _CLOSE, "}": _CLOSE, '"': _QUOTE, ",": _COMMA}
_CODES = bytes(_MARKS.get(chr(byte), 0) for byte in range(256))
_CHUNK_BYTES = 2**20
_HARMLESS_BYTES = 2**16


def require_parsable(text: bytes) -> None:
    """Refuse a text that is too deep, or holds too much, to be parsed safely."""
    if len(text) > _HARMLESS_BYTES or text.count(b"[") + text.count(b"{") > limits.NESTING:
        outer_commas(text)


def outer_commas(text: bytes) -> list[int]:
    """Check the limits, and return the offsets of the first three commas at the top level.

    The text is scanned in chunks. Running sums over its brackets, quotes and commas give the depth,
    and tell which of those characters are inside strings.
    """
    if b"\\" in text:  # Every quote that is left then opens or closes a string.
        text = text.replace(b"\\\\", b"__").replace(b'\\"', b"__")
    commas: list[int] = []
    depth = quotes = containers = values = in_a_row = 0
    for start in range(0, len(text), _CHUNK_BYTES):
        codes = np.frombuffer(text[start : start + _CHUNK_BYTES].translate(_CODES), np.uint8)
        places = np.flatnonzero(codes.view(bool))
        marks = codes[places]
        is_quote = marks == _QUOTE
        if quotes % 2 or is_quote.any():
            marks[(np.cumsum(is_quote, dtype=np.int32) + quotes) % 2 == 1] = _QUOTE
            quotes += int(np.count_nonzero(is_quote))
        opens, is_comma = marks == _OPEN, marks == _COMMA
        depths = depth + np.cumsum(opens.view(np.int8) - (marks == _CLOSE), dtype=np.int32)
        depth = int(depths[-1]) if len(depths) else depth
        containers += int(np.count_nonzero(opens))
        values += int(np.count_nonzero(is_comma))
        _require(int(depths.max(initial=0)), limits.NESTING, "levels of nesting")
        _require(containers, limits.CONTAINERS_PER_MESSAGE, "lists and objects")
        _require(quotes // 2, limits.STRINGS_PER_MESSAGE, "strings")
        _require(values, limits.VALUES_PER_MESSAGE, "values")
        seen = np.cumsum(is_comma, dtype=np.int32)
        brackets = seen[marks <= _CLOSE]
        rows = np.diff(brackets, prepend=-in_a_row, append=seen.max(initial=0))
        in_a_row = int(rows[-1])
        _require(int(rows.max()) + 1, limits.JOBS_PER_SOLVE, "values in one list")
        commas += (start + places[is_comma & (depths == 1)][: 3 - len(commas)]).tolist()
    return commas


def _require(count: int, limit: int, what: str) -> None:
    if count > limit:  # The scan stops here, so the whole count is not known.
        raise InputError(f"too many {what} in a message: the limit is {limit:,}")
