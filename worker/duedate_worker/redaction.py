"""Keep passwords out of logs and errors."""

import re

_PASSWORD_IN_URL = re.compile(r"(://[^\s:/@]*:)(?:(?!;\w+://)\S)*@")
_PASSWORD_IN_QUERY = re.compile(r"(password=)[^\s&;'\"]+")
_CLIENT_IN_TEXT = re.compile(r"<redis\.client\.Redis\(.*?\)>\)>\)> - ")
"""Sentinel's errors list every option of a client before they say what went wrong."""


def redact(text: str) -> str:
    """Mask the password of every URL in `text`."""
    text = _CLIENT_IN_TEXT.sub("", text)
    return _PASSWORD_IN_QUERY.sub(r"\1***", _PASSWORD_IN_URL.sub(r"\1***@", text))


def describe(error: BaseException) -> str:
    """One short line about an error, safe to show."""
    return redact(f"{type(error).__name__}: {error}").splitlines()[0][:500]
