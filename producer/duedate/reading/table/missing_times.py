"""The refusal of a table in which no header names the processing time."""

import re

from duedate.model.cell_grid import CellGrid
from duedate.reading.faults import option, quoted_list
from duedate.reading.grid import top_rows
from duedate.reading.header_row import is_numeric
from duedate.reading.headers import meaning
from duedate.reading.history_headers import actual_meaning
from duedate.reading.table.date_pairs import start_and_end
from duedate.reading.table.roles import option_names
from duedate.reading.values.kinds import Kind, kind_of_column

_ABOUT_TIME = re.compile(r"(?i)estimate|effort|work|hour|min|dura|dauer|zeit|aufwand|t[ie]+mp")


def without_times(headers: list[str], grid: CellGrid) -> str:
    """Say that no column is known to hold the times, and offer one that could."""
    names, rows = option_names(headers), top_rows(grid)
    numeric = [
        name
        for at, name in enumerate(names)
        if 2 * sum(is_numeric(row[at]) for row in rows) > len(rows)
        and meaning(headers[at]).role is None
        and kind_of_column(grid.columns[at]) is not Kind.DATES
    ]
    message = f"no column is known to hold the processing time: there are {quoted_list(headers)}"
    likely = [name for name in numeric if _ABOUT_TIME.search(name)]
    likely.sort(key=lambda name: actual_meaning(name)[0] is None)  # An estimate is offered first.
    pair = start_and_end(headers, grid) or start_and_end(headers, grid, Kind.CLOCKS)
    if pair and not likely:
        likely = [f"{names[pair[1]]} - {names[pair[0]]}"]
    if likely or numeric:
        example = option("--column", f"processing_time={(likely or numeric)[-1]}")
        return f"{message}; name it, as in {example}"
    divides = grid.delimiter and any(set(header) & set(",;| ") for header in headers)
    other = ", or divide the rows with --delimiter" if divides else ""
    return f"{message}; name it with --column processing_time=NAME{other}"
