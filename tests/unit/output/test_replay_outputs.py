import io
import json
import re

import numpy as np
import pytest
from rich.console import Console

import duedate
from duedate.api.replay_request import ReplayKeywords, replay_request
from duedate.api.results import replay_result
from duedate.model.replayed import Replayed
from duedate.output.terminal.replay import print_replay
from duedate.planners.base import PlannerState, Standing
from duedate.planners.replaying import Replaying
from duedate_worker.messages.replays import FloorFacts
from duedate_worker.messages.units import Report
from duedate_worker.replay.floor import Floor
from duedate_worker.replay.replaying import go_on
from tests.facts import assert_names, line_with, names


def replayed(history, most_replays=None, **keywords):
    """Replay in this process. After `most_replays`, the time is up."""
    request, jobs = replay_request(history, ReplayKeywords(**keywords), 10**9)
    asked, state, standing = request.replay, PlannerState(), Standing(None, ())
    stream, plans, count = asked.stream(request.problem), 0, 0
    planner = Replaying(state, stream, asked, request.options.seed)
    while count != most_replays and (work := planner.next_work(standing)):
        floor, count = Floor.empty(stream), count + 1
        plans += go_on(stream, work.trial, floor, lambda: False)
        report = Report(floor=FloorFacts.of(floor))
        planner.require_readable(report, work)
        planner.absorb(report, work, standing)
    stopped_by = "completed" if planner.is_finished(standing) else "time_limit"
    facts = {"_stream": stream, "_asked": asked, "_state": state.replays, "_jobs": jobs}
    found = Replayed(run_id="r", stopped_by=stopped_by, seconds=1.0, plan_count=plans, **facts)
    return replay_result(found, jobs)


def printed(result, width=200, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    print_replay(result, Console(file=stream, width=width))
    stream.seek(0)
    return stream.read()


def history(count=20, **fields):
    random = np.random.default_rng(1)
    hours = random.integers(1, 9, count)
    usual = {
        "release_times": 4 * np.arange(count),
        "actual_times": hours * random.lognormal(0, 0.4, count),
        "unit": "hours",
    }
    return duedate.Jobs(hours, **usual | fields)


def on_two(jobs=None, **keywords):
    return replayed(jobs or history(), machines=2, every=8, **keywords)


def one_overrun(**keywords):
    """Four orders of 2 h, each alone in the shop. The second takes 5 h."""
    jobs = duedate.Jobs(
        [2] * 4,
        ids=["A", "<B>", "C", "D"],
        release_times=[1, 9, 17, 25],
        actual_times=[2, 5, 2, 2],
        unit="hours",
    )
    return replayed(jobs, every=8, **keywords)


def test_the_terminal_has_the_figures_and_the_late_order():
    text = printed(one_overrun(margin=1))
    assert line_with(text, "margin of 1", "75%", "4 h")
    assert line_with(text, "duedate plan", "finish + 1 × work", "75%", "4 h", "2 h 45 min")
    assert line_with(text, "Forward loading", "1.5", "100%", "5 h")
    assert line_with(text, "<B>", 3, "20 h", "1 h", "3 h")
    assert line_with(text, "4 orders", "3 seeds", "25.6%", "96.3%")


def test_the_json_has_the_figures_and_is_saved(tmp_path):
    one_overrun(margin=1).save(path := tmp_path / "replay.json")
    saved = json.loads(path.read_text())
    own = saved["policies"]["plan"]
    assert [own[name] for name in ("on_time", "mean_quote", "mean_flow_time")] == [0.75, 4, 2.75]
    assert saved["actual_times"] == {"given": 4, "drawn": 0, "as_estimated": 0}
    (late,) = saved["late_orders"]
    assert [late[name] for name in ("id", "quoted_at", "lateness", "overrun")] == ["<B>", 16, 1, 3]


def test_the_report_draws_each_policy_and_escapes_names(tmp_path):
    one_overrun(margin=1).save(path := tmp_path / "replay.html")
    page = path.read_text()
    assert page.count('class="choice"') == 3
    assert "&lt;B&gt;" in page
    assert "<B>" not in page


def test_a_narrow_ascii_terminal_holds_it():
    text = printed(one_overrun(margin=1), 60, "ascii")
    assert len(line_with(text, "duedate plan", "75%", "4 h")) <= 60


def test_the_least_margin_is_advised_and_a_tie_is_no_defeat():
    result = one_overrun()
    assert (result.margin, result.winner) == (1.5, "plan")
    assert printed(result).splitlines()[-1].endswith("duedate plan ORDERS --margin 1.5")
    assert "duedate plan ORDERS --margin 1.5" in result._repr_html_()


def test_another_exponent_is_advised_with_its_unit():
    text = printed(one_overrun(margin=3, exponent=0))
    assert line_with(text, "--margin 3 --exponent 0 --unit hours")


@pytest.mark.parametrize(
    ("fields", "keywords"),
    [({}, {"margin": 0}), ({}, {"most_replays": 4}), ({"actual_times": None}, {"margin": 0})],
)
def test_a_margin_that_has_not_shown_itself_is_not_advised(fields, keywords):
    result = on_two(history(**fields), **keywords)
    assert "--margin" not in printed(result) + result._repr_html_()


def test_a_margin_of_your_own_is_compared_at_the_share_that_it_keeps():
    text = printed(one_overrun(margin=0))
    assert line_with(text, "as long as", "forward loading", "75%")
    assert line_with(printed(one_overrun(margin=1)), "wins", "75%", "shorter")


def test_no_policy_wins_at_keeping_no_promise():
    result = on_two(history(actual_times=[9] * 20), margin=0)
    assert (result.policies["plan"].on_time, result.winner) == (0, "plan")
    assert not re.search("wins|shorter", printed(result))


def test_a_replay_that_was_cut_short_claims_no_more_than_it_tried():
    result = on_two(on_time=0.975, most_replays=4)
    assert not names(line_with(printed(result), "wins", "97.5%"), "shorter")
    assert any(names(warning, "time limit") for warning in result.warnings)


def test_the_holdout_says_how_many_orders_each_part_has():
    assert line_with(printed(on_two(margin=8)), 14, 6, "100%")


def test_drawn_times_are_declared():
    result = on_two(history(4, actual_times=[2, None, 0, 3]), spread=0.3, margin=1)
    assert_names(line_with(printed(result), "drawn"), 2, 4, 0.3)


def test_one_order_at_time_zero_is_a_history():
    result = replayed(duedate.Jobs([2], release_times=[0], actual_times=[3]), every=8)
    assert result.margin == 0.5


def test_work_that_is_lost_in_rounding_gives_finite_figures():
    jobs = duedate.Jobs([1e-20, 2], release_times=[1, 9], actual_times=[1e-20, 3])
    assert json.dumps(replayed(jobs, every=8, margin=1).to_dict(), allow_nan=False)
