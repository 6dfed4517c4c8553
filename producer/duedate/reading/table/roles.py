"""Gives each role its column: the one that the user names, or else the likeliest by its header."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from duedate.model.cell_grid import CellGrid
from duedate.model.plan_format import DERIVED_COLUMNS
from duedate.model.read_options import (
    DATE_ROLES,
    PLAN_ROLES,
    ROLES,
    ROUTING_ROLES,
    SHOP_ROLES,
    Condition,
    ReadOptions,
)
from duedate.reading.faults import FEW, Remarks, option, quoted, quoted_list
from duedate.reading.formula import (
    Term,
    column_called,
    difference_of,
    extreme_of,
    formula_text,
    is_difference,
    position_name,
    terms_of,
)
from duedate.reading.headers import DESCRIBED, is_symbol, meaning, same_header, words
from duedate.reading.history_headers import actual_meaning, history_meaning
from duedate.reading.shop_headers import shop_meaning
from duedate.reading.table.date_pairs import POINT_ROLES, start_and_end, times_of_day_beside_dates
from duedate.reading.table.routing_roles import routing_roles
from duedate_worker.errors import InputError

_TYPEABLE = re.compile(r"[^=]{0,59}[^=!<>]")
NOT_FOR_PLAN = ("completion_time", "early_weight")
"""The roles that mean nothing to `plan`."""
NOT_FOR_REPLAY = ("promised_date", "running", "assigned_machine", "completion_time")
"""The roles for what a replay decides itself."""
_OF_ANY_HISTORY = ("release_time", "processing_time")
_PLAN_ADVICE = "A saved plan does not need the --column options of the file that it came from"


class Assignment(NamedTuple):
    """The fields of `TableLayout` with these names."""

    roles: dict[str, int]
    formula: list[Term]
    times_of_day: dict[int, int]


def assign_roles(
    headers: list[str], grid: CellGrid, options: ReadOptions, plan_version: int, remarks: Remarks
) -> Assignment:
    chosen, formula, joined = _chosen(headers, options, f". {_PLAN_ADVICE}" if plan_version else "")
    ignored = columns_ignored(headers, options.ignored)
    taken = {*chosen.values(), *joined.values(), *(at for term in formula for at in term.columns)}
    if is_difference(formula):  # An end may be the completion time too.
        taken = {*joined.values(), *(chosen[role] for role in chosen if role != "processing_time")}
    free = {at: header for at, header in enumerate(headers) if at not in taken | ignored}
    pairs = {} if plan_version else times_of_day_beside_dates(headers, grid)
    undivided = {at: header for at, header in free.items() if at not in pairs.values()}
    found = {
        role: index
        for role in _guessed(options, plan_version)
        if role not in options.columns
        and (among := undivided if role in POINT_ROLES else free)
        and (index := _best(among, role, options, headers, plan_version)) is not None
    }
    if "processing_time" in found:
        _refuse_split_time(headers, found["processing_time"])
    if plan_version:
        found |= _plan_roles(headers, options, chosen, plan_version)
    roles = found | chosen
    if options.reads_routings and not plan_version:
        roles |= routing_roles(headers, grid, roles, free.keys() - roles.values(), options)
    elif not options.reads_routings and "operation" in chosen:
        del roles["operation"]  # It only tells apart the rows of `--operations`.
    if options.for_history:
        formula = _as_a_log(roles, formula, headers, grid, remarks)
    spare = free.keys() - roles.values()
    dated = {roles[role] for role in POINT_ROLES if role in roles}
    dated |= {term.columns[0] for term in formula if is_difference(formula)}
    pairs = {at: times for at, times in pairs.items() if at in dated and times in spare}
    return Assignment(roles, formula, pairs | joined)


def columns_ignored(headers: list[str], names: tuple[str, ...]) -> frozenset[int]:
    """A name that the file lacks is no fault, since a shop file may list it for another export."""
    return frozenset(
        at
        for at, header in enumerate(headers)
        for name in names
        if name in (header, position_name(at)) or same_header(header, name)
    )


def _as_a_log(
    roles: dict[str, int], formula: list[Term], headers: list[str], grid: CellGrid, remarks: Remarks
) -> list[Term]:
    """Complete the `roles` of a history that says only when work began and ended."""
    names = option_names(headers)
    if "processing_time" not in roles and (pair := start_and_end(headers, grid)):
        roles["processing_time"], formula = pair[1], difference_of(*reversed(pair))
        work = formula_text(formula, names)
        remarks.warn(
            f"No column is known to hold the work, so it was taken as {quoted(work)}. Confirm that "
            f"with {option('--column', f'processing_time={work}')}, or name another."
        )
    if "release_time" not in roles and is_difference(formula):
        roles["release_time"] = start = formula[-1].columns[0]
        remarks.warn(
            f"Lead times count from {quoted(headers[start])}, so the rule leaves out any wait "
            f"before that. Confirm it with {option('--column', f'release_time={names[start]}')}, "
            "or name the column of the orders' arrival."
        )
    return formula


def _guessed(options: ReadOptions, plan_version: int) -> list[str]:
    """The roles for which a usual header is enough. A saved plan has exact names for its own."""
    if options.for_history:
        roles = [*ROLES, "release_time"]
    elif options.for_plan:
        left_out = (*NOT_FOR_PLAN, *ROUTING_ROLES, "running" if options.running else "")
        roles = [role for role in PLAN_ROLES if role not in left_out]
        if options.for_replay:
            roles = [*(role for role in roles if role not in NOT_FOR_REPLAY), "actual_time"]
    else:
        roles = [*ROLES, *SHOP_ROLES * (options.for_shop or options.reads_routings)]
        roles += ["running"] * (options.reads_routings and not options.running)
    return [role for role in roles if role not in _own_roles(plan_version)]


def _own_roles(plan_version: int) -> tuple[str, ...]:
    return ((), ROLES, ROLES + SHOP_ROLES, PLAN_ROLES)[plan_version]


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


def _chosen(headers: list[str], options: ReadOptions, advice: str) -> Assignment:
    chosen: dict[str, int] = {}
    formula: list[Term] = []
    times_of_day: dict[int, int] = {}
    for role, given in options.columns.items():
        if role == "actual_time" and not options.for_replay:  # Open orders have no such column.
            continue
        name = extreme_of(given, headers)[1] if role in DATE_ROLES else given
        try:
            if name and role == "processing_time":
                formula = terms_of(name, headers)
                chosen[role] = _main_column(formula, headers)
            elif role in POINT_ROLES and "+" in name:
                chosen[role], *times = _date_and_time(name, headers)
                times_of_day |= dict(zip([chosen[role]], times, strict=False))
            elif name:
                chosen[role] = column_called(name, headers)
        except InputError as error:
            raise InputError(f"--column {role}: {error}{advice}") from None
    is_one_column = formula == [Term(1.0, (chosen.get("processing_time", 0),))]
    return Assignment(chosen, [] if is_one_column else formula, times_of_day)


def _date_and_time(name: str, headers: list[str]) -> list[int]:
    terms = terms_of(name, headers)
    if len(terms) > 2 or any(term.factor != 1 or len(term.columns) != 1 for term in terms):
        raise InputError(f"cannot work out {quoted(name)}: it takes one column, or DATE + TIME")
    return [term.columns[0] for term in terms]


def _main_column(formula: list[Term], headers: list[str]) -> int:
    """The column by which totals and footers are known: the last that sounds like a time."""

    def sounds_like_time(index: int) -> tuple[bool, bool]:
        role, _, unit = meaning(headers[index])
        return role == "processing_time", unit is not None

    columns = [index for term in formula if term.factor >= 0 for index in term.columns]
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
    for_plan = role == "running" or (options.for_plan and not plan_version)  # Ours has a due date.
    usual = meaning if role in ROLES else partial(shop_meaning, for_plan=for_plan)
    is_past = options.for_history or (options.for_replay and role in _OF_ANY_HISTORY)
    look_up = actual_meaning if role == "actual_time" else history_meaning if is_past else usual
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
        are_parts = [meaning(free[index]).unit for index in best] == ["hours", "minutes"]
        if are_parts or (role in POINT_ROLES and words(free[best[1]])[-1] == "time"):
            choices += " or " + option("--column", f"{role}={names[best[0]]} + {names[best[1]]}")
        raise InputError(
            f"the columns {quoted_list([free[index] for index in best], FEW)} could each be the "
            f"{role.replace('_', ' ')}; give {choices}"
        )
    return best[0] if best else None
