"""A rig that holds a run open, so that a fault strikes it however fast the search is."""

import itertools
import json
from concurrent.futures import ThreadPoolExecutor

import duedate
from duedate_worker.store.keys import run_keys
from tests.faults import LEASE_SECONDS, QUEUES, Rig
from tests.gate import Gate
from tests.processes import DUEDATE, wait_for


class HeldRig(Rig):
    """A held run has work done, a leased unit in every worker, and more units in the queue.

    It stays so until the gate opens. The rig holds one run at a time, and `run_id` names it.
    """

    def __init__(self, lab):
        super().__init__(lab, Gate(lab.folder / "gate"))
        self._numbers = itertools.count()
        self.run_id = self._keys = self._search = self._command = None

    def hold_a_search(self, times, method, **options):
        """Hold a search whose producer is a thread of this process. `finish` gives its result."""
        run_id = self._begin()

        def end_with_the_test(_):
            assert self.run_id == run_id, "the test is over"

        options |= {"broker": self.server.url, "run_id": run_id, "on_progress": end_with_the_test}
        thread = ThreadPoolExecutor(1)
        self._search = thread.submit(duedate.search, times, method=method, **options)
        thread.shutdown(wait=False)
        wait_for(lambda: self._is_running() and self._step(method), "the run to be held")

    def hold_a_command(self, times, method, *flags):
        """Hold a `duedate search`, and return its process."""
        file = self.lab.folder / f"{self._begin()}.json"
        file.write_text(json.dumps(times))
        arguments = ["search", file, "--method", method, "--run-id", self.run_id, "--json", *flags]
        self._command = self.lab.start(
            *DUEDATE, *arguments, "--broker", self.server.url, DUEDATE_LEASE_SECONDS=LEASE_SECONDS
        )
        self._command.wait_until(lambda: self._step(method), "the run was held")
        return self._command

    def advance(self):
        """Let the units at the gate through, and wait until the producer has counted them."""
        units = self.client.zrange(self._keys.leases, 0, -1)
        self.gate.admit(self.gate.waiting())
        wait_for(lambda: not any(self.client.hmget(self._keys.units, units)), "their reports")

    def wait_for_the_state(self, state):
        with duedate.Cluster(self.server.url) as cluster:
            wait_for(lambda: cluster.status(self.run_id).state == state, f"the run to be {state}")

    def finish(self):
        assert self._is_running()
        self.gate.open()
        return self._search.result(timeout=180).to_dict()

    def drain_a_worker(self):
        """Its unit goes through only once the worker has begun to shut down."""
        worker = self.workers.pop(0)
        pool, done = [child.pid for child in worker.children()], worker.stderr.count("Evaluated")
        worker.popen.terminate()
        worker.wait_until(lambda: not worker.heartbeat.exists(), "it stopped taking units")
        self.gate.admit(pool)
        assert worker.wait() == 0, worker.stderr
        assert worker.stderr.count("Evaluated") > done, "it did not finish its unit"
        return True

    def reset(self):
        """Undo whatever a test has left, even one that failed halfway."""
        run_id, self.run_id = self.run_id, None
        self.gate.open()
        self.thaw()
        self.client.config_set("maxmemory", 0)
        if self._command:
            self._command.kill()
        if self._search:
            wait_for(self._search.done, f"the producer of {run_id} to end")
        self._search = self._command = None

    def _begin(self):
        self.run_id = f"held-{next(self._numbers)}"
        self._keys = run_keys("duedate", self.run_id)
        self.gate.shut()
        return self.run_id

    def _is_running(self):
        assert not self._search.done(), f"the run got past the gate: {self._search.result()}"
        return True

    def _step(self, method):
        """Is the run held? If it is too early for that, let the units at the gate through."""
        waiting, keys = self.gate.waiting(), self._keys
        view = self.client.pipeline().hget(keys.run, "checkpoint").hlen(keys.units)
        checkpoint, out, leased, queued = view.zcard(keys.leases).llen(QUEUES.long).execute()
        pools = [{child.pid for child in worker.children()} for worker in self.workers]
        if len(waiting) < out and not all(pool.intersection(waiting) for pool in pools):
            return False  # More are on their way to the gate.
        # For `exact`, the work that counts begins after the opening heuristic.
        state = json.loads(checkpoint or "{}")
        done = state.get("evaluated")
        if method == "exact":
            done = state.get("lower_bound") and state["planner"]["exact_seconds"]
        if done and out > len(waiting):
            return leased == len(waiting) and queued > 0
        self.gate.admit(waiting)
        return False
