"""What a shop adds to the summary: the loads, the new orders and the missed promises."""

from rich.console import Console

from duedate.model.plan import Plan
from duedate.output import changes
from duedate.output.bottleneck import bottleneck
from duedate.output.downtime import downtime_summary
from duedate.output.loads import Workload, machine_workloads, names_machines
from duedate.output.shop_tables import load_columns, missed_columns
from duedate.output.terminal.text import fit_to_width, print_table, say, table_of

_MOST_MACHINES, _BUSIEST_MACHINES = 24, 10
_MOST_MISSED = 10
_MOST_NEW, _MOST_GONE = 20, 8
_NAME_WIDTH = 16


def print_loads(plan: Plan, console: Console) -> None:
    problem = plan.result._problem
    if problem.runs_back_to_back and not names_machines(problem):
        return
    if not (workloads := machine_workloads(plan.result)):
        return
    shown = _busiest(workloads) if problem.is_job_shop else workloads[:_MOST_MACHINES]
    columns = load_columns(shown, plan, _NAME_WIDTH)
    dispensable = ("Free from", ">Free from", ">Working")
    last_resort = [">Waiting", ">Jobs wait", ">Set-up"] if problem.is_job_shop else [">Waiting"]
    columns = fit_to_width(
        columns, console, *dispensable, names=["Machine"], last_resort=last_resort
    )
    table = table_of(columns, console)
    print_table(table, len(workloads) - len(shown), "machine", console, "-o FILE.html")
    if found := bottleneck(plan, workloads):
        say(f"Bottleneck: {found.centre.name}, {found.reason}.", console, "bold")
        for sentence in filter(None, (found.queues, downtime_summary(workloads, plan))):
            say(sentence, console)
        console.print()


def _busiest(workloads: list[Workload]) -> list[Workload]:
    """All machines in the shop's order, or of too many those with the highest loads."""
    if len(workloads) <= _MOST_MACHINES:
        return workloads
    return sorted(workloads, key=lambda each: -each.load)[:_BUSIEST_MACHINES]


def print_changes(plan: Plan, console: Console) -> None:
    if not (summary := changes.since_last_plan(plan)):
        return
    say(summary, console, "bold")
    for sentence in changes.details(plan, _MOST_GONE):
        say(sentence, console)
    console.print()
    if new := changes.new_jobs(plan):
        shown = new[:_MOST_NEW]
        columns = changes.new_columns(shown, plan, _NAME_WIDTH)
        columns = fit_to_width(
            columns, console, "Route", "Finish", ">Finish", names=["New order", "Machine"]
        )
        print_table(table_of(columns, console), len(new) - len(shown), "new order", console)


def print_missed_promises(plan: Plan, console: Console) -> None:
    if not (missed := plan.result._missed_promises):
        return
    shown = missed[:_MOST_MISSED]
    columns = fit_to_width(
        missed_columns(shown, plan, _NAME_WIDTH),
        console,
        names=["Job", "Machine"],
        last_resort=["Waits longest at"],
    )
    table = table_of(columns, console, "red")
    say("Promises that will be missed:", console, "bold")
    print_table(table, len(missed) - len(shown), "job", console)
