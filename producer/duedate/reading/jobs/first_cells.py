"""Shows the columns of a file that was refused, so that the user can say what they are."""

from collections.abc import Iterator

from duedate.reading.faults import Remarks, quoted, quoted_list
from duedate.reading.formula import position_name
from duedate.reading.headers import meaning
from duedate.reading.jobs.job_file import JobFile, header_and_rows
from duedate.reading.shop_headers import shop_meaning
from duedate.reading.table.layout import find_layout
from duedate_worker.errors import InputError

_MOST_COLUMNS, _CELLS, _ROWS = 40, 3, 100


def first_cells(file: JobFile) -> Iterator[str]:
    """A line for each column: its header, its role or the one that it suggests, and a few cells."""
    try:
        layout = find_layout(file.grid, file.options, Remarks())
        headers, rows = layout.headers, layout.grid
        roles = {index: role for role, index in layout.roles.items()}
    except InputError:
        headers, rows = header_and_rows(file.grid, file.options.columns)
        usual = (meaning(header).role or shop_meaning(header, True)[0] for header in headers)
        roles = {index: f"{role}?" for index, role in enumerate(usual) if role}
    if not len(rows):
        return
    yield "Its columns begin as follows. --column ROLE=NAME gives one a role."
    for index, (header, cells) in enumerate(
        zip(headers[:_MOST_COLUMNS], rows.columns, strict=False)
    ):
        first = [cell for cell in cells[:_ROWS].tolist() if cell != ""][:_CELLS]
        name = quoted(header) if header else position_name(index)
        role = f" ({roles[index]})" if index in roles else ""
        yield f"  {name}{role}: {quoted_list(first) or 'empty'}"
    if len(headers) > _MOST_COLUMNS:
        yield f"  and {len(headers) - _MOST_COLUMNS:,} more"
