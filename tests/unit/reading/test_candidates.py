import io
import sys
from datetime import datetime

import pytest

from duedate.reading.candidates import read_candidates
from duedate_worker.errors import InputError

JOBS = "id,p\n007,1\nBé,2\n3,3\n"
GOOD = '{"name": "first", "sequence": [3, "007", "Bé"]}\n'


@pytest.fixture
def candidates(read, saved):
    def stream(content, **options):
        table = read(JOBS, **options)
        return read_candidates(saved(content, "candidates"), table)

    return stream


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_lines_give_orders_or_completion_times(candidates, encoding):
    text = GOOD + '\r\n{"completion_times": [0.5, 2, 0], "engine": "mine"}'
    first, second = candidates(text.encode(encoding), encoding="cp1252")
    assert (first.name, first.order.tolist()) == ("first", [2, 0, 1])
    assert (second.name, second.completion_times.tolist()) == (None, [0.5, 2, 0])


@pytest.mark.parametrize(
    "times", ['"1:30", "120 min", 3', '"2026-03-02T09:30", "2026-03-02 02:00 PM", "2026-03-02T11"']
)
def test_completion_times_may_be_written_as_in_a_job_file(candidates, times):
    start = datetime(2026, 3, 2, 8) if "2026" in times else None
    (candidate,) = candidates(f'{{"completion_times": [{times}]}}', start=start, unit="hours")
    assert candidate.completion_times.tolist() == [1.5, 6 if start else 2, 3]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("{oops", "column 2"),
        ("[1, 2, 3]", '"sequence" or "completion_times"'),
        ('{"name": "x"}', '"sequence" or "completion_times"'),
        ('{"sequence": [], "completion_times": []}', '"sequence" or "completion_times"'),
        ('{"sequence": "007"}', '"sequence"'),
        ('{"sequence": [7, "Bé", 3]}', "'7'"),
        ('{"sequence": [3, 3, "Bé"]}', "'007'"),
        ('{"sequence": [3, 3, "Bé", "007"]}', "'3'"),
        ('{"completion_times": [1, 2]}', "3 jobs but 2"),
        ('{"completion_times": [1, -2, 3]}', "job Bé"),
        ('{"completion_times": [1, NaN, 3]}', "item 2"),
        ('{"completion_times": [1, true, 3]}', "item 2"),
        ('{"completion_times": [1, 1e999, 3]}', "item 2"),
        ('{"sequence": ' + "[" * 100_000, "32"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_line_is_named_when_it_is_reached(candidates, line, cause):
    stream = candidates(f"{GOOD}\n{line}\n")
    assert next(stream).name == "first"
    with pytest.raises(InputError, match=r"candidates: .* in line 3\b") as error:
        next(stream)
    assert cause in str(error.value)


def test_an_empty_file_has_no_candidates(candidates):
    with pytest.raises(InputError, match=r'^candidates: .*"sequence" or "completion_times"'):
        list(candidates("\n"))


def test_a_missing_file_is_refused_before_the_first_is_asked_for(read, tmp_path):
    with pytest.raises(InputError, match="missing': No such file"):
        read_candidates(str(tmp_path / "missing"), read(JOBS))


def test_standard_input_is_read_only_as_far_as_needed(read, monkeypatch):
    data = io.BytesIO(GOOD.encode() * 100_000)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(data))
    stream = read_candidates("-", read(JOBS))
    next(stream)
    assert data.tell() < 500_000


def test_a_code_page_is_not_guessed(candidates):
    with pytest.raises(InputError, match=r"in line 1; .*--encoding"):
        list(candidates(GOOD.encode("cp1252")))
