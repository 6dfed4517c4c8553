"""The units of time, and the ways people write them."""

from duedate_worker.errors import InputError

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
"""The length of each unit in continuous time."""

_SPELLINGS = {
    "seconds": "s ss sec secs second seconds",
    "minutes": "m mm min mins minute minutes minuten minutos",
    "hours": "h hh hr hrs hour hours std stunden heures horas",
    "days": "d day days tage jours",
    "weeks": "w wk wks week weeks",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def unit_named(word: str) -> str | None:
    """Return the unit that `word` spells, such as "hours" for "Hrs." or "[h]"."""
    return _UNITS.get(word.strip(" .()[]").casefold())


def checked_unit(word: str | None, option: str) -> str | None:
    unit = None if word is None else unit_named(str(word))
    if word is not None and unit is None:
        raise InputError(f"{option} takes one of {', '.join(map(repr, SECONDS))}, not {word!r}")
    return unit
