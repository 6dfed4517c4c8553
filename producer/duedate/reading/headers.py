"""What a header says: the part that its column plays, and a unit of time."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from duedate.model.cells import Cell, cell_text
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
_NUMERIC = re.compile(r"[-+]?[\d.,: ]+")


class Meaning(NamedTuple):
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
    return Meaning(role, rank, unit)


def is_symbol(header: str) -> bool:
    """Is this a letter from a formula, as in "P" and "p_j (min)", and not a name?"""
    return "".join(_split_unit(words(header))[0]) in _SYMBOLS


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


def roles_named(row: Sequence[Cell], chosen: Mapping[str, str]) -> set[str]:
    """Return the roles that `row` names if it is a header, with the user's `chosen` columns."""
    texts = [cell_text(cell)[:_LONGEST] for cell in row if cell != ""]
    roles = {
        role
        for role, header in chosen.items()
        if any(text == header or same_header(text, header) for text in texts)
    }
    if 2 * sum(bool(_NUMERIC.fullmatch(text)) for text in texts) < len(texts):
        roles |= {role for text in texts if (role := meaning(text).role)}
    return roles


def find_header(rows: Sequence[Sequence[Cell]], chosen: Mapping[str, str]) -> int:
    """Return the index of the first clear header with a job below it, or else of the likeliest."""
    roles = [roles_named(row, chosen) for row in rows]
    has_number = [any(_NUMERIC.fullmatch(cell_text(cell)) for cell in row) for row in rows]
    for index, named in enumerate(roles[:-1]):
        if named > {"processing_time"} and has_number[index + 1] and not has_number[index]:
            return index

    def likeness(index: int) -> tuple[float, int]:
        # A row with a number is probably a job, even if its other cells say "hours" or "task".
        weight = 1 / 3 if has_number[index] else 1
        return weight * len(roles[index]), sum(cell != "" for cell in rows[index])

    return max(range(len(rows)), key=likeness)
