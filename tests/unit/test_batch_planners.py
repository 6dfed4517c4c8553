"""`publish` and `rank`, driven by hand with no server."""

import math

import numpy as np
import pandas as pd
import pytest

from duedate import Candidate, InputError
from duedate.api.searching import candidate_source
from duedate.model.options import Options
from duedate.run.ledger import Ledger
from duedate.run.outcome import result_of
from duedate.run.records import Checkpoint
from duedate.run.request import Request
from duedate_worker import limits
from duedate_worker.batches.block import Block
from duedate_worker.engines.budget import Budget
from duedate_worker.engines.sequencing.orders import time_order
from duedate_worker.kernels.loading import SIEVE
from duedate_worker.messages.batches import packed
from duedate_worker.messages.units import Orders, Report, Unit
from duedate_worker.model.machines import Machines
from duedate_worker.model.problem import Problem
from duedate_worker.units.work import perform

PROBLEM = Problem.checked([2, 30, 4, 6, 6, 11, 250, 9], alpha=0.1)
ORDERS = np.random.default_rng(0).permuted(np.tile(np.arange(8), (1500, 1)), axis=1)
TIMES = np.array([time_order(PROBLEM, order) for order in ORDERS])


def open_ledger(candidates=None, problem=PROBLEM, checkpoint=None, **options):
    if candidates is None:
        asked, source = Options.for_search("publish", None, **options), None
    else:
        asked, source = (
            Options.for_rank(None, top=5, **options),
            candidate_source(candidates, problem, None),
        )
    request, checkpoint = Request.checked(problem, asked, 10**9), checkpoint or Checkpoint()
    planner = request.planner(checkpoint.planner, source)
    planner.catch_up()
    return Ledger(request, planner, checkpoint, {}, "t")


def finish(ledger, refuses=lambda work: False):
    """Return all work that was handed out."""
    seen = []
    while ledger.plan(0) or ledger.pending:
        unit_id, unit = next(iter(ledger.pending.items()))
        unit = Unit.loads(unit.dumps())
        seen.append(unit.work)
        report = Report(error="InputError: malformed Unit: work")
        if not refuses(unit.work):
            report = perform(unit, ledger.request.problem, Budget(1))
        ledger.accept(unit_id, report.dumps())
    assert ledger.update_status(0) == "completed"
    return seen


def answer(ledger, **options):
    finish(ledger, **options)
    done = ledger.checkpoint
    best = done.best.cost, done.best.order, done.best.completion_times.tolist()
    return best, done.evaluated, done.planner.placings, done.planner.checksum


def in_one_buffer(rows):
    buffer = np.empty((100, 8))
    for start in range(0, len(rows), 100):
        buffer[:] = rows[start : start + 100]
        yield buffer


def is_compact(work):
    return isinstance(work, Orders) or work.completion_times.dtype != np.float64


@pytest.fixture(scope="module")
def one_by_one():
    return answer(open_ledger(TIMES.tolist(), batch_size=100))


@pytest.mark.parametrize("batch_size", [None, 640])
@pytest.mark.parametrize(
    "make",
    [
        lambda: TIMES,
        lambda: np.asfortranarray(TIMES.astype(int)),
        lambda: pd.DataFrame(TIMES),
        lambda: in_one_buffer(TIMES),
        lambda: [TIMES[:7].tolist(), TIMES[7], TIMES[:0], Candidate(order=ORDERS[8:])],
        lambda: Candidate(order=ORDERS),
        lambda: (Candidate(order=order) for order in ORDERS),
    ],
)
def test_blocks_rank_as_their_rows_do(one_by_one, make, batch_size):
    assert answer(open_ledger(make(), batch_size=batch_size)) == one_by_one


@pytest.mark.parametrize(
    "shop", [{"machines": Machines.checked(8, ["a", "b"])}, {"release_times": range(8)}, {"k": 2}]
)
def test_a_block_of_orders_is_dealt_out_in_a_shop(shop):
    problem, orders = Problem.checked(PROBLEM.processing_times, **shop), ORDERS[:20]
    rows = [Candidate(order=order, name="mine") for order in orders]
    block = answer(open_ledger(Candidate(order=orders, name="mine"), problem, batch_size=7))
    assert block == answer(open_ledger(rows, problem))
    assert block[2][0].name == "mine"


def spoilt(rows, value):
    rows = rows.astype(type(value))
    rows[1203, 1] = value
    return rows


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (spoilt(TIMES, -1.0), "index 1204: job 2: completion time must be zero or positive"),
        (spoilt(TIMES, math.nan), "index 1204: job 2: completion time must be finite"),
        (np.ma.masked_less(spoilt(TIMES, -1.0), 0), "index 1204: job 2: .* must be finite"),
        ([[1] * 8, [1] * 7], "index 2: lengths differ"),
        (TIMES.T, "index 1: lengths differ"),
        (TIMES.astype("timedelta64[s]"), "index 1: .* plain numbers"),
        (TIMES[None], "index 1: .* flat list"),
        (Candidate(order=spoilt(ORDERS, int(ORDERS[1203, 0]))), "index 1204: an order must list"),
        (Candidate(order=ORDERS - 8), "index 1: an order must list"),
        (Candidate(order=ORDERS + 0.5), "index 1: an order must list"),
    ],
)
def test_a_bad_row_of_a_block_is_named(block, message):
    with pytest.raises(InputError, match=message):
        finish(open_ledger([TIMES[0], block]))


