"""Planning again with routings: promises, the earlier plan's operations, freezing and changes."""

import random
from datetime import datetime, timedelta

import pytest

import duedate
from tests.compatibility.stored import RECORDS
from tests.facts import line_with
from tests.job_shops import arguments_of, seeded_shop
from tests.unit.output.plan_results import in_turn
from tests.unit.test_saved_routings import KINDS, timetable

MONDAY = datetime(2027, 3, 1)
SHOP = {"machines": ["Saw", "Mill 1", "Mill 2", "Oven"]}
MILLS = "Mill 1;Mill 2"
A = [("A", 10, "Saw", 2), ("A", 20, MILLS, 4), ("A", 30, "Oven", 3)]
B = [("B", 10, MILLS, 7), ("B", 20, "Oven", 1)]


def at(hours):
    return MONDAY + timedelta(hours=hours)


def book(rows, now=0, named=True, **more):
    ids, names, machines, times = zip(*rows, strict=True)
    steps = {"operations": names if named else [None] * len(rows), "machines": machines}
    return duedate.Jobs(times, ids=ids, unit="hours", **{"start": at(now)} | steps | more)


def monday(named=True, **more):
    """B takes Mill 1 until 7, so A is on Mill 2 from 2 to 6, and in the oven after B from 8."""
    return in_turn(book(B + A, named=named, **more), shop=SHOP)


@pytest.fixture(params=[None, *KINDS])
def as_promises(request, tmp_path):
    def given(result):
        if request.param is None:
            return result
        result.save(path := tmp_path / f"earlier.{request.param}")
        return path

    return given


@pytest.mark.parametrize("named", [True, False])
def test_running_operations_keep_their_machines_when_finished_ones_have_gone(as_promises, named):
    rows = [("A", 20, MILLS, 3), A[2], ("B", 10, MILLS, 4), B[1]]
    today = book(rows, 3, named, running=[1, 0, 1, 0])
    result = in_turn(today, shop=SHOP, promises=as_promises(monday(named)))
    assert timetable(result) == {
        ("A", 1): ("Mill 2", 0, 3),
        ("A", 2): ("Oven", 5, 8),
        ("B", 1): ("Mill 1", 0, 4),
        ("B", 2): ("Oven", 4, 5),
    }
    assert result.due_dates.tolist() == [17, 13]
    assert (result.changes, result.moved) == (([], [], [], {}), (2, [], [], {}))
    assert result.warnings == []


def test_an_unnamed_operation_is_not_taken_for_a_finished_one_with_its_remaining_time():
    rows = [("A", None, MILLS, 3), ("A", None, MILLS, 5), A[2]]
    first = in_turn(book(rows, named=False), shop=SHOP, sequences=[[], [0], [1], [2]])
    today = book([rows[0], A[2]], 5, named=False, running=[1, 0])
    assert timetable(in_turn(today, shop=SHOP, promises=first))["A", 1] == ("Mill 2", 0, 3)


def test_a_running_operation_takes_the_time_of_its_machine():
    rows = [("A", 20, "Mill 1", 1), ("A", 20, "Mill 2", 3), A[2]]
    result = in_turn(book(rows, 3, running=[1, 1, 0]), shop=SHOP, promises=monday())
    assert timetable(result)["A", 1] == ("Mill 2", 0, 3)
    assert result.processing_times.tolist() == [6]


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    ("routing", "for_plan", "for_solve"),
    [
        (A[1:], [], []),
        ([("A", 20, MILLS, 1), A[2]], [], ["A"]),
        ([("A", 20, MILLS, 5), A[2]], ["A"], ["A"]),
        ([A[1], ("A", 25, "Saw", 1), A[2]], ["A"], ["A"]),
        ([A[0], A[1]], [], ["A"]),
    ],
    ids=["first done", "partly done", "longer", "one more", "last dropped"],
)
def test_what_counts_as_changed_work(named, routing, for_plan, for_solve):
    today, first = book(routing + B, named=named), monday(named)
    result = in_turn(today, shop=SHOP, promises=first)
    assert result.changes.changed_work == for_plan
    assert duedate.solve(today, shop=SHOP, promises=first).changes.changed_work == for_solve
    assert "Mill 2" in {place for (job, _), (place, *_) in timetable(result).items() if job == "A"}
    assert result.moved.changed_machine == []


