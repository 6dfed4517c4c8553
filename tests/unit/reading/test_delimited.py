import io
import os
import random
import re
import subprocess
import sys

import pytest

import duedate
from duedate_worker.errors import InputError
from tests.facts import assert_names, line_with

CLEAN = "id,processing_time\n007,1.5\nMüller,1200\nC,4\n"

SAME_JOBS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 little-endian, unmarked": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian, unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "dos end of file": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "semicolons": CLEAN.replace(",", ";"),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "unusual declared delimiter": "sep=~\r\n" + CLEAN.replace(",", "~"),
    "decimal commas": "id;p\n007;1,5\nMüller;1200\nC;4\n",
    "quoted decimal commas": 'id,p\n007,"1,5"\nMüller,1200\nC,4\n',
    "dots for thousands": "id;p\n007;1,5\nMüller;1.200\nC;4\n",
    "commas for thousands": CLEAN.replace("1200", '"1,200"'),
    "spaces for thousands": "id;p\n007;1,5\nMüller;1\u202f200,0\nC;4\n",
    "apostrophes for thousands": CLEAN.replace("1200", "1'200"),
    "exponents": CLEAN.replace("1200", "1.2E+03"),
    "title": "Orders for week 12, in hours\n\nPlant:,North\n" + CLEAN,
    "title that is a header's name": "Duration\n" + CLEAN,
    "empty rows and columns": ",,,\n,id,,p,\n\n,007,,1.5,\n,,,,\n,Müller,,1200,\n,C,,4,\n\n",
    "totals": CLEAN + "Total,1205.5\n",
    "totals as a formula": CLEAN + "\nGrand total:,=SUM(B2:B4)\n",
    "totals without a label": CLEAN + ",1205.5\n",
    "totals with a long label": CLEAN + "Total for week 12,1205.5\n",
    "totals and average": CLEAN + "Sum,1205.5\nAverage,401.8\n",
    "subtotals": "id,p\n007,1.5\nMüller,1200\nA Total,1201.5\nC,4\nB Total,4\nTotal,1205.5\n",
    "totals first": CLEAN.replace("007,", "Total,1205.5\n007,"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "padded with zero bytes": CLEAN.replace("C,", "C\x00,"),
    "full-width digits": CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
    "dashes for units": CLEAN.replace("007,", "-,-\n007,"),
    "footer": CLEAN + "\nExported on 2 March by Anna\n",
    "comments": "# jobs\n" + CLEAN.replace("C,", "# rush, do first, please\nC,"),
    "header again": CLEAN.replace("C,", "\ufeffid,processing_time\nC,"),
    "stray spaces": ' id , processing_time \n 007 ,\u00a01.5\n "Müller" , 1200\nC\t, 4 \n',
    "text forced for a spreadsheet": CLEAN.replace("007", '="007"'),
    "bracketed headers": CLEAN.replace("id,processing_time", "[Job ID],[Duration]"),
}


@pytest.mark.parametrize("form", SAME_JOBS)
def test_a_file_gives_the_same_jobs_however_it_was_saved(read, form):
    table = read(SAME_JOBS[form])
    assert table.ids == ["007", "Müller", "C"]
    assert table.processing_times.tolist() == [1.5, 1200, 4]
    assert (table.completion_times, table.unit, table.other_columns) == (None, None, {})


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n2\n40",
        "1.5,2,40",
        "1.5 2 40\n",
        "1.5, 2, 40",
        "1,5; 2; 40",
        "1,5\n2\n40",
        "p\n1,5\n2\n40",
    ],
)
def test_a_bare_list_of_numbers_is_a_list_of_jobs(read, text):
    table = read(text)
    assert (table.ids, table.processing_times.tolist()) == (["1", "2", "3"], [1.5, 2, 40])


def test_a_list_that_may_be_two_columns_asks_which(read, refusal):
    assert "--decimal ," in refusal("1,5\n2,5\n")
    assert read("1,5\n2,5\n", decimal=",").processing_times.tolist() == [1.5, 2.5]


def test_columns_without_a_header_are_not_guessed(refusal):
    assert_names(refusal("A,3\nB,4\n"), "row 1 ('A', '3')", "--column processing_time=column_2")


@pytest.mark.parametrize("text", ["id;p\nA;1.250\nB;3\n", 'id,p\nA,"1,250"\nB,3\n'])
def test_a_mark_that_may_be_decimal_or_thousands_asks_which(read, refusal, text):
    message = refusal(text)
    assert all(part in message for part in ("row 2", "'p'", "250", "--decimal"))
    assert {read(text, decimal=mark).processing_times[0] for mark in ".,"} == {1.25, 1250}


def test_one_column_settles_the_decimal_mark_for_the_others(read):
    assert read("p;weight\n1.250;0,5\n").processing_times.tolist() == [1250]


