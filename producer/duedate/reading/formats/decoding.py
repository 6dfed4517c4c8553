"""From whatever encoding a text file has to UTF-8."""

import codecs
import re
from itertools import islice

from duedate.reading.faults import Remarks, quoted
from duedate_worker.errors import InputError

_MARKS = {  # UTF-32's mark begins like UTF-16's, so it comes first.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WESTERN = "cp1252"
_WINDOWS = {"shift_jis": "cp932", "euc_kr": "cp949", "big5": "cp950", "gbk": "gb18030"}
"""The code pages that extend the standards which the detector names."""
_BEYOND_ASCII = re.compile(rb"(?<![^\r\n,;\t])[^\r\n,;\t\x80-\xff]*+[\x80-\xff][^\r\n,;\t]{0,200}")
"""A cell with a byte that is not ASCII."""
_SYMBOL = re.compile(
    rb"(?<![@-\xff])(?:[%b](?![@-\xff])|\xb5(?=m\b))" % "€£±½¼¾²³Øø".encode(_WESTERN)
)
"""A Western sign outside a word, as in £50. The detector may take it for a letter."""
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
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


def as_utf8(data: bytes, given: str | None, remarks: Remarks) -> bytes:
    """Return valid UTF-8 without byte-order marks, which joined files have in the middle too."""
    if encoding := evident_encoding(data):
        data = _transcoded(data, encoding)
    if b"\x00" in data and _CONTROL.search(data):
        raise InputError("the file is not CSV, TSV, JSON, xlsx or ods: it holds binary data")
    if not _is_utf8(data):
        data = _transcoded(data, given or _likely_code_page(data, remarks))
    return data.replace(codecs.BOM_UTF8, b"").rstrip(_END_PADDING).replace(b"\x00", b" ")


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _transcoded(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"the text is not valid {encoding} in line {line}; save the file again, or give its "
            "code page, as in --encoding cp1252"
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"cannot decode the file as {encoding!r}; --encoding takes names such as cp1252"
        ) from None


def _likely_code_page(data: bytes, remarks: Remarks) -> str:
    """Guess, and say so. Digits are the same in all code pages: only names can come out wrong."""
    sample = b"\n".join(found[0] for found in islice(_BEYOND_ASCII.finditer(data), 500))
    as_unicode = sample.decode(errors="replace")
    if 4 * as_unicode.count("\ufffd") <= sum(not char.isascii() for char in as_unicode):
        return "utf-8"  # With a damaged byte, which decoding will point to.
    detected = _best_fit(sample)
    encoding, example = detected or _WESTERN, sample.partition(b"\n")[0]
    guess = (
        f"so its encoding was taken to be {encoding}"
        if detected
        else f"and its encoding could not be detected here, so it was read as {encoding} (Western)"
    )
    remarks.note(
        f"The file is not UTF-8, {guess}. If "
        f"{quoted(example.decode(encoding, 'replace'))} looks wrong, give --encoding."
    )
    return encoding


def _best_fit(sample: bytes) -> str | None:
    """Ask the detector of Firefox, which is made for texts as short as a few names."""
    try:
        from chardetng_py import detect

        name = codecs.lookup(detect(_SYMBOL.sub(b" ", sample))).name
    except (ImportError, LookupError):  # It is installed only where it has a wheel.
        return None
    return _WINDOWS.get(name, name)
