"""Damaged files may be read or refused, but nothing else may happen."""

import io
import json
import random
from contextlib import suppress
from datetime import datetime, time

import numpy as np
import pytest

from duedate.api.solving import solve
from duedate.model.plan import Plan
from duedate.output.json_plan import write_json
from duedate.reading.candidates import read_candidates
from duedate_worker.errors import InputError
from tests.unit.reading.workbooks import ods, unzipped, xlsx, zipped

pytestmark = pytest.mark.filterwarnings("error")

PLAN = "position,id,processing_time,start_time,completion_time,due_date,lateness,unit,completion_at"
TEXTS = [
    "Orders\nid,duration,completion_time,weight\n007,1.5,4,2\nB,3,7,\nTotal,4.5,,\n",
    "sep=;\nJob;p (h);finish;unit\nA;1:30;13.03.2026 14:30;h\nA;1.200,5;2026-03-04T10:00Z;min\n",
    "id\tp\tunit\tend\nA\t90 min\t\t2h\nB\t1\td\t3\n",
    "1,5\n2\n4\n",
    f"{PLAN}\n1,'=A,2,0,2,2,0,hours,2026-03-02 10:00:00\n",
    '{"alpha": 2, "unit": "h", "jobs": [{"id": 1, "p": 2, "x": [1]}, {"id": "B", "p": "1h"}]}',
    '{"id": {"0": "A"}, "processing_times": [1], "late_weight": 2}',
    '{"p": 1, "end": "2026-03-04"}\n{"p": 2.5, "end": "Mar 5 2026 1:00 PM"}\n',
]
SCRAPS = [
    *(char.encode() for char in ",;\t\n\r\"'{}[]:.-#0 \x00²٣é\ufeff"),
    *(b"1e999", b"9" * 30, b"nan", b"null", b"true", b"\xff\xfe", b"\\ud800", b"Total", b"days"),
    *(b"0001-01-01T00:00+14:00", b"9999-12-31", b"[]", b"{}", b'=""', b"1e-320"),
]
OPTIONS = [
    {},
    {"operations": True, "start": datetime(2026, 3, 2, 8), "unit": "hours", "hours_per_day": 8},
    {"start": datetime(2026, 3, 2), "unit": "days", "date_order": "mdy"},
    {"decimal": ",", "columns": {"processing_time": "p", "id": ""}, "encoding": "cp1252"},
]
VALUES = [None, True, 0, 2, -1.5, 1e308, 10**400, "", "A", "1:30", "2026-03-04", "h", "Total"]
KEYS = ["id", "p", "end", "weight", "unit", "jobs", "data", "columns", "alpha", "sequence", ""]


def damaged(data, rng):
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        data = data[:at] + rng.choice([b"", rng.choice(SCRAPS)]) + data[at + rng.randrange(4) :]
    return data


def any_json(rng, depth=3):
    kind = rng.choice([list, dict, dict, None]) if depth else None
    if kind is None:
        return rng.choice(VALUES)
    items = [any_json(rng, rng.randrange(depth)) for _ in range(rng.randrange(4))]
    return items if kind is list else {rng.choice(KEYS): item for item in items}


def read_or_refuse(read, data, rng):
    with suppress(InputError):
        table = read(data, **rng.choice(OPTIONS))
        assert len(set(table.ids)) == len(table.processing_times) > 0
        for values in table.processing_times, table.completion_times, table.late_weights:
            assert values is None or not np.isnan(values).any()
        write_json(
            Plan(solve(table.processing_times, table.completion_times), table), io.StringIO()
        )


@pytest.mark.parametrize("seed", range(len(TEXTS)))
def test_damaged_text_gives_no_traceback(read, seed):
    rng = random.Random(seed)
    for _ in range(150):
        read_or_refuse(read, damaged(TEXTS[seed].encode(), rng), rng)


def test_json_of_any_shape_gives_no_traceback(read):
    rng = random.Random(0)
    for _ in range(600):
        read_or_refuse(read, json.dumps(any_json(rng)), rng)


def test_damaged_workbooks_give_no_traceback(read):
    rng = random.Random(0)
    sheet = unzipped(xlsx(Jobs=[["id", "p"], ["A", time(1, 30)], [7, 2.5]]))
    content = unzipped(ods(["id", "p"], ["A", 2.5]))
    for entries, part in [(sheet, "xl/worksheets/sheet1.xml"), (content, "content.xml")] * 4:
        read_or_refuse(read, zipped(entries | {part: damaged(entries[part], rng)}), rng)
        read_or_refuse(read, damaged(zipped(entries), rng), rng)


def test_damaged_candidates_give_no_traceback(read, saved):
    rng, table = random.Random(0), read("id,p\nA,1h\n2,2h\n", start=datetime(2026, 3, 2))
    lines = b'{"name": "a", "sequence": ["A", 2]}\n{"completion_times": [1.5, 3]}\n'
    for _ in range(500):
        with suppress(InputError):
            list(read_candidates(saved(damaged(lines, rng)), table))
