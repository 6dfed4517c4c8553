"""The delimiter and the header follow from the shape of the rows, and not from their words."""

import csv
import io
import random

import pytest

import duedate
from tests.facts import assert_names
from tests.unit.reading.workbooks import xlsx

TITLES = ["Door leaf 14", "Side rail 3", "Top cap 250"]


@pytest.mark.parametrize("mark", ",;\t|")
@pytest.mark.parametrize("columns", [{}, {"processing_time": "Labour Hours"}])
@pytest.mark.parametrize("first", ["Task Description", "Job Name Here", "Order Title"])
def test_words_in_the_header_never_make_spaces_the_delimiter(read, mark, columns, first):
    rows = [f"{title}{mark}{hours}" for title, hours in zip(TITLES, (7, 1, 4), strict=True)]
    jobs = read("\n".join([f"{first}{mark}Labour Hours", *rows]), columns=columns)
    assert (jobs.processing_times.tolist(), jobs.unit) == ([7, 1, 4], "hours")
    assert jobs.other_columns[first].tolist() == TITLES


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("Job;Time, h\nA;1,5\nB;2,5\n", [1.5, 2.5]),
        ("Orders, week 12\nPlant, North\nid;p\nA;1,5\nB;2,5\n", [1.5, 2.5]),
        ("Name, first\tp\nRoe, Jo\t1\nDoe, Al\t2\n", [1, 2]),
        ('"id";"a,b";"p"\n"A";"x,1";"3"\n', [3]),
        ("id,p,tools\nA,1,saw;2\nB,2,drill;3\n", [1, 2]),
        ("id, p, tags\nA, 3, x;y\nB, 4, z;w\n", [3, 4]),
        ("id,p\n1,5\n2,6\n", [5, 6]),
        ("id,p\n# first\nA,5\n", [5]),
        ("p,note\n1\n2\n3\n", [1, 2, 3]),
        ("id p\nA 1,5\nB 2,5\n", [1.5, 2.5]),
        ("id p\n1 5\n2 300\n", [5, 300]),
        ("p\n1,5\n2,5\n", [1.5, 2.5]),
        ("Processing time\n90 min\n45 min\n", [90, 45]),
        ("Processing time\n1 500\n20\n", [1500, 20]),
        ("# this week\nTime (min)\n35 min\n\nPrinted by Anna\n", [35]),
        ("Orders, week 12\nSize (w, h);p\n10, 20;3\n15, 20;4\n", [3, 4]),
        ("Report,Orders\nYear,2026\nWeek,12\n\nid,note,p\nA,x,3\n", [3]),
        ("id;duration,h\nA;1,5\nB;2,5\n", [1.5, 2.5]),
        ("| id | p |\n|---|---|\n| A | 3 |\n", [3]),
    ],
)
def test_marks_inside_cells_do_not_divide_them(read, text, times):
    assert read(text).processing_times.tolist() == times


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("x;hours;y,p\na;1;b,2\n", {"comma": 2, "semicolon": 1}),
        ("Job Duration\n1 100\n", {"space": 100, "none": 1100}),
        ("Job, duration\n1,5\n", {"comma": 5, "none": 1.5}),
    ],
)
def test_rows_that_split_in_two_ways_ask_which(refusal, read_as_told, text, readings):
    for name, time in readings.items():
        jobs = read_as_told(text, f"--delimiter {name}", refusal(text))
        assert jobs.processing_times.tolist() == [time]


def test_between_spaces_a_short_row_may_lack_any_cell(refusal, read_as_told):
    assert_names(
        refusal("Job Title Hours Lot\nGate 6 2\nDoor 4 1\n"), "row 2, row 3", "--delimiter space"
    )
    text = "id p note\nA 3\nB 4 rush\n"
    assert read_as_told(text, "--delimiter space", refusal(text)).ids == ["A", "B"]


@pytest.mark.parametrize(
    "text",
    [
        "Ref,Type,Summary,Aufwand\nT-1,Job,Grind,4\nT-2,Order,Name,6\n",
        "Ref,Type,Summary,Aufwand\nT-1,Task,hours,tbd\nT-2,Job,days,6\nT-3,Job,days,6\n",
        ",Ref,Type,Summary,Aufwand\n0,70,1,x,4\n1,71,1,y,6\n",
        "Week 12\n\nPlant:,North\nRef,Type,Summary,Aufwand\nT-1,a,b,4\n",
        "Report,Orders\nWeek,12\n\nRef,Type,Summary,Aufwand\nT-1,a,b,4\n",
        "Ref,Type,Summary,Aufwand\nT-1,a,b,4\nT-2,a,b,5\nT-3,a,b,6\n\nmachine,hours\nSaw,40\n",
    ],
)
def test_a_header_of_unknown_words_is_found_by_its_shape(refusal, text):
    message = refusal(text)
    assert "'Ref', 'Type', 'Summary', 'Aufwand';" in message
    assert message.endswith("--column processing_time=Aufwand")


@pytest.mark.parametrize(
    "above",
    ["Report,Orders\nWeek,12\n", "Unit,hours\n", "Hours\n", "Week,12\n", "Plant:,North,Week:,x\n"],
)
def test_a_preamble_is_not_the_header(read, above):
    jobs = read(f"{above}id,p\n1,3\n2,4\n")
    assert (jobs.processing_times.tolist(), jobs.unit, jobs.warnings) == ([3, 4], None, [])


