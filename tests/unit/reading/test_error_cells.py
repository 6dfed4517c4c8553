import re

import pytest

from tests.facts import assert_names, line_with
from tests.unit.reading.workbooks import ods, ods_cell, unzipped, xlsx, zipped

BAD = 987654
"""Marks the cells that `in_xlsx` and `in_ods` replace."""
CALC = 'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'


def in_xlsx(rows, rest, rewritten=lambda xml: xml):
    parts, name = unzipped(xlsx(Notes=[["Hello"]], Jobs=rows)), "xl/worksheets/sheet2.xml"
    parts[name] = rewritten(parts[name].decode().replace(f"><v>{BAD}</v>", rest))
    return zipped(parts)


def in_ods(rows, rest):
    parts = unzipped(ods(*rows))
    cell = f'<table:table-cell table:formula="of:=X()" {rest}'
    parts["content.xml"] = parts["content.xml"].decode().replace(ods_cell(BAD), cell)
    return zipped(parts)


def in_csv(rows, text):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).replace(str(BAD), text)


def prefixed(xml):
    return re.sub(r"(</?)(?=\w)", r"\1x:", xml).replace("xmlns=", "xmlns:x=")


ODS_ERROR = f'office:value-type="string" office:string-value="" {CALC} calcext:value-type="error">'
WRITERS = {
    "xlsx error": lambda rows: in_xlsx(rows, ' t="e"><f>NA()</f><v>#N/A</v>'),
    "xlsx pasted error": lambda rows: in_xlsx(rows, ' t="e"><v>#REF!</v>'),
    "xlsx empty value": lambda rows: in_xlsx(rows, "><f>1+1</f><v/>"),
    "xlsx no value": lambda rows: in_xlsx(rows, "><f>1+1</f>"),
    "xlsx zero for a value": lambda rows: in_xlsx(rows, "><f>1+1</f><v>0</v>"),
    "xlsx with a prefix": lambda rows: in_xlsx(rows, "><f>1+1</f><v></v>", prefixed),
    "xlsx without addresses": lambda rows: in_xlsx(
        rows, "><f>1+1</f>", lambda xml: re.sub(r' r="\w+"', "", xml)
    ),
    "ods error": lambda rows: in_ods(
        rows, f"{ODS_ERROR}<text:p>Err:502</text:p></table:table-cell>"
    ),
    "ods no value": lambda rows: in_ods(rows, "/>"),
    "csv": lambda rows: in_csv(rows, "#VALUE!"),
}


@pytest.fixture(params=["xlsx error", "xlsx no value", "csv"])
def file(request):
    return WRITERS[request.param]


@pytest.mark.parametrize("kind", WRITERS)
def test_a_promise_without_a_value_is_empty_with_a_warning(read, kind):
    rows = [["Job", "Hours", "Due date"], ["A", 1, 5], ["B", 2, BAD]]
    jobs = read(WRITERS[kind](rows), for_plan=True)
    assert jobs.promised_dates.tolist() == pytest.approx([5, float("nan")], nan_ok=True)
    assert [line_with(jobs.warnings, "'Due date'", "row 3")] == list(jobs.warnings)


@pytest.mark.parametrize("error", ["#N/A", "#NV", "#DIV/0!", "#NAME?", "#¡VALOR!", "#####"])
def test_an_error_is_no_family(read, error):
    jobs = read(f"id,p,family\nA,1,#7\nB,2,{error}\n", for_plan=True)
    assert error not in jobs.families
    assert [line_with(jobs.warnings, "'family'", "row 3", error)] == list(jobs.warnings)


def test_a_column_of_nothing_else_is_named(read, file):
    jobs = read(file([["Job", "Hours", "Late weight"], ["A", 1, BAD], ["B", 2, BAD]]))
    line_with(jobs.warnings, "'Late weight'", "row 2", "row 3")


def test_a_last_row_of_nothing_else_is_named(read, file):
    jobs = read(file([["Job", "Hours"], ["A", 1], ["B", 2], [BAD, BAD]]))
    assert jobs.ids == ["A", "B"]
    line_with(jobs.warnings, "'Job'", "row 4")


def test_cells_that_do_not_matter_draw_no_warning(read, file):
    rows = [["Job", "Hours", "Line", "Price"], ["A", 1, "L1", BAD], ["B", BAD, "L2", 3]]
    unfilled = ["", BAD, "", BAD]
    jobs = read(file([*rows, unfilled, ["Total", BAD, "", BAD]]), where="Line=L1")
    assert (jobs.ids, list(jobs.warnings)) == (["A"], [])


def test_a_job_without_its_time_is_refused_or_skipped_with_a_warning(read, refusal, file):
    content = file([["Job", "Hours"], ["A", 1], ["B", BAD], ["C", 2]])
    assert_names(refusal(content), "'Hours'", "row 3", "spreadsheet")
    jobs = read(content, skip_empty=True)
    assert jobs.ids == ["A", "C"]
    line_with(jobs.warnings, "'Hours'", "row 3")


def test_a_condition_drops_no_such_row_in_silence(read, file):
    jobs = read(file([["Job", "Hours", "Line"], ["A", 1, "L1"], ["B", 2, BAD]]), where="Line=L1")
    assert jobs.ids == ["A"]
    line_with(jobs.warnings, "'Line'", "row 3")


def test_the_advised_condition_settles_the_warning(read, read_as_told):
    content = WRITERS["xlsx error"]([["Job", "Hours", "late_weight"], ["A", 1, 2], ["B", 2, BAD]])
    jobs = read_as_told(content, "--where 'late_weight!=#N/A'", read(content).warnings[0])
    assert (jobs.ids, list(jobs.warnings)) == (["A"], [])


def test_formulas_that_gave_nothing_or_zero_have_their_values(read):
    rows = [["Job", "Hours", "Late weight"], ["A", 1, BAD], ["B", 2, 7], ["C", 4, 8]]

    def with_formulas(xml):
        return re.sub("<v>7</v>(.*)<v>8<", r"<f>7</f><v>7</v>\1<f>0</f><v>0<", xml)

    jobs = read(in_xlsx(rows, ' t="str"><f>""</f><v></v>', with_formulas))
    assert (jobs.late_weights.tolist(), list(jobs.warnings)) == ([1, 7, 0], [])


@pytest.mark.parametrize("header", ["Ship by", "Status"])
def test_an_unused_column_that_may_matter_is_named_if_it_has_no_values(read, file, header):
    content = file([["Job", "Hours", header], ["A", 1, BAD], ["B", 2, BAD]])
    line_with(read(content).warnings, repr(header), "row 2", "row 3")
    assert not read(content, ignore=header).warnings
