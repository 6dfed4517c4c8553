"""What people see of a plan that keeps the promises of an earlier one."""

import pytest

import duedate
from tests.unit.output.shop_plans import printed, read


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
    for text in " ".join(printed(plan)), read(plan):
        assert "Since the last plan: 2 new orders, 2 gone" in text
        assert "Gone: A and C." in text
        assert "New order Finish Quote" in text
        assert "N Mon 4 Jan 02:00 Mon 4 Jan 06:00 4 h early M Mon 4 Jan 04:00" in text
        assert "B Mon 4 Jan 04:00 Mon 4 Jan 06:00 2 h" in text


def test_a_new_order_with_a_promise_is_not_to_be_quoted(again):
    lines = printed(again("A", "ANM", promised_dates=[None, 9, None]))
    assert "M Mon 4 Jan 06:00 Mon 4 Jan 06:00 to quote on time" in lines
    assert "N Mon 4 Jan 04:00 Mon 4 Jan 09:00 promised 5 h early" in lines


def test_no_change_is_said_too_but_only_when_planning_again(again):
    assert "Since the last plan: no new orders, none gone." in printed(again("AB", "AB"))
    assert "last plan" not in read(duedate.solve([1, 2])._plan)


def test_thousands_of_changes_are_told_briefly(again):
    plan = again(range(1500), range(1000, 2500))
    lines = printed(plan)
    assert "Since the last plan: 1,000 new orders, 1,000 gone." in lines
    assert "Gone: 0, 1, 2, 3, 4, 5, 6 and 993 more." in lines
    assert "980 new orders not shown; -o FILE or --json gives all." in lines
    assert len(lines) < 90
    assert "The next 975" in read(plan)
