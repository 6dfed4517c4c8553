import io
import json
import re
import shlex

import numpy as np
import pytest
from rich.console import Console

import duedate
from duedate.output.report.scatter import scatter
from duedate.output.terminal.fit import print_fit
from tests.facts import assert_names, line_with, names, naming


def fitted(work, leads, unit="hours", **options):
    releases = np.arange(len(work))
    jobs = duedate.Jobs(work, release_times=releases, completion_times=releases + leads, unit=unit)
    return duedate.fit(jobs, **options)


def long_tails(count, seed=0):
    work, noise = np.random.default_rng(seed).lognormal(0, 1.5, (2, count))
    return work, 5 * work**0.5 * noise**0.3


def printed(result, width=80, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    print_fit(result, Console(file=stream, width=width))
    stream.seek(0)
    return stream.read()


@pytest.mark.parametrize(
    ("exponent", "quote", "scope", "options"),
    [
        (0, "1 d 2 h 30 min", "hours", "--exponent 0 --unit hours"),
        (1, "26.5 × processing time", "unit", "--exponent 1 ORDERS"),
        (
            0.5,
            "26.5 × (processing time in hours)^0.5",
            "hours",
            "--exponent 0.5",
        ),
    ],
)
def test_the_terminal_says_what_to_quote_and_how(exponent, quote, scope, options):
    work = long_tails(50)[0]
    text = printed(fitted(work, 26.5 * work**exponent))
    assert line_with(text, f"release time + {quote}")
    assert names(line_with(text, "k", scope), "hours") == (exponent != 1)
    assert f"duedate solve --k 26.5 {options}" in text
    assert re.search(rf"  {exponent} +26.5 .* 100%  ←", text)
    assert text.count("←") == 1


def test_no_printed_k_has_fewer_jobs_on_time_than_were_asked_for():
    for seed in range(10):
        result = fitted(*long_tails(50, seed), exponent=1, on_time=0.9)
        text = printed(result)
        assert 1 <= float(shlex.split(text.partition("--k")[2])[0]) / result.k < 1.000001
        assert result.k <= float(re.search(r"\+ (\S+) ×", text)[1]) < 1.001 * result.k


def test_a_narrow_ascii_terminal_keeps_each_rule_on_one_line():
    text = printed(fitted(*long_tails(50)), width=50, encoding="ascii")
    assert re.search(r"^Best exponent.*%.*<-$", text, re.MULTILINE)


def test_the_chart_has_a_dot_for_each_job_on_its_side_of_the_rule():
    result = fitted(*long_tails(200))
    chart = scatter(result)
    (left, bottom), (right, top) = chart.line
    sides = {
        dots.state: [y - np.interp(x, (left, right), (bottom, top)) for x, y in dots.points]
        for dots in chart.dots
    }
    assert len(sides["early"]) == 200 - len(sides["late"]) == round(200 * result.on_time)
    assert max(sides["late"]) < 0.3
    assert min(sides["early"]) > -0.3
    ticks = {tick.label: tick.at for tick in chart.x_ticks}
    assert (ticks["1 h"], ticks["1 d"]) == (chart.x(0), chart.x(np.log10(24)))


def test_the_report_stays_small_however_long_the_history(tmp_path):
    fitted(*long_tails(100_000), exponent=1).save(tmp_path / "rule.html")
    assert (tmp_path / "rule.html").stat().st_size < 150_000


@pytest.mark.parametrize("unit", [None, "seconds", "hours", "days"])
@pytest.mark.parametrize(
    ("work", "leads"),
    [([3], [7]), ([2] * 6, [0] * 6), ([0.002, 0.003], [0, 0.01]), ([1e-90, 1e90], [1, 1e100])],
)
def test_any_history_gets_axes_with_labels(work, leads, unit):
    result = fitted(work, np.array(leads), unit)
    chart = scatter(result)
    assert all([chart.x_ticks, chart.y_ticks, chart.line])
    assert not re.search(r"\b(nan|inf)\b", result._repr_html_())


def test_the_report_and_the_notebook_show_the_rule_and_obey_no_markup(saved, tmp_path):
    result = duedate.fit(saved("release,run time,completion,<b>qty\n0,2,6,5", "<i>.csv"))
    result.save(tmp_path / "rule.html")
    for page in ((tmp_path / "rule.html").read_text(), result._repr_html_()):
        assert_names(re.search("<h1>(.*)</h1>", page)[1], "release time + 3 × processing time")
        assert all(text in page for text in ("&lt;i&gt;.csv", "&lt;b&gt;qty", ".spots"))


def test_it_is_saved_as_json_but_not_as_a_table(tmp_path):
    result = fitted(*long_tails(50))
    result.save(tmp_path / "rule.json")
    assert json.loads((tmp_path / "rule.json").read_text()) == result.to_dict()
    with pytest.raises(duedate.InputError, match=naming(".json", ".html")):
        result.save(tmp_path / "rule.csv")


def test_the_command_has_seven_digits_of_k_rounded_up():
    work = long_tails(50)[0]
    assert "duedate solve --k 3.333334 --exponent 1 " in printed(fitted(work, work * 10 / 3))


def test_a_constant_without_a_unit_is_rounded_up_to_keep_its_share():
    jobs = duedate.Jobs([1], release_times=[0], completion_times=[12.341])
    assert_names(printed(duedate.fit(jobs, exponent=0, on_time=1)), "release time + 12.35")
