"""Gives each role its column: the one that the user names, or else the likeliest by its header."""

from collections.abc import Mapping

from duedate.model.plan import DERIVED_COLUMNS
from duedate.model.read_options import ROLES, ReadOptions
from duedate.reading.faults import quoted, quoted_list
from duedate.reading.headers import is_symbol, meaning, same_header, words
from duedate_worker.errors import InputError

_PLAN_ADVICE = "A saved plan does not need the --column options of the file that it came from"


def find_roles(headers: list[str], options: ReadOptions) -> dict[str, int]:
    chosen = _chosen(headers, options)
    free = {index: header for index, header in enumerate(headers) if index not in chosen.values()}
    found = {
        role: index
        for role in ROLES
        if role not in options.columns and (index := _best(free, role, options)) is not None
    }
    if "processing_time" in found:
        _refuse_split_time(headers, found["processing_time"])
    return found | chosen


def plan_roles(headers: list[str], options: ReadOptions) -> dict[str, int]:
    """Nothing is guessed in a saved plan: its own columns hold unless the user names others."""
    try:
        chosen = _chosen(headers, options)
    except InputError as error:
        raise InputError(f"{error}. {_PLAN_ADVICE}") from None
    for role, index in chosen.items():
        if headers[index] in DERIVED_COLUMNS:
            raise InputError(
                f"--column {role}: the plan's {quoted(headers[index])} is a result; "
                f"rename it to use it as input. {_PLAN_ADVICE}"
            )
    replaced = {*options.columns, *(("early_weight", "late_weight") if "weight" in chosen else ())}
    own = {role: headers.index(role) for role in ROLES if role in headers and role not in replaced}
    return own | chosen


def _refuse_split_time(headers: list[str], index: int) -> None:
    """After `Hours`, `Min` holds the minutes, unless it comes with a `Max`."""
    following = [words(header) for header in headers[index + 1 : index + 3]]
    is_minutes = following[:1] == [["min"]] and ["max"] not in following
    if is_minutes and meaning(headers[index]).unit == "hours":
        raise InputError(
            f"the columns {quoted_list(headers[index : index + 2])} may be parts of one time; "
            "join them, as in 1:30, or choose one with --column processing_time=NAME"
        )


def _chosen(headers: list[str], options: ReadOptions) -> dict[str, int]:
    return {role: _index(headers, role, name) for role, name in options.columns.items() if name}


def _index(headers: list[str], role: str, name: str) -> int:
    exact = [index for index, header in enumerate(headers) if header == name]
    matches = exact or [index for index, header in enumerate(headers) if same_header(header, name)]
    if len(matches) != 1:
        raise InputError(
            f"--column {role}: {'more than one' if matches else 'no'} column is called "
            f"{quoted(name)}. The columns are {quoted_list(headers)}"
        )
    return matches[0]


def _best(headers: Mapping[int, str], role: str, options: ReadOptions) -> int | None:
    ranks: dict[int, float] = {
        index: meaning(header).rank
        for index, header in headers.items()
        if meaning(header).role == role
    }
    if role == "id" and options.operations:  # Beside a job's name, a bare id is the operation's.
        ranks = {index: rank or 5.5 for index, rank in ranks.items()}
    best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
    if any(is_symbol(headers[index]) for index in best):  # P may as well be a priority.
        best = list(ranks)
    if len(best) > 1 and role != "id":
        raise InputError(
            f"the columns {quoted_list([headers[index] for index in best])} could each be the "
            f"{role.replace('_', ' ')}; rename one, or choose with --column {role}=NAME"
        )
    return best[0] if best else None
