import csv
import json
from importlib.metadata import version

import pytest

from tests.facts import assert_names, line_with
from tests.processes import duedate_json, run_duedate

PAPER = ("examples/paper.csv", "--exponent", 2, "--alpha", 0.2)


def test_solve_gives_the_papers_answer_as_json():
    result = duedate_json("solve", *PAPER)
    assert [result[key] for key in ("k", "cost", "exponent", "alpha")] == [0.25, 7, 2, 0.2]
    first = {
        "id": "1",
        "processing_time": 1,
        "completion_time": 1,
        "due_date": 0.25,
        "lateness": 0.75,
    }
    assert first.items() <= result["jobs"][0].items()


def test_explain_prints_the_papers_pieces():
    text = run_duedate("solve", *PAPER, "--explain").stdout
    assert all(piece in text for piece in ("51 − 184k", "21 − 56k", "−29 + 144k", "15/64"))
    assert "explanation" in duedate_json("solve", *PAPER, "--explain")


def test_rank_reads_candidates_from_a_pipe(service):
    lines = [
        {"name": "backwards", "sequence": [5, 4, 3, 2, 1]},
        {"name": "paper", "completion_times": [1, 3, 7, 15, 25]},
    ]
    stdin = "\n".join(map(json.dumps, lines))
    result = duedate_json(
        "rank", *PAPER, "-", "--top", 5, stdin=stdin, DUEDATE_BROKER_URL=service.url
    )
    assert (result["k"], result["cost"], result["status"]) == (0.25, 7, "optimal")
    assert [entry["name"] for entry in result["top"]] == ["paper", "backwards"]


def test_a_saved_plan_reads_back_and_status_shows_it_again(service, tmp_path):
    book, broker = tmp_path / "book.csv", ("--broker", service.url)
    book.write_text(
        "Job_ID,Customer,Duration\n007,north,2 h\n8,east,3 h\n9,south,4 h\n10,west,6 h\n"
    )
    plans = [tmp_path / f"plan.{kind}" for kind in ("csv", "xlsx", "json")]
    outputs = [word for path in (*plans, tmp_path / "report.html") for word in ("-o", path)]
    result = duedate_json("search", book, "--start", "2026-03-02 08:00", *outputs, *broker)
    assert (result["cost"], result["unit"], result["lower_bound"]) == (
        5.5,
        "hours",
        pytest.approx(5.5),
    )
    assert [duedate_json("solve", plan)["cost"] for plan in plans] == [5.5] * 3
    assert "north" in (tmp_path / "report.html").read_text()

    shown = duedate_json("status", result["run_id"], "-o", tmp_path / "again.csv", *broker)
    assert result.items() <= shown.items()
    rows = list(csv.DictReader((tmp_path / "again.csv").read_text().splitlines()))
    assert (rows[1]["id"], rows[1]["Customer"]) == ("007", "north")
    assert result["run_id"] in run_duedate("status", *broker).stdout
    assert_names(run_duedate("cancel", result["run_id"], *broker).stdout, "finished")


@pytest.mark.parametrize(
    ("arguments", "facts"),
    [
        (["solve", "absent.csv"], ["absent.csv"]),
        (["solve", "examples/paper.csv", "--alpha", "-1"], ["alpha", "-1"]),
        (["solve", "examples/paper.csv", "--exponent", "400"], ["job 4", "8^400"]),
        (["search", "examples/paper.csv", "-o", "absent/plan.csv"], ["absent/plan.csv"]),
        (["search", "examples/paper.csv", "--time-limit", "-1"], ["time limit"]),
        (["search", "examples/paper.csv", "--broker", "nonsense"], ["URL"]),
        (["search", "examples/paper.csv", "--broker", "rediz://host.invalid"], ["rediz"]),
        (["worker"], ["--broker", "DUEDATE_BROKER_URL"]),
        (["status"], ["--broker"]),
    ],
)
def test_bad_input_exits_with_2_and_a_short_message(arguments, facts):
    done = run_duedate(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert_names(done.stderr, *facts)
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("command", ["status", "resume", "cancel"])
def test_an_unknown_run_is_named(service, command):
    done = run_duedate(command, "no-such-run", "--broker", service.url)
    assert done.returncode == 2
    assert_names(done.stderr, "'no-such-run'")


@pytest.mark.usefixtures("real_starts")
def test_version_help_and_completion():
    assert run_duedate("--version").stdout == f"duedate {version('duedate')}\n"
    assert "duedate search jobs.csv" in run_duedate("search", "--help").stdout
    shell = {"_DUEDATE_COMPLETE": "complete_bash", "COMP_WORDS": "duedate se", "COMP_CWORD": 1}
    assert run_duedate(**shell).stdout.split() == ["search"]


def test_a_worker_that_cannot_write_its_heartbeat_says_so_and_exits(tmp_path):
    done = run_duedate(
        "worker", "--broker", "memory://", DUEDATE_HEARTBEAT_FILE=tmp_path / "a" / "b"
    )
    assert done.returncode == 2
    assert line_with(done.stderr, "Error", "DUEDATE_HEARTBEAT_FILE")