def test_a_step_without_time_does_not_mislead_the_matching_of_unnamed_operations():
    outside = ("A", None, None, 0)
    first = in_turn(book([*B, A[0], outside, *A[1:]], named=False), shop=SHOP)
    today = book([outside, *A[1:]], 2, named=False, waits=[1, 0, 0])
    result = in_turn(today, shop=SHOP, promises=first)
    assert timetable(result) == {("A", 1): ("Mill 2", 1, 5), ("A", 2): ("Oven", 5, 8)}
    assert result.changes.changed_work == []


@pytest.mark.parametrize("kind", ["routings", "downtime"])
def test_solve_remembers_the_promise_of_a_missing_order(kind):
    shop = {"machines": [*SHOP["machines"], {"name": "Drill", "down": [[1, 2]]}]}
    first = in_turn(book(A + B), shop=SHOP)
    if kind == "routings":
        second = duedate.solve(book(A), shop=SHOP, promises=first)
    else:
        today = duedate.Jobs([9], ids="A", unit="hours", start=MONDAY)
        second = duedate.solve(today, shop=shop, promises=first)
    third = duedate.solve(book(A + B), shop=SHOP, promises=second)
    assert third.due_dates.tolist() == first.due_dates.tolist()


def test_a_new_job_goes_into_the_gaps_of_the_earlier_plan():
    first = monday()
    result = in_turn(book([("C", 10, "Oven", 5), *A, *B]), shop=SHOP, promises=first)
    assert timetable(result) == timetable(first) | {("C", 1): ("Oven", 0, 5)}
    assert result.changes.new == ["C"]


def test_a_job_has_moved_if_one_of_its_operations_has():
    sequences = [[0], [1], [3], [2, 4]]
    result = in_turn(book(A + B), shop=SHOP, promises=monday(), sequences=sequences)
    assert result.moved == (2, ["A", "B"], ["A"], {"A": -2, "B": 2})


def frozen(result):
    rows = result.to_operation_records()
    return sorted((row["id"], row["operation"]) for row in rows if row.get("frozen"))


def test_freezing_keeps_the_operations_that_start_soon(tmp_path):
    result = in_turn(book(A + B), shop=SHOP, promises=monday(), freeze="7.5 h")
    assert frozen(result) == [("A", "10"), ("A", "20"), ("B", "10"), ("B", "20")]
    result.save(path := tmp_path / "plan.csv")
    assert frozen(in_turn(duedate.read(path))) == frozen(result)
    assert frozen(in_turn(duedate.read(path), freeze=1)) == [("A", "10"), ("B", "10")]


@pytest.mark.parametrize(
    ("first", "more", "reason"),
    [
        ([("A", 5, "Oven", 1), A[0]], {}, "other work now comes first"),
        ([("A", 10, "Oven", 2)], {}, "no longer allowed"),
        ([A[0]], {"release_times": [9, 9, 9, 0, 0]}, "release has slipped"),
    ],
)
def test_an_operation_is_frozen_only_with_those_before_it(first, more, reason):
    result = in_turn(book(first + A[1:] + B, **more), shop=SHOP, promises=monday(), freeze=99)
    assert frozen(result) == [("B", "10"), ("B", "20")]
    [warning] = [each for each in result.warnings if "--freeze" in each]
    assert "job 'A'" in warning
    assert reason in warning


