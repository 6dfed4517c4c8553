"""Measuring JSON without parsing it, against a count of the parsed value."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from duedate_worker import InputError, limits, tasks
from duedate_worker.admission import json_limits
from duedate_worker.errors import ServiceError

TEXTS = st.text('[]{},"\\é a')
VALUES = st.recursive(
    st.none() | st.integers() | TEXTS, lambda inner: st.lists(inner) | st.dictionaries(TEXTS, inner)
)


def counts(value):
    """Depth, containers, strings and commas."""
    if not isinstance(value, list | dict):
        return 0, 0, int(isinstance(value, str)), 0
    inner = [counts(each) for each in (value.values() if isinstance(value, dict) else value)]
    depths, containers, strings, commas = zip((0, 0, 0, 0), *inner, strict=True)
    keys, own = len(value) * isinstance(value, dict), max(len(value) - 1, 0)
    return 1 + max(depths), 1 + sum(containers), keys + sum(strings), own + sum(commas)


@pytest.mark.parametrize("count", [20, pytest.param(100, marks=pytest.mark.slow)])
def test_each_limit_is_met_exactly_and_the_parts_are_found(count):
    inputs = given(st.tuples(VALUES, VALUES, VALUES), st.integers(1, 40), st.booleans())
    settings(max_examples=count)(inputs(assert_the_limits_and_parts))()


def assert_the_limits_and_parts(parts, chunk, in_ascii):
    text = json.dumps(parts, ensure_ascii=in_ascii).encode()
    names = "NESTING", "CONTAINERS_PER_MESSAGE", "STRINGS_PER_MESSAGE", "VALUES_PER_MESSAGE"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_limits, "_CHUNK_BYTES", chunk)
        for name, count in zip(names, counts(list(parts)), strict=True):
            patch.setattr(limits, name, count - 1)
            with pytest.raises(InputError, match="too many"):
                json_limits.outer_commas(text)
            patch.setattr(limits, name, count)
        first, second = json_limits.outer_commas(text)
    assert [json.loads(text[1:first]), json.loads(text[second + 1 : -1])] == [parts[0], parts[2]]


def test_the_longest_list_that_a_task_may_have_passes():
    jobs = [1] * limits.JOBS_PER_SOLVE
    json_limits.require_parsable(json.dumps([jobs, jobs]).encode())
    with pytest.raises(InputError, match="values in one list"):
        json_limits.require_parsable(json.dumps([jobs, [*jobs, 1]]).encode())


def test_a_lack_of_memory_is_an_ordinary_failure(monkeypatch):
    monkeypatch.setattr(tasks, "given_or_as_listed", lambda *_: bytearray(2**60))
    with pytest.raises(ServiceError, match="too little memory"):
        tasks.solve({"processing_times": [1]})