def test_three_decimals_are_decimals_between_commas(read):
    assert read("id,p\nA,1.250\n").processing_times.tolist() == [1.25]


def test_a_number_against_the_given_mark_is_refused(refusal):
    assert_names(refusal("id;p\nA;1.5\n", decimal=","), "'p'", "row 2 ('1.5')", "--decimal ,")


def test_an_unquoted_decimal_comma_is_not_cut_short(refusal):
    assert_names(refusal("id,p\nA,2\nB,1,5\n"), "row 3", '"1,5"')


@pytest.mark.parametrize("rest", ["B,4,\n", 'B,4,"x" y\n'])
def test_a_stray_quote_does_not_swallow_later_rows(refusal, rest):
    assert_names(refusal('id,p,note\nA,3,"12 pipe\n' + rest), "quote", "row 2")


def test_a_quoted_cell_may_span_lines(read):
    table = read('id,p,note\nA,3,"one,\ntwo"\nB,4,12" pipe\n')
    assert table.other_columns["note"].tolist() == ["one,\ntwo", '12" pipe']


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Café", "Señor Åberg"]),
        ("cp1252", ["Naë Güdâ-Voçvîbî", "Größe 5 m²"]),
        ("cp1252", ["Shaft ±0.1 to 5 µm", "£50 pipe ½ in Ø 20"]),
        ("cp1257", ["Varžtas", "Plokštė ir dėžė"]),
        ("cp1253", ["Γρανάζι", "Αντλία"]),
        ("cp932", ["①ギアボックスの組立", "シャフトの加工"]),
        ("cp1250", ["Łożysko główne", "Część wału śrubowego"]),
        ("cp1251", ["Заказ на корпуса", "Покраска и сборка"]),
        ("cp1251", ["Вал", "Гайка"]),
        ("cp1251", ["КОРПУС", "ШТОК"]),
        ("cp1254", ["Dişli", "Gövde"]),
        ("cp1250", ["Hřídel", "Šroubení"]),
        ("gb18030", ["螺栓", "泵"]),
        ("gb18030", ["支架", "外壳"]),
        ("cp950", ["齒輪", "軸承"]),
        ("cp949", ["기어", "베어링"]),
        ("cp932", ["ギアボックスの組立", "シャフトの加工"]),
    ],
)
def test_a_code_page_is_detected_and_named(read, encoding, names):
    table = read(f"id,p\n{names[0]},1\n{names[1]},2\n".encode(encoding))
    assert table.ids == names
    assert any(encoding in notice and "--encoding" in notice for notice in table.notices)


def test_without_a_detector_the_western_code_page_is_taken_and_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "chardetng_py", None)
    table = read("id,p\nCafé,1\n".encode("cp1252"))
    assert table.ids == ["Café"]
    line_with(table.notices, "cp1252", "--encoding", "not be detected")


def test_the_encoding_can_be_given(read):
    assert read("id,p\nŁódź,1\n".encode("cp1250"), encoding="cp1250").ids == ["Łódź"]


@pytest.mark.parametrize("text", ["", "\n\n", "id,p\n", "[]", '{"jobs": []}', ",,\n"])
def test_a_file_without_jobs_says_so(refusal, text):
    assert "no jobs" in refusal(text)


def test_binary_data_is_refused(refusal):
    assert "binary" in refusal(bytes(range(256)))


def test_a_dash_reads_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    table = duedate.read("-")
    assert repr(table) == "<Jobs: 3 from standard input>"


def test_a_pipe_is_read_by_its_path():
    reading, writing = os.pipe()
    os.write(writing, CLEAN.encode())
    os.close(writing)
    assert len(duedate.read(f"/dev/fd/{reading}").ids) == 3
    os.close(reading)


@pytest.mark.parametrize("name", ["missing.csv", "."])
def test_a_path_that_cannot_be_read_is_named(tmp_path, name):
    with pytest.raises(InputError, match=re.escape(repr(str(tmp_path / name)))):
        duedate.read(str(tmp_path / name))


def test_a_plain_file_loads_no_heavy_library(saved):
    script = (
        f"import sys, duedate, duedate.output.saving; duedate.read({saved(CLEAN)!r});"
        "assert not {'python_calamine', 'chardetng_py', 'xlsxwriter'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_damaged_byte_does_not_turn_utf8_into_a_code_page(refusal):
    assert_names(refusal("id,p\nÄöüß,1\n".encode() + b"\xe9,2\n"), "utf-8", "line 3")


def test_numbers_are_read_to_the_last_digit(read):
    rng = random.Random(0)
    times = [rng.random() * 10 ** rng.randint(-20, 20) for _ in range(2000)]
    assert read("\n".join(map(repr, times))).processing_times.tolist() == times
    assert read("p\n.5\n+2\n03\n4.\n").processing_times.tolist() == [0.5, 2, 3, 4]
