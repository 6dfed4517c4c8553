"""The HTML page of a replay: the margin, the policies compared, and the orders that were late."""

from collections.abc import Iterator

from duedate.model.replayed import Replayed
from duedate.output import replay_text as text
from duedate.output.report.figures import Figure
from duedate.output.report.listing import as_columns
from duedate.output.report.page import templates
from duedate.output.report.trade_off import trade_off
from duedate.output.times import work_length
from duedate.output.wording import number

_SHOWN_AT_ONCE, _MOST_LISTED = 25, 1000


def render_replay(result: Replayed, frame: str) -> str:
    """Fill the template `frame`: "report.html" for a page, or "notebook.html" for a cell."""
    late, queues = result.late_orders, text.queue_columns(result)
    first, more = late[:_SHOWN_AT_ONCE], late[_SHOWN_AT_ONCE:_MOST_LISTED]
    return (
        templates()
        .get_template("replay.html")
        .render(
            frame=frame,
            result=result,
            text=text,
            figures=_figures(result),
            chart=trade_off(result),
            policies=as_columns(text.policy_columns(result)),
            queues=as_columns(queues) if queues["Machine"] else [],
            late=as_columns(text.late_columns(first, result)) if first else [],
            more_late=as_columns(text.late_columns(more, result)) if more else [],
            left_out=max(0, len(late) - _MOST_LISTED),
        )
    )


def _figures(result: Replayed) -> Iterator[Figure]:
    own, jobs = result.policies["plan"], result._jobs
    is_found = (
        result._asked.margin is None
        and result.stopped_by == "completed"
        and result._keeps_the_share
    )
    aim = f"the least that keeps {text.share(result._asked.on_time)}" if is_found else "as replayed"
    yield Figure("Margin", number(own.margin), aim)
    interval = " to ".join(map(text.share, own.on_time_interval))
    yield Figure("Promises kept", text.share(own.on_time), f"95% interval: {interval}")
    detail = f"mean flow time: {work_length(jobs, own.mean_flow_time)}"
    yield Figure("Mean quote", work_length(jobs, own.mean_quote), detail)
