import pytest

from tests.facts import assert_names


@pytest.mark.parametrize("header", ["Job_ID", "order_id", "work_order_id", "Task", "JobNo.", "ID"])
def test_usual_id_headers_are_known(read, header):
    assert read(f"{header},p\n007,3\n").ids == ["007"]


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        *[(name, None) for name in ("Processing Time", "PROCESSING-TIME", "duration", "p", "p_j")],
        *[
            (name, "hours")
            for name in ("duration_hours", "Duration (h)", "durationInHours", "Hours")
        ],
        ("processingTime [min]", "minutes"),
        ("Time(s)", "seconds"),
        ("duration_days", "days"),
    ],
)
def test_usual_processing_time_headers_are_known_with_their_unit(read, header, unit):
    table = read(f"id,{header}\nA,3\n")
    assert (table.processing_times.tolist(), table.unit) == ([3], unit)


def test_the_columns_used_and_unused_are_named(read):
    assert read("Task,Duration,Colour\nA,3,red\n").notices == [
        "Read 1 job: id from 'Task', processing time from 'Duration'. Carried along: 'Colour'.",
    ]


def test_any_column_can_be_mapped(read):
    columns = {"processing_time": "aufwand", "id": "Auftrag", "weight": "Prio"}
    table = read("Liste\nAuftrag;Aufwand;Prio;duration\nA;1,5;2;9\n", columns=columns)
    assert (table.ids, table.processing_times[0], table.late_weights[0]) == (["A"], 1.5, 2)


def test_a_mapping_to_no_column_lists_the_columns(refusal):
    assert "'id', 'p'" in refusal("id,p\nA,1\n", columns={"weight": "w"})


def test_an_empty_mapping_leaves_a_column_unused(read):
    table = read("id,p,weight\nA,1,50\n", columns={"weight": ""})
    assert (table.late_weights, list(table.other_columns)) == (1, ["weight"])


def test_priorities_masses_and_one_letter_names_are_not_guessed(read):
    table = read("id,p,priority,c_j,w,Weight (kg)\nA,1,2,3,4,5\n")
    assert (table.completion_times, table.early_weights, table.late_weights) == (None, 1, 1)
    assert list(table.other_columns) == ["priority", "c_j", "w", "Weight (kg)"]


def test_completion_times_alone_get_a_list_of_the_columns(refusal):
    message = refusal("job,completion_time,machine\nA,3,M1\n")
    assert "'job', 'completion_time', 'machine'" in message
    assert "--column processing_time=NAME" in message


@pytest.mark.parametrize(
    "headers",
    ["duration,p", "duration,duration", "P,Run time", "Hours,p_j", "P (h),Time", "Hours,Min"],
)
def test_two_equally_likely_columns_ask_which(refusal, headers):
    assert refusal(f"id,{headers}\nA,1,2\n").count("--column") == 2


def test_a_second_header_row_gives_units(read):
    table = read("id,duration\n,[min]\nA,90\n")
    assert (table.ids, table.unit) == (["A"], "minutes")


def test_a_jobs_own_weight_comes_before_the_option(read):
    table = read("p,weight,late_weight\n1,2,5\n1,3,\n1,,\n", early_weight=0.5, late_weight=9)
    assert table.early_weights.tolist() == [2, 3, 0.5]
    assert table.late_weights.tolist() == [5, 3, 9]


def test_a_completion_below_the_processing_time_is_valid(read):
    assert read("p,completion_time\n5,2\n3,0\n").completion_times.tolist() == [2, 0]


def test_an_empty_completion_column_means_row_order(read):
    assert read("p,completion_time\n5,\n3,\n").completion_times is None


def test_all_faults_are_reported_at_once_with_their_rows(refusal):
    message = refusal("id,p,weight\nA,1,1\nB,0,1\nA,,1\n\nC,soon,-1\nB,0,1\n,-2,x\n")
    for fault in (
        "column 'p' is zero in row 3 ('0'), row 7 ('0')",
        "column 'p' is empty in row 4",
        "column 'p' is not a number or a duration in row 6 ('soon')",
        "column 'p' is negative in row 8 ('-2')",
        "column 'id' repeats an id in row 2 ('A'), row 4 ('A'), row 3 ('B'), row 7 ('B')",
        "--operations",
        "column 'id' is empty in row 8",
        "column 'weight' is negative in row 6 ('-1')",
        "column 'weight' is not a number in row 8 ('x')",
    ):
        assert fault in message


@pytest.mark.parametrize("cell", ["nan", "inf", "1e999", "1_0", "TRUE", "1.2.3", "5 kg", "1:75"])
@pytest.mark.parametrize("row", ["A,{},1", "A,1,{}"])
def test_what_is_no_finite_time_is_refused(refusal, row, cell):
    assert f"row 2 ('{cell}')" in refusal("id,p,completion_time\n" + row.format(cell))


def test_a_message_shows_no_control_characters(refusal):
    assert "\x1b" not in refusal("id,p\nA,\x1b[2J\n")


OPERATIONS = "id,job,machine,p,end,weight\n1,A,M1,2,2,3\n2,B,M2,4,4,\n3,A,M2,1,7,\n4,B,M2,2,6,2\n"


def test_operations_add_up_to_jobs_that_end_with_their_latest(read):
    table = read(OPERATIONS, operations=True)
    assert table.ids == ["A", "B"]
    assert table.processing_times.tolist() == [3, 6]
    assert table.completion_times.tolist() == [7, 6]
    assert table.late_weights.tolist() == [3, 2]
    assert table.other_columns["machine"].tolist() == ["M1; M2", "M2"]


def test_operations_without_completion_times_run_as_listed(read):
    assert read("id,p\nA,2\nB,4\nA,1\n", operations=True).completion_times.tolist() == [7, 6]


def test_operations_must_agree_on_their_jobs_weight(refusal):
    message = refusal("id,p,weight\nA,1,2\nB,1,1\nA,1,3\n", operations=True)
    assert_names(message, "'weight'", "row 2 ('2'), row 4 ('3')", "--column weight=")


def test_a_job_whose_cells_sound_like_headers_is_not_the_header(read):
    assert read(",duration,kind,measure\nA,3,task,hours\nB,4,job,hours\n").ids == ["1", "2"]


def test_a_second_table_does_not_hide_the_first(refusal):
    assert "row 5 ('p')" in refusal("id,p,weight\nA,1,1\nB,2,1\n\nid,p,end\nC,3,3\n")
    assert_names(
        refusal("id,p,weight\nA,1,1\nB,2,1\n\nid,p,end,weight\nC,3,3,1\n"), "row 5", "row 6"
    )


@pytest.mark.parametrize("headers", ["Processing time,P,x", "Hours,Min,Max"])
def test_a_clear_header_wins_without_a_question(read, headers):
    assert read(f"{headers}\n3,1,5\n").processing_times.tolist() == [3]


def test_a_weight_option_without_effect_says_how_to_override(read):
    text = "p,weight,late_weight\n1,2,5\n1,3,\n"
    notice = read(text, late_weight=1).notices[-1]
    assert notice.startswith("--late-weight has no effect")
    assert notice.endswith("--column late_weight= --column weight=")
    assert len(read(text).notices) == 1
