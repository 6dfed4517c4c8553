"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _panel(title: str) -> Any:
    def flag(name: str, metavar: str, text: str, *short: str) -> Any:
        return typer.Option(
            name, *short, metavar=metavar, help=text, rich_help_panel=title, show_default=False
        )

    return flag


rule_flag = _panel("The due date rule")
order_flag = _panel("The new order")
quote_flag = _panel("The dates to quote")
shop_flag = _panel("The shop")
search_flag = _panel("The search")
replay_flag = _panel("The replay")
cluster_flag = _panel("Where to run")
output_flag = _panel("Output")

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="The jobs: CSV, TSV, xlsx, ods, JSON or JSON Lines; - for stdin."
    ),
]
Run = Annotated[str, typer.Argument(metavar="RUN", help="The run's id, as `status` lists it.")]

Exponent = Annotated[
    float | None,
    rule_flag("--exponent", "M", "The m of d = k × t^m; 0 for one common date. Default: 1."),
]
Alpha = Annotated[
    float | None,
    rule_flag("--alpha", "A", "What one unit of k costs per job. Default: 0."),
]
K = Annotated[float | None, rule_flag("--k", "K", "Fix the multiplier, in place of the best one.")]
MaxK = Annotated[float | None, rule_flag("--max-k", "K", "Let the multiplier be at most this.")]

Margin = Annotated[
    float | None,
    quote_flag("--margin", "K", "Quote the planned finish + K × t^m, for work t. Default: 1."),
]
MarginExponent = Annotated[
    float | None,
    quote_flag("--exponent", "M", "The m of the margin; 0 gives each order the same. Default: 1."),
]
WholeDays = Annotated[
    bool | None,
    quote_flag("--whole-days/--no-whole-days", "", "Round quotes up to the end of a day."),
]

Shop = Annotated[
    str | None,
    shop_flag(
        "--shop",
        "FILE",
        "Machines, set-ups, working hours and how to read the export, as TOML or JSON.",
    ),
]
Machines = Annotated[int | None, shop_flag("--machines", "N", "N equal machines, named 1 to N.")]
Idle = Annotated[
    bool | None,
    shop_flag("--idle/--no-idle", "", "Let machines wait, so that jobs do not end too early."),
]
Promises = Annotated[
    str | None,
    shop_flag("--promises", "PLAN", "Jobs that are in this earlier plan keep its due dates."),
]

TimeLimit = Annotated[
    float | None,
    search_flag(
        "--time-limit",
        "S",
        "Stop after S seconds, or never with inf. Default: 60 for auto and heuristic.",
    ),
]
Seed = Annotated[int, search_flag("--seed", "N", "Seeds the heuristic. Default: 0.")]
MemoryLimit = Annotated[
    int | None, search_flag("--memory-limit", "MB", "For each worker process. Default: 1000.")
]
BatchSize = Annotated[
    int | None,
    search_flag("--batch-size", "N", "Schedules to a task, for publish, enumerate and rank."),
]

Broker = Annotated[
    str | None,
    cluster_flag(
        "--broker",
        "URL",
        "The workers' broker. Default: DUEDATE_BROKER_URL, then CELERY_BROKER_URL.",
    ),
]
Redis = Annotated[
    str | None,
    cluster_flag(
        "--redis", "URL", "Where runs are kept. Default: DUEDATE_REDIS_URL, then the broker."
    ),
]
Workers = Annotated[
    int | None,
    cluster_flag(
        "--workers", "N", "Without a broker: how many to start here. Default: one a core."
    ),
]
RunId = Annotated[
    str | None,
    cluster_flag(
        "--run-id", "ID", "Name the run. The same command then resumes it if it was cut off."
    ),
]
Detach = Annotated[
    bool, cluster_flag("--detach", "", "Leave the run to the workers, and print its id.")
]

Json = Annotated[bool, output_flag("--json", "", "Print the result as one JSON object.")]
Outputs = Annotated[
    list[Path] | None,
    output_flag(
        "--output", "FILE", "Save as .csv, .xlsx, .json or .html. Repeat it for more.", "-o"
    ),
]
REPORTS = output_flag("--output", "FILE", "Save as .html or .json. Repeat it for both.", "-o")
