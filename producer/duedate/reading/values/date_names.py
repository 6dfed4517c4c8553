"""The names of months and weekdays, in the languages of Unicode's locale data, by way of Babel.

Only the words come from the library. Parsers such as `dateparser` also choose among the readings
of a date, and take "30 Feb 27" for a day in 2030.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import product
from typing import Literal, NamedTuple, TypeAlias

LANGUAGES = (
    *("bg", "ca", "cs", "da", "de", "de_AT", "el", "en", "es", "et", "fi", "fr", "hr", "hu", "id"),
    *("it", "ja", "ko", "lt", "lv", "nb", "nl", "pl", "pt", "ro", "ru", "sk", "sl", "sr_Latn"),
    *("sv", "tr", "uk", "zh"),
)
"""Each takes some milliseconds to load, so English is tried alone first."""

WORD = re.compile(r"(?<=\d)日|[^\W\d_]+")
"""In Chinese and Japanese, no space divides the day from the weekday."""

_Sense: TypeAlias = tuple[Literal["month", "weekday", "filler"], int]
_Vocabulary: TypeAlias = Mapping[str, set[_Sense]]

_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_FILLER: _Sense = ("filler", 0)
_MORE: dict[str, _Vocabulary] = {"de": {"mrz": {("month", 3)}}}
"""What Windows writes, and the locale data lacks."""
_SHORTEST = {"month": 3, "weekday": 2}
"""A name may be cut short to this many letters."""
_MOST_WORDS = 8


class Naming(NamedTuple):
    """What the words of a date say in one language. Monday is 0."""

    language: str
    month: int | None
    month_word: str | None
    weekday: int | None


def without_accents(text: str) -> str:
    """Fold the letter case too, so that "FEVR" and "févr" are one word."""
    parts = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i"))
    return "".join(part for part in parts if not unicodedata.combining(part))


def words_in(text: str) -> list[str]:
    return WORD.findall(without_accents(text))


@lru_cache(maxsize=1024)
def english_namings(words: tuple[str, ...]) -> list[Naming]:
    return list(_namings(words, "en", _english()))


@lru_cache(maxsize=1024)
def all_namings(words: tuple[str, ...]) -> list[Naming]:
    return [naming for each in LANGUAGES for naming in _namings(words, each, _vocabulary(each))]


def known_count(language: str, words: Iterable[str]) -> int:
    """How many of the words a language has in its dates."""
    return len(_vocabulary(language).keys() & words)


def _namings(words: Sequence[str], language: str, known: _Vocabulary) -> Iterator[Naming]:
    if len(words) > _MOST_WORDS:
        return
    for senses in product(*(known.get(word, ()) for word in words)):
        months = [
            (n, word) for (kind, n), word in zip(senses, words, strict=True) if kind == "month"
        ]
        weekdays = [number for kind, number in senses if kind == "weekday"]
        if len(months) < 2 and len(weekdays) < 2:
            month, word = months[0] if months else (None, None)
            yield Naming(language, month, word, weekdays[0] if weekdays else None)


@cache
def _english() -> _Vocabulary:
    months, weekdays = dict(enumerate(_MONTHS.split(), 1)), dict(enumerate(_WEEKDAYS.split()))
    return _collected([months], [weekdays], ["at", "of", "on", "the"])


@cache
def _vocabulary(language: str) -> _Vocabulary:
    from babel import Locale

    locale = Locale.parse(language)
    contexts = ("format", "stand-alone")
    months = [locale.months[each][width] for each in contexts for width in ("wide", "abbreviated")]
    weekdays = [locale.days["format"][width] for width in ("wide", "abbreviated", "short")]
    patterns = " ".join(pattern.format for pattern in locale.date_formats.values())
    fillers = words_in(re.sub(r"%\(\w+\)s", " ", patterns))
    return {**_collected(months, weekdays, fillers), **_MORE.get(language, {})}


def _collected(
    months: list[Mapping[int, str]], weekdays: list[Mapping[int, str]], fillers: list[str]
) -> _Vocabulary:
    """A word that several names share, as in "segunda-feira" and "5月", says nothing itself."""
    known: dict[str, set[_Sense]] = defaultdict(set)
    beginnings: dict[str, set[_Sense]] = defaultdict(set)
    kinds: dict[Literal["month", "weekday"], list[Mapping[int, str]]]
    kinds = {"month": months, "weekday": weekdays}
    for kind, tables in kinds.items():
        numbers = defaultdict(set)
        for number, name in (entry for table in tables for entry in table.items()):
            for word in words_in(name):
                numbers[word].add(number)
        for word, (number, *others) in numbers.items():
            known[word].add(_FILLER if others else (kind, number))
            for length in range(_SHORTEST[kind], 0 if others else len(word)):
                beginnings[word[:length]].add((kind, number))
    for word in fillers:
        known[word].add(_FILLER)
    return {**beginnings, **known}
