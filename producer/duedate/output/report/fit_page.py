"""The HTML page of a fitted rule, with the other rules tried and a chart of the history."""

from collections.abc import Iterator

from duedate.model.history import Fitted
from duedate.output import rule
from duedate.output.report.figures import Figure
from duedate.output.report.page import templates
from duedate.output.report.scatter import scatter
from duedate.output.wording import number, percent


def render_fit(fit: Fitted, frame: str) -> str:
    """Fill the template `frame`: "report.html" for a page, or "notebook.html" for a cell."""
    page = templates().get_template("fit.html")
    return page.render(frame=frame, fit=fit, rule=rule, figures=_figures(fit), chart=scatter(fit))


def _figures(fit: Fitted) -> Iterator[Figure]:
    exponent = f"m = {number(fit.exponent)}, fitted on all finished jobs"
    yield Figure("Multiplier k", rule.short_k(fit), exponent)
    yield Figure("On time or early", percent(fit.on_time), "had they been quoted by this rule")
    yield Figure("Mean error", rule.length(fit.mean_error, fit), "between quote and completion")
