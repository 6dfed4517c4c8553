"""A shop file as TOML or JSON."""

import json
import tomllib
from collections import Counter
from typing import Any

from duedate.reading import limits
from duedate.reading.faults import quoted
from duedate.reading.formats.decoding import evident_encoding
from duedate.reading.shop.description import checked_shop
from duedate.reading.source import opened
from duedate_worker.errors import InputError


def read_shop(path: str) -> dict[str, Any]:
    with opened(path) as stream:
        data = stream.read(limits.SHOP_BYTES + 1)
        if len(data) > limits.SHOP_BYTES:
            raise InputError(
                f"it is beyond the limit of {limits.SHOP_BYTES // limits.MEBIBYTE} MiB"
            )
        try:
            text = data.decode(evident_encoding(data[:4]) or "utf-8").removeprefix("\ufeff")
        except UnicodeError:
            raise InputError(
                "the text is not UTF-8; save the shop as TOML or JSON in that"
            ) from None
        is_json = path.lower().endswith(".json") or text.lstrip().startswith("{")
        return checked_shop(decoded(text, is_json))


def decoded(text: str, is_json: bool = True) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_once_each) if is_json else tomllib.loads(text)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {error!s:.200}") from None


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(f"the key {quoted(key)} is there twice; keep one")
    return table