def test_a_run_resumes_in_the_middle_of_a_block(one_by_one):
    first = open_ledger(list(TIMES), batch_size=77)
    first.plan(0)
    [(unit_id, unit)] = first.pending.items()
    first.accept(unit_id, perform(unit, PROBLEM, Budget(1)).dumps())
    with pytest.raises(InputError, match="not the candidates"):
        open_ledger(TIMES[::-1], checkpoint=first.checkpoint)
    assert answer(open_ledger(Candidate(order=ORDERS), checkpoint=first.checkpoint)) == one_by_one


@pytest.mark.parametrize(
    ("latest", "size"), [(255, 1), (256, 2), (65_536, 4), (2**32, 8), (1e300, 8), (2.5, 8)]
)
def test_completion_times_are_narrowed_only_without_loss(latest, size):
    unit = Unit(serial=0, work=packed(PROBLEM, [Block(np.array([[0.0, latest]]))], 0, compact=True))
    arrived = Unit.loads(unit.dumps()).work.completion_times
    assert (arrived.tolist(), arrived.itemsize) == ([0, latest], size)


def test_publish_sends_every_order_once_in_a_few_bytes():
    batches = finish(open_ledger())
    counts = [len(batch.lengths) for batch in batches]
    assert [batch.first for batch in batches] == np.cumsum([0, *counts[:-1]]).tolist()
    assert sum(counts) == math.factorial(8)
    assert sum(len(batch.model_dump_json()) for batch in batches) < 6 * sum(counts)


@pytest.mark.parametrize("candidates", [None, TIMES, Candidate(order=ORDERS, name="mine")])
def test_after_one_refusal_a_run_goes_on_in_the_old_form(candidates, caplog):
    refused = []

    def refuses(work):
        refused.extend([work] * is_compact(work))
        return is_compact(work)

    size = {"batch_size": 8000 if candidates is None else 600}
    expected = answer(open_ledger(candidates, **size))
    assert answer(open_ledger(candidates, **size), refuses=refuses) == expected
    assert len(refused) == caplog.text.count("older duedate") == 1


@pytest.mark.parametrize(("jobs", "loaded"), [(9, ()), (10, (SIEVE,))])
def test_only_a_long_publication_waits_for_the_sieve(jobs, loaded):
    assert open_ledger(problem=Problem.checked(range(1, jobs + 1))).request.kernels == loaded


def test_assigned_machines_do_not_close_the_gaps_of_a_schedule(one_by_one):
    late = TIMES + 5
    rows = [Candidate(row, assigned_machines=[""] * 8) for row in late]
    assert answer(open_ledger(rows)) == answer(open_ledger(late)) != one_by_one


def test_an_array_on_disk_is_read_only_as_it_is_needed():
    class Dataset:
        """As those of h5py and Zarr: NumPy would copy all of it into memory."""

        ndim, reached = 2, 0

        def __len__(self):
            return 10**9

        def __array__(self, *_, **__):
            raise MemoryError

        def __getitem__(self, rows):
            self.reached = rows.stop
            return np.ones((rows.stop - rows.start, 8))

    dataset = Dataset()
    assert open_ledger(dataset).plan(0)
    assert dataset.reached == 8192


def test_empty_blocks_do_not_hold_up_the_run(monkeypatch):
    monkeypatch.setattr("duedate.planners.ranking.LONGEST_WAIT", -1)
    source = iter([TIMES[:0], Candidate(order=ORDERS[:0]), TIMES])
    ledger = open_ledger(source)
    assert [ledger.plan(0) for _ in range(3)] == [False, False, True]


def test_a_blocks_rows_share_machines_that_can_be_read_only_once():
    problem = Problem.checked([1, 2], machines=Machines.checked(2, ["a", "b"]))
    block = Candidate([[1, 2], [2, 2]], assigned_machines=iter("ab"))
    assert answer(open_ledger(block, problem))[1] == 2


def test_a_batch_that_is_sent_again_as_doubles_keeps_its_machines():
    problem = Problem.checked(PROBLEM.processing_times, machines=Machines.checked(8, ["a", "b"]))
    block = Candidate(order=ORDERS[:512])
    again = answer(open_ledger(block, problem), refuses=is_compact)
    assert again == answer(open_ledger(block, problem))


def test_batches_never_outgrow_a_message_with_the_longest_names():
    block = Candidate(np.ones((400_000, 2)), name="x" * limits.NAME_CHARACTERS)
    ledger, counts = open_ledger(block, Problem.checked([1, 2])), []
    while ledger.plan(0):
        counts.append(len(ledger.pending.popitem()[1].work.names))
    assert max(counts) * limits.NAME_CHARACTERS < 0.9 * limits.MESSAGE_BYTES


@pytest.mark.parametrize("times", [[2, 30, 4, 6, 6, 11, 9], [1e-17, 1, 2, 3, 4, 5, 6]])
def test_a_named_machine_is_published_compactly_and_an_older_workers_winner_counts(times):
    problem = Problem.checked(times, exponent=0, machines=Machines.checked(7, ("Lathe",)))
    ledger = open_ledger(problem=problem)
    assert {work.kind for work in finish(ledger)} == {"orders"}
    result = result_of("run", ledger.request, ledger.checkpoint)
    assert result.assigned_machines == ["Lathe"] * 7
    ledger.checkpoint.best = ledger.checkpoint.best.model_copy(update={"order": None})
    assert result_of("run", ledger.request, ledger.checkpoint).cost == result.cost
