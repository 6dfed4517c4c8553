"""A small cluster, and the faults that can befall it. The soak benchmark uses these as well."""

import contextlib
import signal
import time

import psutil

from duedate_worker.connections.queues import queue_names
from tests.processes import wait_for

LEASE_SECONDS = 1.5
QUEUES = queue_names("duedate")


class Rig:
    """Each fault returns False if the moment is wrong for it, and is then to be tried again."""

    def __init__(self, lab, gate=None):
        self.lab, self.server, self.gate = lab, lab.server(), gate
        self.client = self.server.client
        self.workers = []
        self.add_workers(2)

    def add_workers(self, count):
        fresh = [
            self.lab.worker(self.server.url, ready=False, gate=self.gate) for _ in range(count)
        ]
        self.workers += fresh
        for worker in fresh:
            worker.wait_until(worker.heartbeat.exists, "the worker was ready")

    def revive(self):
        """Replace the workers that are gone, as an orchestrator would."""
        self.workers = [worker for worker in self.workers if worker.popen.poll() is None]
        self.add_workers(2 - len(self.workers))

    def leased(self):
        keys = self.client.keys("duedate:v1:run:*:leases")
        return [unit for key in keys for unit in self.client.zrange(key, 0, -1)]

    def _freeze_a_busy_worker(self):
        """Catch a moment when every worker holds a lease, and leave the first one stopped."""
        for _ in range(50):
            for worker in self.workers:
                worker.signal_all(signal.SIGSTOP)
            if len(self.leased()) >= len(self.workers):
                for worker in self.workers[1:]:
                    worker.signal_all(signal.SIGCONT)
                return self.workers[0]
            self.thaw()
            time.sleep(0.004)
        return None

    def kill_a_pool_child(self):
        if worker := self._freeze_a_busy_worker():
            for child in worker.children():
                with contextlib.suppress(psutil.NoSuchProcess):
                    child.kill()
            worker.signal_all(signal.SIGCONT)
        return bool(worker)

    def kill_a_worker(self):
        if worker := self._freeze_a_busy_worker():
            worker.kill()
            self.workers.remove(worker)
        return bool(worker)

    def kill_all_workers(self):
        if not self.kill_a_worker():
            return False
        for worker in self.workers:
            worker.kill()
        self.revive()
        return True

    def freeze_a_worker(self):
        """It stays frozen until `thaw`."""
        return bool(self._freeze_a_busy_worker())

    def thaw(self):
        for worker in self.workers:
            worker.signal_all(signal.SIGCONT)

    def drain_a_worker(self):
        if worker := self._freeze_a_busy_worker():
            worker.popen.terminate()
            worker.signal_all(signal.SIGCONT)
            assert worker.wait() == 0, worker.stderr
            self.workers.remove(worker)
        return bool(worker)

    def deliver_twice(self):
        waiting = {queue: self.client.lrange(queue, 0, -1) for queue in QUEUES}
        return sum(self.client.rpush(queue, *each) for queue, each in waiting.items() if each) > 0

    def purge_the_queue(self):
        return bool(self.client.delete(*QUEUES))

    def restart_redis_with_its_data(self):
        self.client.save()
        return self.restart_redis_from_an_old_snapshot()

    def restart_redis_from_an_old_snapshot(self):
        self.server.kill()
        self.server.start()
        return True

    def restart_redis_empty(self):
        self.server.kill()
        self.server.forget()
        self.server.start()
        return True

    def drop_all_connections(self):
        return bool(self.client.client_kill_filter(_type="normal", skipme=True))

    def fill_redis(self):
        """It stays full until `free_redis`."""
        self.client.config_resetstat()
        return self.client.config_set("maxmemory", 1)

    def free_redis(self):
        def refusals():
            return self.client.info("errorstats").get("errorstat_OOM", {}).get("count", 0)

        wait_for(lambda: refusals() >= 12, "Redis to refuse some writes")
        self.client.config_set("maxmemory", 0)