def test_frozen_work_that_meets_new_downtime_stays_with_a_warning():
    shop = {"machines": ["Saw", "Mill 1", {"name": "Mill 2", "down": [[3, 30]]}, "Oven"]}
    result = in_turn(book(A + B), shop=shop, promises=monday(), freeze=3)
    assert frozen(result) == [("A", "10"), ("A", "20"), ("B", "10")]
    assert "job 'A'" in line_with("\n".join(result.warnings), "--freeze 0")
    assert in_turn(book(A + B), shop=shop, promises=result, freeze=3).warnings == []


def test_a_job_is_named_once_however_many_operations_lack_a_family():
    jobs = book(A + B, families=["", "", "", "steel", "brass"])
    [warning] = in_turn(jobs, shop=SHOP | {"setups": {"default": 1}}).warnings
    assert warning.startswith("Job A has no family")


@pytest.mark.parametrize("kind", KINDS)
def test_unused_columns_with_the_names_of_routings_stay_unused(kind, tmp_path):
    (export := tmp_path / "jobs.csv").write_text("id,hours,operation,wait\nA,3,20,5\nB,2,10,4\n")
    first = in_turn(duedate.read(export, columns={"operation": "", "wait": ""}))
    first.save(path := tmp_path / f"plan.{kind}")
    jobs = duedate.read(path)
    for result in in_turn(jobs), duedate.solve(jobs), duedate.quote(path, work=9):
        assert (result.completion_times.tolist()[:2], result.warnings) == ([3, 5], [])
        assert {"input_operation", "input_wait"} <= result.to_dict()["jobs"][0].keys()


def test_a_wait_that_went_with_its_operation_draws_a_warning(as_promises):
    first = as_promises(monday(waits=[0, 0, 3, 0, 0]))
    result = in_turn(book(A[1:] + B, 3), shop=SHOP, promises=first)
    assert "job 'A' until Mon 1 Mar 05:00" in line_with("\n".join(result.warnings), "release time")
    for today in book(A[1:], 3, release_times=[at(5)] * 2), book(A[1:], 5):
        assert in_turn(today, shop=SHOP, promises=first).warnings == []


@pytest.mark.parametrize("kind", KINDS)
def test_the_plan_of_a_release_has_promises_for_jobs_with_routings(kind):
    path = RECORDS / "0.2.0" / f"one-machine.{kind}"
    old = duedate.solve(duedate.read(path))
    rows = [
        (job, step, machine, time / 4)
        for job, time in zip(old.ids, old.processing_times, strict=True)
        for step, machine in enumerate(["Saw", "Oven"])
    ]
    result = in_turn(book(rows, start="2027-01-04"), shop=SHOP, promises=path, freeze=2)
    assert result.due_dates == pytest.approx(old.due_dates)
    assert (result.sequence, result.changes.changed_work) == (old.sequence, [])
    assert result.moved[:3] == (len(old.ids), [], [])


