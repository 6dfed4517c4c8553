"""A run's progress: a live bar on a terminal, and a plain line now and then anywhere else."""

from typing import TYPE_CHECKING, Self

from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from duedate.model.progress import Progress
from duedate.output import plan_verdict
from duedate.output.spans import duration
from duedate.output.terminal.text import literal, say
from duedate.output.verdict import cost_and_bound
from duedate.output.wording import counted, percent_at_most, roughly
from duedate_worker.kernels.progress import Compiled

if TYPE_CHECKING:
    import rich.progress

_SECONDS_BETWEEN_LINES = 5.0
_BAR_WIDTH = 28


class ProgressDisplay:
    """Shows each `update` on `console`. The bar is wiped when the context ends."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._live = Live(
            console=console,
            refresh_per_second=1,  # For the clock, since a part may compile for many seconds.
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._last_printed: Progress | None = None
        self._compiling_bar: rich.progress.Progress | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._live.stop()

    def update(self, progress: Progress) -> None:
        if self._console.is_interactive:
            self._live.start()
            self._live.update(_bar(progress, self._console), refresh=True)
        elif self._line_is_due(progress):
            self._last_printed = progress
            say(_line(progress), self._console)

    def update_compiling(self, compiled: Compiled, message: str | None) -> None:
        """Show how far compiling has come: by a bar, or else by the message if there is one."""
        if self._console.is_interactive:
            self._compiling_bar = bar = self._compiling_bar or _compiling_bar(self._console)
            bar.update(bar.task_ids[0], completed=compiled.done, total=compiled.total)
            self._live.start()
            self._live.update(bar, refresh=True)
        elif message:
            say(message, self._console)

    def _line_is_due(self, progress: Progress) -> bool:
        last = self._last_printed
        first_cost = progress.cost is not None and (last is None or last.cost is None)
        waited = progress.seconds - (last.seconds if last else 0.0)
        return first_cost or waited >= _SECONDS_BETWEEN_LINES


def _compiling_bar(console: Console) -> "rich.progress.Progress":
    from rich import progress  # Only a first search needs it.

    bar = progress.Progress(
        "[bold]Compiling, only this once",
        progress.BarColumn(_BAR_WIDTH, complete_style="cyan"),
        "{task.completed} of {task.total} parts",
        progress.TimeElapsedColumn(),
        console=console,
    )
    bar.add_task("")
    return bar


def _bar(progress: Progress, console: Console) -> Group:
    total = None if progress.fraction is None else 1.0
    top = Table.grid(padding=(0, 1))
    for _ in range(3):
        top.add_column(no_wrap=True, overflow="crop")
    top.add_row(
        literal(_title(progress), console, "bold"),
        ProgressBar(total, progress.fraction or 0.0, _BAR_WIDTH, complete_style="cyan"),
        literal(" · ".join([duration(progress.seconds), *_outlook(progress)]), console),
    )
    return Group(top, literal(" · ".join(_standing(progress) + _pace(progress)), console))


def _line(progress: Progress) -> str:
    facts = _standing(progress) + _pace(progress) + _outlook(progress)
    return f"[{duration(progress.seconds)}] {_title(progress)}: {', '.join(facts)}"


def _title(progress: Progress) -> str:
    return progress.method if progress.weighted_flow_time is None else "planning"


def _standing(progress: Progress) -> list[str]:
    if progress.method == "replay":
        return [f"{counted(progress.schedules_evaluated, 'plan')} made"]
    if (flow_time := progress.weighted_flow_time) is not None:
        return plan_verdict.standing(progress.cost or 0.0, progress.lower_bound, flow_time)
    cost, bound = cost_and_bound(progress.cost or 0.0, progress.lower_bound)
    facts = ["no schedule yet" if progress.cost is None else f"best cost {cost}"]
    if progress.cost and progress.lower_bound == 0:  # A bound that says nothing yet.
        return facts
    if progress.lower_bound is not None and (progress.gap != 0 or bound == cost):
        facts.append(f"bound {bound}")  # Rounded down, it must not suggest a gap that is closed.
    if progress.gap is not None:
        facts.append(f"gap {percent_at_most(progress.gap)}")
    return facts


def _pace(progress: Progress) -> list[str]:
    facts = []
    is_a_plan = progress.weighted_flow_time is not None or progress.method == "replay"
    if progress.schedules_evaluated and progress.seconds > 0 and not is_a_plan:
        facts.append(f"{roughly(progress.schedules_evaluated / progress.seconds)} schedules/s")
    if progress.workers:
        facts.append(counted(progress.workers, "worker"))
    return facts


def _outlook(progress: Progress) -> list[str]:
    facts = []
    if progress.fraction is not None:
        facts.append(f"{int(100 * progress.fraction)}% done")
    if progress.seconds_left is not None:
        facts.append(f"{duration(progress.seconds_left)} left")
    return facts
