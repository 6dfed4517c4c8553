"""The usual headers of the columns that count in a shop."""

from functools import lru_cache

from duedate.reading.headers import without_unit

_NAMES = {
    "release_time": [
        "releasetime releasedate release released releasedat releasedon releaseat",
        "earlieststart earlieststartdate earlieststarttime notbefore readytime readydate "
        "availablefrom arrival arrivaltime arrivaldate rj",
        "orderdate received receivedat receivedon receiveddate datereceived",
    ],
    "promised_date": [
        "promiseddate promisedate promised promise promisedat promisedby promisedfor promisedtime "
        "datepromised promiseddelivery promiseddeliverydate promisedduedate",
        "confirmeddate confirmeddelivery confirmeddeliverydate committeddate commitdate",
        "deadline",
    ],
    "machine": [
        "eligiblemachine allowedmachine",
        "machine machineid machineno machinename maschine",
        "machinegroup workcenter workcentre workctr workstation resource arbeitsplatz",
    ],
    "family": [
        "setupfamily setupgroup setupclass changeoverfamily changeovergroup",
        "family families familie",
        "productfamily partfamily jobfamily",
    ],
    "assigned_machine": ["assignedmachine"],
}
"""Earlier lines win over later ones. A due date is not here: our own plans have one."""

_MEANINGS = {
    name: (role, rank)
    for role, lines in _NAMES.items()
    for rank, line in enumerate(lines)
    for name in line.split()
}


@lru_cache(maxsize=1024)
def shop_meaning(header: str) -> tuple[str | None, int]:
    """The role and its rank. "Release (hours)" has one, and "Machine hours" has none."""
    name, unit = without_unit(header)
    role, rank = _MEANINGS.get(name) or _MEANINGS.get(name.removesuffix("s")) or (None, 0)
    return (None, 0) if unit and role not in ("release_time", "promised_date") else (role, rank)
