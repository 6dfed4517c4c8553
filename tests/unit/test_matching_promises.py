"""A promise goes to its order, and not to whichever order is in its row now."""

import pytest

import duedate
from tests.facts import assert_names, line_with, naming
from tests.unit.output.plan_results import in_turn

MONDAY = "Auftrag,Hours\nK-71,2\nK-72,2\nK-73,2\n"
TUESDAY = "Auftrag,Hours\nK-72,2\nK-73,2\nK-74,2\n"
NAMED = {"columns": {"id": "Auftrag"}}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "orders.csv").write_text(text)
        return duedate.read(path, **options)

    return read


@pytest.fixture
def plan_of(read, tmp_path):
    def save(text, kind="csv", **options):
        in_turn(read(text, **options), margin=0).save(path := tmp_path / f"plan.{kind}")
        return path

    return save


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("before", [{}, NAMED], ids=["numbered", "named"])
@pytest.mark.parametrize("now", [{}, NAMED], ids=["numbered", "named"])
@pytest.mark.parametrize("method", [in_turn, duedate.solve])
def test_either_side_may_lack_ids(read, plan_of, kind, before, now, method):
    result = method(read(TUESDAY, **now), promises=plan_of(MONDAY, kind, **before))
    assert result.due_dates[:2].tolist() == [4, 6]
    assert result.ids == (["K-72", "K-73", "K-74"] if now else ["1", "2", "3"])
    assert (result.changes.new, result.changes.gone) == (result.ids[2:], ["K-71"])
    if not now:
        line_with(result.warnings, "'Auftrag'", "--column id=Auftrag")


@pytest.mark.parametrize(
    ("before", "now", "options"),
    [
        ("订单,Hours\n甲,2\n乙,2\n丙,2", "订单,Hours\n乙,2\n丙,2", {}),
        ("Nr,Hours\n3,2\n1,2\n7,2", "Nr,Hours\n1,2\n7,2", {"columns": {"id": "Nr"}}),
        ("Pos,Ref,Hours\n1,A1,2\n2,A2,2\n3,A3,2", "Pos,REF,Hours\n1,a2,2\n2,a3,2", {}),
        ("Box,Ref,Hours\n5,A1,2\n6,A2,2\n7,A3,2", "Box,Ref,Hours\n7,A2,2\n5,A3,2", {}),
        ("Ref,Line,Hours\nA1,1,2\nA1,2,2\nA2,1,2", "Ref,Line,Hours\nA1,2,2\nA2,1,2", {}),
    ],
    ids=["words", "small numbers", "a row counter", "a column of numbers", "two columns"],
)
def test_any_column_that_identifies_the_orders_will_do(read, plan_of, before, now, options):
    result = duedate.solve(read(now, **options), promises=plan_of(before))
    assert result.due_dates.tolist() == [4, 6]


@pytest.mark.parametrize(
    ("before", "now", "facts"),
    [
        ("Ref,Part,Hours\nA1,P1,2\nA2,P2,2", "Ref,Part,Hours\nA2,P2,2\nA3,P1,2", ["id=Ref"]),
        ("Who,Hours\nAda,2\nBo,3", "Who,Hours\nBo,7\nAda,1", ["id=Who"]),
        ("Hours\n2\n3\n4", "Hours\n3\n4\n5", ["id=NAME"]),
    ],
)
def test_a_match_that_is_in_doubt_is_refused(read, plan_of, before, now, facts):
    with pytest.raises(duedate.InputError, match=naming("--column", *facts)):
        duedate.solve(read(now), promises=plan_of(before))


@pytest.mark.parametrize("text", [MONDAY, "Hours\n2\n3\n4\n", "Who,Hours\nAda,2\nAda,3\nBo,4\n"])
def test_an_unchanged_file_keeps_its_numbers_and_promises(read, plan_of, text):
    first, again = in_turn(read(text), margin=0), in_turn(read(text), promises=plan_of(text))
    assert (again.ids, again.due_dates.tolist()) == (first.ids, first.due_dates.tolist())
    assert (again.changes.new, again.warnings) == ([], [])


def test_bare_numbers_keep_their_places_with_a_warning_once_they_change():
    first = duedate.solve([2, 3], k=2)
    longer, other = (duedate.solve(times, promises=first) for times in ([2, 3, 9], [2, 4]))
    assert (longer.due_dates[:2].tolist(), longer.warnings) == ([4, 6], [])
    assert other.due_dates.tolist() == [4, 6]
    line_with(other.warnings, "row", "ids")


def test_an_accent_may_be_encoded_in_either_way():
    first = duedate.solve([2], ids=["\u00d6l"], k=3)
    assert duedate.solve([2], ids=["O\u0308l"], promises=first).due_dates.tolist() == [6]


def test_ids_that_only_count_the_rows_draw_a_warning(read, plan_of):
    plan = plan_of("id,Ref,Hours\n1,A1,2\n2,A2,2")
    (warning,) = duedate.solve(read("id,Ref,Hours\n1,A2,2\n2,A3,2"), promises=plan).warnings
    assert_names(warning, "--column id=Ref")


def test_a_missing_order_is_remembered_by_its_name_and_never_by_its_row(read, plan_of):
    second = in_turn(read(TUESDAY), promises=plan_of(MONDAY))
    back = in_turn(read(TUESDAY + "K-71,2\n"), promises=second)
    assert (back.due_dates[3], back.changes.new) == (2, [])
    assert back.summary()["remembered"] is None
    assert in_turn([2], promises=in_turn([2, 3])).summary()["remembered"] is None


def test_an_order_that_was_quoted_under_its_name_is_found(read, plan_of):
    quoted = duedate.quote(plan_of(MONDAY), work=2, id="K-74")
    result = in_turn(read(TUESDAY), promises=quoted)
    assert result.due_dates.tolist() == [4, 6, quoted.answers[0].due_date]


@pytest.mark.parametrize(
    ("before", "now"),
    [
        ("Hours\n2\n3\n4", "Hours\n2\n5\n4"),
        ("Zone,Hours\nin,2\nin,3\nin,4", "Zone,Hours\nout,2\nin,3\nin,4"),
        ("Ref,Hours\nP1,2\n,3\nP3,4",) * 2,
        ("Who,Hours\nab,2\nAB,3\nc,4",) * 2,
    ],
)
def test_jobs_that_are_seen_in_their_rows_keep_their_promises(read, plan_of, before, now):
    assert duedate.solve(read(now), promises=plan_of(before)).due_dates.tolist() == [2, 5, 9]


def test_a_column_that_names_other_orders_passes_no_promise_on(read, plan_of):
    plan = plan_of("id,Next,Hours\n1001,1002,2")
    assert duedate.solve(read("id,Next,Hours\n1002,1003,2"), promises=plan).changes.new == ["1002"]
