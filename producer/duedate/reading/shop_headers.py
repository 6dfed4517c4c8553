"""The usual headers of the columns that count in a shop, or for `plan` and `quote`."""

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
_FOR_PLAN = {
    "promised_date": [
        *_NAMES["promised_date"],
        "duedate duedatetime datedue duedt",
        "due dueat dueby dueon duetime dj",
        "deliverydate deliverby requireddate daterequired requiredby needby needbydate neededby "
        "liefertermin lieferdatum",
    ],
    "running": ["running isrunning", "inprogress underway"],
}
_OF_ROUTINGS = {
    "operation": [
        "operationno operationnr operationnumber operationnum operationseq operationsequence opno "
        "opnr opnumber opnum opseq opsequence operno opernum operseq oprseq stepno stepnr "
        "stepnumber routingstep routestep vorgangsnummer vorgangsnr arbeitsgangnr operationindex "
        "opindex stepindex",
        "operation op oper opr operact step vorgang arbeitsgang avo",
        "sequence seq seqno sequenceno sequencenumber",
        "operationid opid stepid operationcode opcode",
        "operationname opname stepname processstep",
    ],
    "wait": [
        "wait waittime waitingtime waitafter waittimeafter liegezeit wartezeit",
        "movetime transporttime transfertime transittime transportzeit coolingtime curingtime "
        "dryingtime lag lagtime timelag",
    ],
}


def _meanings(names: dict[str, list[str]]) -> dict[str, tuple[str, int]]:
    return {
        name: (role, rank)
        for role, lines in names.items()
        for rank, line in enumerate(lines)
        for name in line.split()
    }


_MEANINGS = {False: _meanings(_NAMES), True: _meanings(_NAMES | _FOR_PLAN)}
_ROUTING_MEANINGS = _meanings(_OF_ROUTINGS)


@lru_cache(maxsize=1024)
def shop_meaning(header: str, for_plan: bool = False) -> tuple[str | None, int]:
    """The role and its rank. "Release (hours)" has one, and "Machine hours" has none."""
    (name, unit), known = without_unit(header), _MEANINGS[for_plan]
    role, rank = known.get(name) or known.get(name.removesuffix("s")) or (None, 0)
    return (None, 0) if unit and role not in ("release_time", "promised_date") else (role, rank)


@lru_cache(maxsize=1024)
def routing_meaning(header: str) -> tuple[str | None, int]:
    """The role in a routing, and its rank. "Move (min)" is a wait, and "Op hours" has none."""
    (name, unit), known = without_unit(header), _ROUTING_MEANINGS
    names = (name, name.removesuffix("s"), f"{name}time" if unit else "")
    role, rank = next(filter(None, map(known.get, names)), (None, 0))
    return (None, 0) if unit and role != "wait" else (role, rank)
