"""The headers of a history: those of any file, and some that only finished work has."""

import re
from functools import lru_cache

from duedate.reading.headers import meaning, without_unit
from duedate.reading.shop_headers import shop_meaning

HISTORY_ROLES = ("release_time", "completion_time")
"""What a history needs beside the work."""

_NAMES = {
    "completion_time": {
        -1: "actualcompletion actualfinish actualend",
        1: "completed finished ended done complete stopped stop end finish",
        20: "closed resolved",
        21: "shipped",
        22: "delivered",
    },
    "release_time": {1: "arrived submit submitted", 2: "ordered", 20: "created creation opened"},
    "processing_time": {20: "work workcontent effort"},
}
"""By rank, among those of the other files. "Date", "time" or "on" may stand with each."""
_FORMS = ("{}date", "{}time", "{}datetime", "{}at", "{}on", "{}timestamp", "date{}", "time{}")
_BARE_WORD_RANK = 15
"""A header such as "Done" may also hold ticks or counts, so any other name ranks before it."""

_MEANINGS = {
    form.format(name): (role, max(rank, _BARE_WORD_RANK) if form == "{}" and rank > 0 else rank)
    for role, ranks in _NAMES.items()
    for rank, names in ranks.items()
    for name in names.split()
    for form in (("{}",) if role == "processing_time" else ("{}", *_FORMS))
}
_STARTS = {
    form.format(prefix + name)
    for name in ("start", "started", "begin", "began", "begun", "beginn", "from")
    for prefix in ("", "actual")
    for form in ("{}", *_FORMS)
}
_TIME = "time|duration|work|zeit|dauer|hours|minutes|days"
_OF_WORK = f"(?:{_TIME}|run|machine|processing|prod|production|total|labou?r)*"
_ACTUAL = re.compile(
    f"{_OF_WORK}(?:actuals?|act|ist|real|spent|taken|worked|booked|logged){_OF_WORK}"
)
_ACTUAL_WITH_A_UNIT = re.compile(f"{_OF_WORK}(?:used|clocked|reported){_OF_WORK}")
"""Without one, a header such as "Time reported" may hold a moment."""


def actual_meaning(header: str) -> tuple[str | None, int]:
    """The role `actual_time` and its rank, for a header such as "Actual hours" or "Time spent".

    One that says "actual" ranks first, and the hours of labour after those of the machine.
    """
    name, unit = without_unit(header)
    is_time = (
        unit or name in ("actual", "actuals") or re.search("time|duration|work$|zeit|dauer", name)
    )
    if not (
        is_time and (_ACTUAL.fullmatch(name) or (unit and _ACTUAL_WITH_A_UNIT.fullmatch(name)))
    ):
        return None, 0
    return "actual_time", 2 if "labo" in name else int("actual" not in name)


def is_a_start(header: str) -> bool:
    """Does the header say when work began?"""
    return without_unit(header)[0] in _STARTS


@lru_cache(maxsize=1024)
def history_meaning(header: str) -> tuple[str | None, int]:
    """A header's role and rank. A name for the actual end ranks before one that may be planned."""
    for role, rank, *_ in (meaning(header), shop_meaning(header)):
        if role:
            return role, rank
    return _MEANINGS.get(without_unit(header)[0], (None, 0))
