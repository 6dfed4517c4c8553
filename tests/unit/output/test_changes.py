"""What people see of a plan that keeps the promises of an earlier one."""

import pytest

import duedate
from tests.facts import line_with, names, numbers
from tests.unit.output.shop_plans import paragraphs, printed


@pytest.fixture
def again(tmp_path):
    def plan(before, now, **table):
        def jobs(ids, **more):
            return duedate.Jobs([2] * len(ids), ids=ids, unit="hours", start="2027-01-04", **more)

        duedate.solve(jobs(before), k=2).save(tmp_path / "plan.csv")
        return duedate.solve(jobs(now, **table), k=3, promises=tmp_path / "plan.csv")._plan

    return plan


def test_new_orders_have_their_quotes_and_gone_ones_their_names(again):
    plan = again("ABC", "NMB")
    for lines in printed(plan), paragraphs(plan):
        assert numbers(line_with(lines, "new", "gone")) == [2, 2]
        assert not names(line_with(lines, "gone", "A", "C"), "B")
        assert line_with(lines, "New order Finish Quote")
        new = lines.index("N Mon 4 Jan 02:00 Mon 4 Jan 06:00 4 h early")
        assert lines[new + 1].startswith("M Mon 4 Jan 04:00")
        assert line_with(lines, "B Mon 4 Jan 04:00 Mon 4 Jan 06:00 2 h")


def test_a_new_order_with_a_promise_is_not_to_be_quoted(again):
    lines = printed(again("A", "ANM", promised_dates=[None, 9, None]))
    assert "M Mon 4 Jan 06:00 Mon 4 Jan 06:00 to quote on time" in lines
    assert "N Mon 4 Jan 04:00 Mon 4 Jan 09:00 promised 5 h early" in lines


def test_no_change_is_said_too_but_only_when_planning_again(again):
    assert not any(numbers(line_with(printed(again("AB", "AB")), "new", "gone")))
    assert not any(names(line, "gone") for line in paragraphs(duedate.solve([1, 2])._plan))


def test_thousands_of_changes_are_told_briefly(again):
    plan = again(range(1500), range(1000, 2500))
    lines = printed(plan)
    assert numbers(line_with(lines, "new", "gone")) == [1000, 1000]
    assert numbers(line_with(lines, "gone", 993)) == [*range(7), 993]
    assert line_with(lines, 980, "-o", "--json")
    assert len(lines) < 90
    assert any(numbers(line) == [975] for line in paragraphs(plan))
