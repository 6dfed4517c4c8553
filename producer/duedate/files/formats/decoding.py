"""From whatever encoding a text file has to UTF-8."""

import codecs
import re
from itertools import islice

from duedate.files.faults import quoted
from duedate_worker.errors import InputError

_MARKS = {  # UTF-32's mark begins like UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN = "cp1252"
_CODE_PAGES = [_WESTERN, *(f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256, 1257))]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950"]
_BEYOND_ASCII = re.compile(rb"(?<![^\r\n])[^\r\n\x80-\xff]*+[\x80-\xff][^\r\n]*")
_END_PADDING = b"\x00\x1a"


def evident_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    sample = head[:4096].rstrip(b"\x00")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def as_utf8(data: bytes, encoding: str | None, notices: list[str]) -> bytes:
    """Return valid UTF-8 without byte-order marks, which joined files have in the middle too."""
    encoding = evident_encoding(data) or encoding
    if encoding is None and not _is_utf8(data):
        _require_text(data)
        encoding = _likely_code_page(data, notices)
    if encoding is not None:
        data = _transcoded(data, encoding)
    _require_text(data)
    return data.replace(codecs.BOM_UTF8, b"").rstrip(_END_PADDING)


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _require_text(data: bytes) -> None:
    if b"\x00" in data.rstrip(_END_PADDING):
        raise InputError("the file is not CSV, TSV, JSON, xlsx or ods: it holds binary data")


def _transcoded(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is not valid {encoding}; save the file again, or correct --encoding"
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"cannot decode the file as {encoding!r}; --encoding takes names such as cp1252"
        ) from None


def _likely_code_page(data: bytes, notices: list[str]) -> str:
    """Guess, and say so. Digits are the same in all code pages: only names can come out wrong."""
    from charset_normalizer import from_bytes

    lines = [match[0] for match in islice(_BEYOND_ASCII.finditer(data), 500)]
    matches = from_bytes(b"\n".join(lines), cp_isolation=_CODE_PAGES, threshold=0.5)
    best = matches.best()
    # A few accents fit many code pages about equally well, and then the commonest is the best bet.
    is_western = best is None or any(
        _WESTERN in match.could_be_from_charset and match.chaos <= best.chaos + 0.05
        for match in matches
    )
    encoding = _WESTERN if is_western or best is None else best.encoding
    example = next(word for word in re.split(rb"[,;\t]", lines[0]) if not word.isascii())
    notices.append(
        f"The file is not UTF-8, so its encoding was taken to be {encoding}. If "
        f"{quoted(example.decode(encoding, 'replace'))} looks wrong, give --encoding."
    )
    return encoding
