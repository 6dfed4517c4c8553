"""The command `check`."""

import json

import duedate
from duedate.cli import flags
from duedate.cli.console import holding_the_log, results
from duedate.cli.file_options import Reading
from duedate.cli.flag_groups import with_flag_groups

EXAMPLES = """\
[bold]Examples[/]

duedate check orders.xlsx

duedate check orders.xlsx --column id=Order --where "status!=Done"

duedate check orders.xlsx --shop shop.toml --start 2027-01-04 --json
"""


@with_flag_groups
def check(
    file: flags.File,
    *,
    shop: flags.Shop = None,
    machines: flags.Machines = None,
    promises: flags.Promises = None,
    as_json: flags.Json = False,
    reading: Reading,
) -> None:
    """Show how plan would read a file, and plan nothing.

    It shows what each column was taken for, the first jobs, the days off and every warning. Then it
    prints the options as an [export] for the shop file, so that you need not give them again.
    """
    from duedate.output.terminal.check import print_export, print_reading

    with holding_the_log():  # Above the tables, the warnings would scroll out of sight.
        result = duedate.check(file, shop=shop, machines=machines, promises=promises, **reading)
        if not as_json:
            print_reading(result, results)
    if as_json:
        print(json.dumps(result.to_dict()), flush=True)
    else:
        print_export(result, results, shop_is_json=str(shop).lower().endswith(".json"))