class Floor:
    """A seeded shop in which nothing goes wrong, and the true picture of it each morning."""

    def __init__(self, seed):
        self.dice, self.is_named, self.now = random.Random(seed), seed % 3, 0
        shop = seeded_shop(seed, jobs=12, steps=4, machines=3)
        self.shop, self.to_come = arguments_of(shop)[1], list(enumerate(shop["jobs"]))
        self.orders, self.promises, self.finishes = {}, {}, {}

    def arguments(self):
        """Today's jobs, among them some new ones, and the shop."""
        for number, job in self.to_come[:4]:
            steps = zip(job["operations"], job["families"], job["waits"], strict=True)
            self.orders[f"J{number}"] = [
                {"name": 10 * step, "times": dict(ways), "family": f"F{family}", "wait": wait}
                for step, (ways, family, wait) in enumerate(steps, 1)
            ]
        del self.to_come[:4]
        rows = [
            (job, step, machine, time)
            for job, steps in self.orders.items()
            for step in steps
            for machine, time in list(step["times"].items())[: None if self.is_named else 1]
        ]
        jobs = duedate.Jobs(
            [time for *_, time in rows],
            ids=[job for job, *_ in rows],
            operations=[step["name"] if self.is_named else None for _, step, *_ in rows],
            machines=[f"M{machine}" for *_, machine, _ in rows],
            waits=[step["wait"] for _, step, *_ in rows],
            families=[step["family"] for _, step, *_ in rows],
            running=[step.get("running") for _, step, *_ in rows],
            release_times=[step.get("release") for _, step, *_ in rows],
            unit="hours",
            start=at(self.now),
        )
        machines = [
            each | {"down": [[at(begin), at(end)] for begin, end in each.get("down", ())]}
            for each in self.shop["machines"]
        ]
        return jobs, self.shop | {"machines": machines}

    def work(self, plan):
        """Follow the plan until the next morning."""
        for job, due, end in zip(plan.ids, plan.due_dates, plan.completion_times, strict=True):
            assert self.promises.setdefault(job, self.now + due) == pytest.approx(self.now + due)
            self.finishes[job] = self.now + end
        begin, self.now = self.now, self.now + self.dice.randint(3, 12)
        done = dict.fromkeys(self.orders, 0)
        for number, machine in enumerate(self.shop["machines"]):
            free = (machine.get("free_from", at(begin)) - MONDAY) / timedelta(hours=1)
            for row in plan.to_operation_records():
                if row["assigned_machine"] != machine["name"] or free >= self.now:
                    continue
                steps, start = self.orders[row["id"]], begin + row["start_time"]
                step, end = steps[row["step"] - 1], begin + row["completion_time"]
                machine["family"] = step["family"]
                if start >= self.now:  # It has been set up for this one, or is being set up.
                    free = self._after(machine, max(free, begin), row.get("changeover", 0))
                    machine["free_from"] = at(free)
                    break
                free = end
                if end > self.now:
                    left = sum(self._is_up(machine, hour) for hour in range(self.now, round(end)))
                    step |= {"running": True, "times": {number: left}}
                    continue
                done[row["id"]] += 1
                for following in steps[row["step"] :][:1]:
                    following["release"] = at(end + step["wait"])
        self.orders = {job: rest for job in done if (rest := self.orders[job][done[job] :])}

    def _after(self, machine, hour, work):
        while work > 0:
            hour, work = hour + 1, work - self._is_up(machine, hour)
        return hour

    @staticmethod
    def _is_up(machine, hour):
        return not any(begin <= hour < end for begin, end in machine.get("down", ()))


def assert_no_promise_is_missed(seed, plan, folder):
    floor, earlier = Floor(seed), None
    while floor.orders or floor.to_come:
        jobs, shop = floor.arguments()
        freeze = 5 if earlier and seed % 2 else None
        result = plan(jobs, shop=shop, margin=0, promises=earlier, freeze=freeze)
        assert result.weighted_tardiness == 0
        assert earlier is None or result.changes.changed_work == []
        assert not [each for each in result.warnings if "earlier plan" in each or "freeze" in each]
        result.save(earlier := folder / f"plan.{KINDS[floor.now % 3]}")
        floor.work(result)
    assert len(floor.finishes) == 12
    assert all(floor.finishes[job] <= due + 1e-9 for job, due in floor.promises.items())


@pytest.mark.parametrize("seed", range(12))
def test_a_shop_in_which_nothing_goes_wrong_can_keep_its_plan(tmp_path, seed):
    assert_no_promise_is_missed(seed, in_turn, tmp_path)


@pytest.mark.parametrize("seed", [4, 31])
def test_a_shop_in_which_nothing_goes_wrong_misses_no_promise(service, tmp_path, seed):
    def plan(jobs, **keywords):
        return duedate.plan(jobs, broker=service.url, time_limit=0.3, **keywords)

    assert_no_promise_is_missed(seed, plan, tmp_path)
