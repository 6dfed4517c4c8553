import json

import pytest

from tests.facts import line_with
from tests.processes import run_duedate

HISTORY = "id,hours,actual hours,received\n" + "".join(
    f"O{day},2,{5 if day == 2 else 2},2027-03-0{day} 09:00\n" for day in range(1, 5)
)


@pytest.fixture
def history(tmp_path):
    (path := tmp_path / "history.csv").write_text(HISTORY)
    return path


def test_a_stored_replay_has_the_warnings_and_figures_of_its_command(service, history, tmp_path):
    where, page = ("--broker", service.url, "--json"), tmp_path / "replay.html"
    asked = ("--margin", 1, "--start", "2027-03-02", "--run-id", "edges")
    first = run_duedate("replay", history, *asked, *where)
    again = run_duedate("status", "edges", *where, "-o", page)
    own, stored = json.loads(first.stdout), json.loads(again.stdout)
    assert own.items() <= stored.items()
    for run in first, again:
        assert line_with(run.stderr, "Warning", "1 order", "--start")
        assert run.stderr.count("time zero") == 1
    assert "history.csv" in page.read_text()


def test_an_output_that_a_replay_lacks_is_refused_at_once(history, tmp_path):
    run = run_duedate("replay", history, "-o", tmp_path / "replay.xlsx")
    assert run.returncode == 2
    assert line_with(run.stderr, ".html", ".json")
