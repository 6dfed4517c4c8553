"""What pointing at a bar of the shop's chart tells."""

from duedate.model.plan import Plan
from duedate.output.loads import pinned_states
from duedate.output.operations import ShownOperations
from duedate.output.shop_tables import punctualities
from duedate.output.times import due_each, length, when_each
from duedate.output.wording import clipped


def tooltips(operations: ShownOperations, plan: Plan) -> list[str]:
    """Write a few lines for each operation: its job, its times and how the job fares."""
    result, states = plan.result, pinned_states(plan.result._problem)
    starts = when_each(plan.jobs, operations.starts.tolist(), begins=True)
    ends = when_each(plan.jobs, operations.ends.tolist())
    due_dates = due_each(plan.jobs, result.due_dates)
    outcomes = punctualities(result.lateness.tolist(), plan)
    quoted = result._problem.objective.quoted

    def tooltip(operation: int, job: int) -> str:
        name, times = clipped(plan.jobs.ids[job], 80), f"{starts[operation]} to {ends[operation]}"
        if pause := operations.pauses.item(operation):
            times += f", pausing for {length(plan.jobs, pause)}"
        if operations.are_named:
            name += f", operation {operations.name_and_place(operation)}"
        if operations.are_routed:
            times += f"\nfrom {operations.comes_from(operation)} to {operations.goes_to(operation)}"
        state = f" ({states[operation]})" if operation in states else ""
        date = f"{'quoted' if quoted[job] else 'promised'} for {due_dates[job]}: {outcomes[job]}"
        return f"{name}{state}\n{times}\n{date}"

    return [tooltip(*each) for each in enumerate(operations.jobs.tolist())]
