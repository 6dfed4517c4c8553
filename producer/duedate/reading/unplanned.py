"""Recognizes, by their headers, the columns that a plan does not use."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from duedate.reading.headers import meaning, words
from duedate.reading.shop_headers import shop_meaning


class _Words(NamedTuple):
    """The words that mark a role in a header. Two adjacent words also count joined as one."""

    anywhere: str
    alone: str = ""
    """These count only as the whole header."""
    with_a_moment: str = ""
    """These count only beside a word such as "date"."""
    never: str = ""


PER_PIECE = {"per", "each", "unit", "piece", "pc", "part", "item", "cycle"}
"""The words that say that a time is for one piece."""
_MOMENTS = {"date", "dt", "time", "datetime", "day", "week", "at", "by", "on", "from"}
_ROLES = {
    "status": _Words(
        "status state stage progress percentcomplete estado statut stato",
        alone="done isdone complete completed finished closed cancelled canceled erledigt",
        never="date time",
    ),
    "quantity": _Words(
        "quantity qty pcs pieces lotsize batchsize ordersize ofparts ofunits menge auftragsmenge "
        "anzahl stück stückzahl quantité quantidade cantidad",
        alone="units count",
        never="per unit",
    ),
    "setup_time": _Words(
        "setup setups setuptime changeover prep preparation rüstzeit ruestzeit rüsten",
        never="cost date by",
    ),
    "machine": _Words(
        "machine machines machineid workcenter workcentre workctr workstation station resource "
        "resources ressource equipment crew productionline prodline maschine arbeitsplatz "
        "máquina maquina",
        alone="line lineno lineid linha línea linea",
        never="cost rate time hours",
    ),
    "promised_date": _Words(
        "due duedate deadline promise promised termin liefertermin lieferdatum entrega échéance",
        alone="dj di delivery",
        with_a_moment="delivery ship required req requested need needed confirmed committed "
        "commitment target",
        never="amount balance total qty quantity",
    ),
    "release_time": _Words(
        "release releasedate releasetime arrival earliest earlier notbefore orderdate",
        alone="rj ri ready",
        with_a_moment="ready available released received",
        never="version qty quantity",
    ),
    "operation": _Words(
        "operation operations oper op step sequence seq process activity vorgang arbeitsgang"
    ),
}


@lru_cache(maxsize=1024)
def unplanned_role(header: str) -> str | None:
    """The role that this header would have, if plans took account of such columns."""
    if meaning(header).role == "processing_time":  # As in "machine hours".
        return None
    if usual := shop_meaning(header)[0]:
        return usual
    parts = words(header[:100])
    found = {*parts, *map("".join, pairwise(parts))}
    for role, (anywhere, alone, with_a_moment, never) in _ROLES.items():
        names = anywhere.split() + (with_a_moment.split() if found & _MOMENTS else [])
        if found.isdisjoint(never.split()) and (
            found.intersection(names) or "".join(parts) in alone.split()
        ):
            return role
    return None
