"""Records what each column of a table was taken for."""

from duedate.model.origin import ColumnUse, Interpretation
from duedate.reading.jobs.contents import TableContents


def interpretation(contents: TableContents) -> Interpretation:
    layout = contents.layout
    named = {role: layout.names[index] for role, index in layout.roles.items()}
    columns = tuple(
        ColumnUse(header, name, tuple(r for r, at in layout.roles.items() if at == index), "text")
        for index, (header, name) in enumerate(zip(layout.headers, layout.names, strict=True))
    )
    return Interpretation(columns, named, contents.options.date_order)
