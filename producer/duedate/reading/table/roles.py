"""Gives each role its column: the one that the user names, or else the likeliest by its header."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import partial

from duedate.model.plan_format import DERIVED_COLUMNS
from duedate.model.read_options import ALL_ROLES, ROLES, SHOP_ROLES, Condition, ReadOptions
from duedate.reading.faults import FEW, option, quoted, quoted_list
from duedate.reading.formula import Term, column_called, position_name, terms_of
from duedate.reading.headers import DESCRIBED, is_symbol, meaning, words
from duedate.reading.history_headers import history_meaning
from duedate.reading.shop_headers import shop_meaning
from duedate_worker.errors import InputError

_TYPEABLE = re.compile(r"[^=]{0,59}[^=!<>]")
NOT_FOR_PLAN = ("completion_time", "early_weight")
"""The roles that mean nothing to `plan`."""
_PLAN_ADVICE = "A saved plan does not need the --column options of the file that it came from"


def assign_roles(
    headers: list[str], options: ReadOptions, plan_version: int
) -> tuple[dict[str, int], list[Term]]:
    """Return each role's column, and the formula for the processing time if there is one."""
    chosen, formula = _chosen(headers, options, f". {_PLAN_ADVICE}" if plan_version else "")
    taken = {*chosen.values(), *(index for term in formula for index in term.columns)}
    free = {index: header for index, header in enumerate(headers) if index not in taken}
    found = {
        role: index
        for role in _guessed(options, plan_version)
        if role not in options.columns
        and (index := _best(free, role, options, headers, plan_version)) is not None
    }
    if "processing_time" in found:
        _refuse_split_time(headers, found["processing_time"])
    if plan_version:
        found |= _plan_roles(headers, options, chosen, plan_version)
    return found | chosen, formula


def _guessed(options: ReadOptions, plan_version: int) -> list[str]:
    """The roles for which a usual header is enough. A saved plan has exact names for its own."""
    if options.for_history:
        roles = [*ROLES, "release_time"]
    elif options.for_plan:
        left_out = (*NOT_FOR_PLAN, "running" if options.running else "")
        roles = [role for role in ALL_ROLES if role not in left_out]
    else:
        roles = [*ROLES, *SHOP_ROLES * options.for_shop]
    return [role for role in roles if role not in _own_roles(plan_version)]


def _own_roles(plan_version: int) -> tuple[str, ...]:
    return ((), ROLES, ROLES + SHOP_ROLES, ALL_ROLES)[plan_version]


def option_names(headers: list[str]) -> list[str]:
    """The name of each column in options: its header, or its position if that is not usable."""
    counts = Counter(headers)
    return [
        header if counts[header] == 1 and _TYPEABLE.fullmatch(header) else position_name(index)
        for index, header in enumerate(headers)
    ]


def resolved_conditions(
    headers: list[str], conditions: tuple[Condition, ...], flag: str
) -> list[tuple[int, Condition]]:
    try:
        return [(column_called(each.column, headers), each) for each in conditions]
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _chosen(
    headers: list[str], options: ReadOptions, advice: str
) -> tuple[dict[str, int], list[Term]]:
    chosen: dict[str, int] = {}
    formula: list[Term] = []
    for role, name in options.columns.items():
        try:
            if name and role == "processing_time":
                formula = terms_of(name, headers)
                chosen[role] = _main_column(formula, headers)
            elif name:
                chosen[role] = column_called(name, headers)
        except InputError as error:
            raise InputError(f"--column {role}: {error}{advice}") from None
    is_one_column = formula == [Term(1.0, (chosen.get("processing_time", 0),))]
    return chosen, [] if is_one_column else formula


def _main_column(formula: list[Term], headers: list[str]) -> int:
    """The column by which totals and footers are known: the last that sounds like a time."""

    def sounds_like_time(index: int) -> tuple[bool, bool]:
        role, _, unit = meaning(headers[index])
        return role == "processing_time", unit is not None

    columns = [index for term in formula for index in term.columns]
    return max(reversed(columns), key=sounds_like_time)


def _plan_roles(
    headers: list[str], options: ReadOptions, chosen: dict[str, int], version: int
) -> dict[str, int]:
    """A saved plan's own columns hold unless the user names others."""
    for role, index in chosen.items():
        if headers[index] in DERIVED_COLUMNS:
            raise InputError(
                f"--column {role}: the plan's {quoted(headers[index])} is a result; "
                f"rename it to use it as input. {_PLAN_ADVICE}"
            )
    replaced = {*options.columns, *(("early_weight", "late_weight") if "weight" in chosen else ())}
    replaced |= {"running"} if options.running else set()
    own = _own_roles(version)
    return {role: headers.index(role) for role in own if role in headers and role not in replaced}


def _refuse_split_time(headers: list[str], index: int) -> None:
    """Refuse `Hours` followed by `Min`, which may be one time, unless a `Max` follows too."""
    following = [words(header) for header in headers[index + 1 : index + 3]]
    is_minutes = following[:1] == [["min"]] and ["max"] not in following
    if is_minutes and meaning(headers[index]).unit == "hours":
        hours, minutes = option_names(headers)[index : index + 2]
        raise InputError(
            f"the columns {quoted_list(headers[index : index + 2])} may be parts of one time; give "
            f"{option('--column', f'processing_time={hours} + {minutes}')} or "
            f"{option('--column', f'processing_time={hours}')}"
        )


def _best(
    free: Mapping[int, str], role: str, options: ReadOptions, headers: list[str], plan_version: int
) -> int | None:
    for_plan = options.for_plan and (role == "running" or not plan_version)  # Ours has a due date.
    usual = meaning if role in ROLES else partial(shop_meaning, for_plan=for_plan)
    look_up = history_meaning if options.for_history else usual
    ranks: dict[int, float] = {
        index: look_up(header)[1] for index, header in free.items() if look_up(header)[0] == role
    }
    if role == "id" and options.operations:  # Beside a job's name, a bare id is the operation's.
        ranks = {index: rank or 5.5 for index, rank in ranks.items()}
    best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
    if any(is_symbol(free[index]) for index in best):  # P may as well be a priority.
        best = [index for index, rank in ranks.items() if rank < DESCRIBED]
    if len(best) > 1 and role != "id":
        names = option_names(headers)
        choices = " or ".join(option("--column", f"{role}={names[index]}") for index in best[:FEW])
        if [meaning(free[index]).unit for index in best] == ["hours", "minutes"]:
            choices += " or " + option("--column", f"{role}={names[best[0]]} + {names[best[1]]}")
        raise InputError(
            f"the columns {quoted_list([free[index] for index in best], FEW)} could each be the "
            f"{role.replace('_', ' ')}; give {choices}"
        )
    return best[0] if best else None
