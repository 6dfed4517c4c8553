import json

import pandas as pd
import pytest

from tests.facts import assert_names

RECORDS = [{"id": "007", "duration": 1.5}, {"id": "B", "duration": 4}]
FRAME = pd.DataFrame(RECORDS)

SAME_JOBS = {
    "records": json.dumps(RECORDS, indent=2),
    "lines": "\r\n\r\n".join(map(json.dumps, RECORDS)),
    "utf-16": json.dumps(RECORDS).encode("utf-16"),
    "under jobs": json.dumps({"plant": "North", "tags": ["a"], "jobs": RECORDS}),
    "in an envelope": json.dumps({"data": {"count": 2, "orders": RECORDS}}),
    "columns": '{"ids": ["007", "B"], "processing_times": [1.5, 4]}',
    "rows": '[["id", "p"], ["007", 1.5], ["B", "4"]]',
    "by id": '{"007": 1.5, "B": 4}',
    "objects by id": '{"007": {"p": 1.5}, "B": {"p": 4}}',
    "pandas": FRAME.to_json(),
    "pandas split": FRAME.to_json(orient="split"),
    "pandas index": FRAME.to_json(orient="index"),
    "pandas table": FRAME.to_json(orient="table", index=False),
}


@pytest.mark.parametrize("shape", SAME_JOBS)
def test_json_gives_the_same_jobs_in_any_usual_shape(read, shape):
    table = read(SAME_JOBS[shape])
    assert (table.ids, table.processing_times.tolist()) == (["007", "B"], [1.5, 4])


def test_a_list_of_numbers_or_one_object_is_enough(read):
    assert read("[3, 4.5]").processing_times.tolist() == [3, 4.5]
    assert read('{"id": 12345678901234567890, "p": "90 min"}').ids == ["12345678901234567890"]


def test_a_task_message_brings_its_rule_and_weights(read):
    table = read('{"processing_times": [1], "exponent": 2, "alpha": 0.2, "late_weights": 3}')
    assert (table.exponent, table.alpha, table.early_weights, table.late_weights) == (2, 0.2, 1, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"p": 1}\n\n{"p": true}', "line 3 ('True')"),
        ('{"p": 1}\n{"p": }', "line 2, column 7"),
        ('[{"id": "A", "p": 1}, {"id": "B", "p": null}]', "column 'p' is empty in item 2"),
        ("[1, null, 2]", "item 2 is empty"),
        ('[{"p": 1, "p": 2}]', "'p' twice"),
        ('[{"p": 1}, 2]', "item 2"),
        ('{"id": [1, 2], "p": [1]}', "'id' has 2, 'p' has 1"),
        ('{"a": [{"p": 1}], "b": [{"p": 2}]}', "'a', 'b'"),
        ("[" + "9" * 5000 + "]", "digits"),
        ("[" + "9" * 400 + "]", "item 1"),
    ],
)
def test_bad_json_is_refused_with_its_place(refusal, text, message):
    assert message in refusal(text)


def test_nested_values_and_broken_characters_are_kept_as_text(read):
    table = read('[{"id": "\\ud800", "p": 1, "tags": {"rush": true}}]')
    assert (table.ids, table.other_columns["tags"][0]) == (["\ufffd"], '{"rush": true}')


def test_a_comment_is_refused_as_json_and_not_read_as_a_header(refusal):
    assert "not valid (Expecting value) in line 1, column 1" in refusal('// exported\n[{"p": 1}]')


def test_settings_beside_jobs_by_id_are_not_jobs(read):
    rule = {"exponent": 2, "alpha": 0.2, "unit": "h", "late_weight": 5}
    for jobs in {"A": 3, "B": 4}, {"A": {"p": 3}, "B": {"p": 4}}:
        table = read(json.dumps(jobs | rule))
        assert (table.ids, table.processing_times.tolist()) == (["A", "B"], [3, 4])
        assert (table.exponent, table.alpha, table.unit, table.late_weights) == (2, 0.2, "hours", 5)


def test_one_job_may_bring_its_rule(read):
    table = read('{"p": 3, "exponent": 2}')
    assert (table.processing_times.tolist(), table.exponent, table.other_columns) == ([3], 2, {})


@pytest.mark.parametrize(
    "jobs",
    [
        {"N": 3, "O": 4, "P": 5, "Q": 6},
        {"O": "1h", "P": "2h"},
        {"O": {"hours": 3}, "P": {"hours": 4}},
        {"alpha": 3, "beta": 4},
    ],
)
def test_an_id_may_sound_like_a_header_or_a_setting(read, jobs):
    assert read(json.dumps(jobs)).ids == list(jobs)


def test_keys_that_may_be_ids_or_fields_ask_which(read, refusal):
    keys = {"cutting": 3, "processing": 4}
    assert_names(refusal(json.dumps(keys)), "'processing'", "id", "field")
    assert read(json.dumps({"jobs": keys})).processing_times.tolist() == [3, 4]
    assert read(json.dumps([keys])).processing_times.tolist() == [4]


def test_an_option_beats_the_whole_files_weight(read):
    text = '{"jobs": [3, 4], "late_weight": 3, "weight": 2}'
    assert (read(text).early_weights, read(text).late_weights) == (2, 3)
    assert read(text, late_weight=1).late_weights == 1


def test_what_cannot_be_used_beside_the_jobs_is_reported(read, refusal):
    assert "'late_weights' is beside" in refusal('{"jobs": [3, 4], "late_weights": [1, 2]}')
    assert "'ms'" in read('{"jobs": [3, 4], "unit": "ms"}').notices[-1]


@pytest.mark.parametrize("wrap", [lambda lists: lists, lambda lists: {"data": lists}])
def test_of_several_lists_the_one_with_times_is_read(read, wrap):
    lists = {"tools": [{"id": "saw"}], "work": RECORDS, "tags": ["a"]}
    assert read(json.dumps(wrap(lists))).processing_times.tolist() == [1.5, 4]


def test_naming_the_time_chooses_the_list(read):
    text = '{"tools": [{"id": "saw"}], "work": [{"id": "A", "zeit": 3, "n": 2}]}'
    assert read(text, columns={"processing_time": "n * zeit"}).processing_times.tolist() == [6]


@pytest.mark.parametrize(
    "shape", [s for s in SAME_JOBS if s not in ("under jobs", "in an envelope")]
)
def test_the_keys_of_a_usual_shape_draw_no_warning(read, shape):
    assert read(SAME_JOBS[shape]).warnings == []