def test_a_table_above_the_header_is_not_skipped_in_silence(read):
    text = "Ref,Effort\nA,1\nB,2\n\nmachine,hours\nSaw,40\nMill,35\nDrill,20\n"
    assert "header is in row 5" in read(text).warnings[0]
    assert (
        read(text, columns={"processing_time": "hours"}).warnings[0].startswith("Column 'machine'")
    )


def test_a_header_may_hold_numbers(read):
    assert read("job,hours,2026,2027\nA,3,1,2\n").processing_times.tolist() == [3]
    jobs = read("job,2026\nA,3\nB,2026\n", columns={"processing_time": "2026"})
    assert jobs.processing_times.tolist() == [3, 2026]


@pytest.mark.parametrize("header", ["Total Hours", "Assembly Time", "Est. labour (min)"])
def test_a_time_that_is_described_as_work_is_the_processing_time(read, header):
    assert read(f"id,{header}\nA,3\n").processing_times.tolist() == [3]
    assert read(f"id,{header},p\nA,3,4\n").processing_times.tolist() == [4]


@pytest.mark.parametrize("header", ["Lead Time", "Waiting hours", "Setup time", "Total", "Order s"])
def test_another_kind_of_time_is_not(refusal, header):
    assert_names(
        refusal(f"id,{header}\nA,3\n"), repr(header), "--column", f"processing_time={header}"
    )


WORDS = ["job", "Task", "hours", "Total", "time", "id", "p", "end", "weight", "min", "Name", "sep="]
SCRAPS = [*WORDS, *",;\t|\"' \n#-=.:[{", ", ", "1", "25", "300", "1,5", "2.5", "é", "轴", "x"]


def any_text(rng):
    return "".join(rng.choices(SCRAPS, k=rng.choice([0, 1, 1, 2, 3, 5]))).strip()


def any_table(rng):
    """Columns of any text, one of times, and one of labels that no total has."""
    height = rng.choice([1, 1, 2, 3, 8])
    times = [rng.choice([1, 7, 25, 300, 2.5]) for _ in range(height)]
    columns = {"job": [f"{any_text(rng)}J{row}" for row in range(height)]}
    for _ in range(rng.randrange(4)):
        same = any_text(rng)  # A mark that every row has is the hardest to tell from a delimiter.
        cells = [rng.choice([same, f"{same}{row}", any_text(rng)]) for row in range(height)]
        columns.setdefault(" ".join(f"{rng.choice([same, any_text(rng)])}".split()) or "x", cells)
    name = " ".join(f"{any_text(rng)} Qz{any_text(rng)}".split())
    items = [*columns.items(), (name, list(map(str, times)))]
    rng.shuffle(items)
    return dict(items), name, times


def written(columns, mark):
    """Between spaces, cells that are empty or hold another delimiter need quotes too."""
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    quoting = csv.QUOTE_MINIMAL
    if mark == " " and any(not cell or set(cell) & set(",;\t|") for row in rows for cell in row):
        quoting = csv.QUOTE_ALL
    csv.writer(stream := io.StringIO(), delimiter=mark, quoting=quoting).writerows(rows)
    return stream.getvalue()


@pytest.mark.parametrize("mark", ",;\t| ")
def test_any_table_gives_its_own_cells_back_or_is_refused(read, mark):
    rng, refused = random.Random(ord(mark)), 0
    unused = dict.fromkeys(["completion_time", "weight", "early_weight", "late_weight", "unit"], "")
    for _ in range(tables := 300):
        columns, name, times = any_table(rng)
        text = written(columns, mark)
        try:
            jobs = read(text, columns=unused | {"id": "job", "processing_time": name})
        except duedate.InputError:
            refused += 1
            continue
        cells = {header: column.tolist() for header, column in jobs.other_columns.items()}
        assert jobs.processing_times.tolist() == times, text
        assert cells | {"job": jobs.ids, name: columns[name]} == columns, text
    assert refused < tables / 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Task,Estimate\nA,3\nB,hours\nD,4\nE,5\nF,3\n", "there are 'Task', 'Estimate'"),
        ("Key,Effort\nA,TBD\nB,TBD\nD,4\n", "there are 'Key', 'Effort'"),
        ("id,hours\nA,4\nC,-\nD,-\nE,-\nF,-\nG,3\n", "--where 'hours!=-'"),
        ("Report,Open orders\nDate,2026-03-02\n\nOrder,Effort\nA,1\nB,2\n", "'Order', 'Effort'"),
    ],
)
def test_neither_a_job_without_a_time_nor_a_title_is_the_header(refusal, text, message):
    assert message in refusal(text)


def test_a_title_that_speaks_of_hours_yields_to_the_header(read):
    assert len(read("Report,Work hours\nDate,2026-03-02\n\nOrder,Hours\nA,1\nB,2\n")) == 2


def test_a_time_that_is_only_described_does_not_choose_the_sheet_or_the_list(read):
    summary, orders = [["Machine", "Total Hours"], ["Saw", 40]], [["Job", "Duration"], ["A", 3]]
    assert read(xlsx(Summary=summary, Orders=orders)).ids == ["A"]
    assert read('{"total_hours": 3, "orders": [{"id": "A", "p": 3}]}').ids == ["A"]


def test_a_described_time_that_may_be_a_time_of_day_warns(read, read_as_told):
    text = "Order,Planned Time\nA,08:00\nB,09:30\n"
    flags = "--column 'processing_time=Planned Time'"
    assert read_as_told(text, flags, read(text).warnings[0]).warnings == []
