"""Finds from a header the role of its column, and its unit of time."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from duedate.model.units import unit_named

_NAMES = {
    "id": [
        "id",
        "jobid jobno jobnr jobnumber jobcode jobref",
        "workorderid workorderno workordernumber workorder woid wono wonumber wo",
        "orderid orderno ordernr ordernumber orderref",
        "taskid taskno tasknumber",
        "job jobname",
        "task taskname",
        "order",
        "name",
    ],
    "processing_time": [
        "processingtime",
        "duration processtime proctime processing processingduration jobduration taskduration "
        "p pj pi ptime",
        "runtime worktime productiontime machinetime estimatedduration estduration estimatedtime "
        "plannedduration operationtime",
        "time hours minutes seconds days hrs mins workhours runhours machinehours estimatedhours "
        "esthours plannedhours",
    ],
    "completion_time": [
        "completiontime",
        "completion completedat completiondate finishtime finish finishedat finishdate endtime",
        "end enddate",
    ],
    "weight": ["weight"],
    "early_weight": ["earlyweight", "earlinessweight earlypenalty earlinesspenalty weightearly"],
    "late_weight": [
        "lateweight",
        "latenessweight tardinessweight tardyweight latepenalty latenesspenalty tardinesspenalty "
        "weightlate",
    ],
    "unit": ["timeunit durationunit", "unit uom"],
}
"""For each role, its names without case or punctuation. Earlier lines win over later ones."""

TIME_ROLES = ("processing_time", "completion_time")

_MEANINGS = {
    name: (role, rank)
    for role, lines in _NAMES.items()
    for rank, line in enumerate(lines)
    for name in line.split()
}
_SYMBOLS = ("p", "pj", "pi")
_LONGEST = 100
DESCRIBED = 10
"""The rank of a header such as "Total Hours", which is a time and says that it is one of work."""
_WORK = re.compile(
    r"total|job|task|work(?:ing)?|labou?r|man|effort|machin(?:e|ing)|manufacturing|assembly"
    r"|production|process(?:ing)?|operation|run(?:ning)?|execution|service|repair|build"
    r"|print(?:ing)?|cutting|welding|milling|turning"
    r"|est|estimated?|planned|expected|budgeted|standard|required"
)
_PIECES = {"piece", "pc", "pcs", "unit", "part", "item", "each", "ea"}
_MASSES = {"kg", "kgs", "g", "t", "lb", "lbs", "oz"} | {
    word + plural
    for word in ("kilo", "kilogram", "gram", "ton", "tonne", "pound", "ounce")
    for plural in ("", "s")
}


class Meaning(NamedTuple):
    """The role and the unit of time that a header names."""

    role: str | None
    rank: int
    """Lower for a name that leaves less doubt about the role."""
    unit: str | None


def words(header: str) -> list[str]:
    """Split "durationHours", "Duration (hours)" and "DURATION_HOURS" alike."""
    text = unicodedata.normalize("NFKC", header)
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).casefold())


def same_header(one: str, other: str) -> bool:
    return "".join(words(one)) == "".join(words(other)) != ""


@lru_cache(maxsize=1024)
def meaning(header: str) -> Meaning:
    parts = words(header[:_LONGEST])
    stem, unit = _split_unit(parts)
    role, rank = _look_up(parts)
    if role is None and _look_up(stem)[0] in TIME_ROLES:
        role, rank = _look_up(stem)
    work = [word for word in stem if word not in ("time", "duration")]
    is_time = len(work) < len(stem) or (unit and len(parts[-1]) > 2 and stem != parts)
    if role is None and is_time and work and all(map(_WORK.fullmatch, work)):
        role, rank = "processing_time", DESCRIBED
    if not unit and parts[-1:] and parts[-1] in _PIECES:  # As in "min/pc".
        unit = _split_unit([word for word in parts[:-1] if word != "per"])[1]
    return Meaning(role, rank, unit)


def is_symbol(header: str) -> bool:
    """Is this a letter from a formula, as in "P" and "p_j (min)", and not a name?"""
    return "".join(_split_unit(words(header))[0]) in _SYMBOLS


def without_unit(header: str) -> tuple[str, str | None]:
    """The header without case, punctuation or its unit, and that unit."""
    stem, unit = _split_unit(words(header[:_LONGEST]))
    return "".join(stem), unit


def names_clock_format(header: str) -> bool:
    """Does it end in "(hh:mm)" or the like, which suits a time of day as well as a duration?"""
    units = list(map(unit_named, words(header)))
    return meaning(header).unit == "hours" and "minutes" in units[-2:]


def _look_up(parts: list[str]) -> tuple[str | None, int]:
    name = "".join(parts)
    singular = name.removesuffix("s") if len(name) > 2 and parts[-1] != "s" else name
    return _MEANINGS.get(name) or _MEANINGS.get(singular) or (None, 0)


def _split_unit(parts: list[str]) -> tuple[list[str], str | None]:
    """Take the unit off the end, as in "duration in hours" and "duration (hh:mm)"."""
    stem, unit = list(parts), None
    while stem and (named := unit_named(stem[-1])):
        unit = named
        stem.pop()
    if stem[-1:] == ["per"] or (not stem and len("".join(parts)) == 1):
        return parts, None
    if unit is None and parts and len(parts[0]) > 3 and parts[0].endswith("s"):
        return parts, unit_named(parts[0])  # As in "hours needed".
    return stem[:-1] if unit and stem[-1:] == ["in"] else stem, unit


def rule_named(key: str) -> str | None:
    """Which part of the due date rule a setting is, if any: "exponent" or "alpha"."""
    return {"exponent": "exponent", "m": "exponent", "alpha": "alpha", "α": "alpha"}.get(
        key.strip().casefold()
    )


def is_unit_of_mass(word: str) -> bool:
    return word.strip(" .()[]").casefold() in _MASSES
