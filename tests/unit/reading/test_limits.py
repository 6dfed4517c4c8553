import os

import pytest

import duedate
from duedate.reading import limits
from duedate_worker.errors import InputError
from tests.facts import assert_names
from tests.unit.reading.workbooks import ods, ods_row, unzipped, xlsx, zipped


def test_a_huge_file_is_refused_unread(saved):
    path = saved("p\n1\n")
    os.truncate(path, limits.BYTES + 1)
    with pytest.raises(InputError, match="limit of 512 MiB"):
        duedate.read(path)


def test_an_endless_stream_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "BYTES", limits.MEBIBYTE)
    with pytest.raises(InputError, match="limit of 1 MiB"):
        duedate.read("/dev/zero")


@pytest.mark.parametrize("text", ["1\n" * 11, "1 " * 11, str([1] * 11), '{"p": 1}\n' * 11])
def test_too_many_rows_are_refused(refusal, monkeypatch, text):
    monkeypatch.setattr(limits, "ROWS", 10)
    assert "limit of 10 rows" in refusal(text)


def test_too_many_columns_are_refused_but_empty_ones_do_not_count(read, refusal):
    assert "limit of 1,000 columns" in refusal("p" + ",x" * 1000 + "\n1\n")
    assert read("id,p" + "," * 16_000 + "\nA,1\n").ids == ["A"]


@pytest.mark.parametrize("depth", [40, 100_000])
def test_deep_nesting_is_refused(refusal, depth):
    assert "nested" in refusal('[{"p": 1, "x": ' + "[" * depth + "]" * depth + "}]")


def test_a_workbook_that_unpacks_to_too_much_is_refused(refusal, monkeypatch):
    monkeypatch.setattr(limits, "BYTES", limits.MEBIBYTE)
    bomb = zipped(unzipped(xlsx(Jobs=[["p"], [1]])) | {"xl/padding.xml": " " * limits.MEBIBYTE})
    assert "unpacked" in refusal(bomb)


def test_a_sheet_with_a_far_away_cell_is_refused(refusal):
    book = xlsx(Jobs={(0, 0): "p", (1, 0): 1, (1_048_575, 16_383): "x"})
    assert_names(refusal(book), "40,000,000", "--sheet")


def test_an_ods_row_repeated_without_end_is_refused(refusal):
    assert "limit" in refusal(ods(["p"], ods_row([1], repeat=1_000_000, across=16_000)))
