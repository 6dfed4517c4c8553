"""Services that can fail a worker, and return. A worker uses `broker` and `redis`.

The tests' own clients go straight to whatever serves now, so that only the worker is on trial.
"""

import contextlib
import signal

import redis
from celery import Celery

from duedate.cluster.embedded import server_program
from tests.processes import DUEDATE, duedate_json, free_port, wait_for
from tests.rabbit import Rabbit

PAPER = {"processing_times": [1, 2, 4, 8, 10], "exponent": 2, "alpha": 0.2}
SEARCH = ("search", "examples/paper.csv", "--method", "publish")


def hold_a_unit(outage, gate):
    """Leave a unit at the gate, with more in the queue and no producer."""
    gate.shut()
    producer = outage.lab.start(*DUEDATE, *SEARCH, "--batch-size", 10, *outage.direct_flags())
    producer.wait_until(gate.waiting, "a unit was running")
    producer.kill()


class Outage:
    is_noticed = True
    """Whether the fault lasts until `end`, so that the worker must come to wait."""

    def __init__(self, lab):
        self.lab, self.server = lab, lab.server("--repl-diskless-sync-delay", 0)
        self.broker = self.redis = self.server.url
        self.rabbit, self.variables = None, {}

    def end(self):
        pass

    def worker(self, *arguments, **options):
        return self.lab.worker(
            self.broker, "--redis", self.redis, *arguments, **self.variables, **options
        )

    def direct_broker(self):
        return (self.rabbit or self.server).url

    def direct_flags(self):
        return "--broker", self.direct_broker(), "--redis", self.server.url

    def send_a_solve(self):
        """Return a function that gives the stored result, once there is one."""
        with Celery(broker=self.direct_broker(), set_as_current=False) as app:
            task_id = app.send_task("duedate.solve", [PAPER], queue="duedate").id
        return lambda: self.server.client.get(f"celery-task-meta-{task_id}")

    def assert_a_solve_works(self):
        assert '"cost": 7.0' in wait_for(self.send_a_solve(), "the solve's result")

    def assert_a_search_works(self):
        result = duedate_json(*SEARCH, *self.direct_flags(), "--time-limit", 120)
        assert (result["status"], result["schedules_evaluated"]) == ("optimal", 120)

    def _add_a_replica(self):
        replica = self.lab.server("--replicaof", "127.0.0.1", self.server.port)
        wait_for(lambda: replica.client.info()["master_link_status"] == "up", "the replica")
        return replica


class Stall(Outage):
    def strike(self):
        self.server.process.signal_all(signal.SIGSTOP)

    def end(self):
        self.server.process.signal_all(signal.SIGCONT)


class BlackHole(Outage):
    def __init__(self, lab):
        super().__init__(lab)
        self.proxy = lab.proxy(self.server.port)
        self.broker = self.redis = self.proxy.url(self.server.url)

    def strike(self):
        self.proxy.swallow()

    def end(self):
        self.proxy.mend()


class LostConnections(BlackHole):
    """New connections work all along, and the old ones never again."""

    is_noticed = False

    def strike(self):
        self.proxy.mend()

    def end(self):
        # Redis holds a cut-off BRPOP for a second, and a message that it pops is lost.
        wait_for(lambda: not self.server.client.info()["blocked_clients"], "the BRPOP's end")


class Partition(Outage):
    """The worker has a network namespace of its own, and the kernel drops its packets."""

    def __init__(self, lab, network):
        super().__init__(lab)
        self.network = network
        self.broker = self.redis = lab.proxy(self.server.port, network.address).url(self.server.url)

    def worker(self, *arguments, **options):
        with self.network.on_host(0):
            return super().worker(*arguments, **options)

    def strike(self):
        self.network.cut(0, "both")

    def end(self):
        self.network.mend()


class Demotion(BlackHole):
    """The address moves to a promoted replica. The old primary lives on, read-only."""

    is_noticed = False

    def __init__(self, lab):
        super().__init__(lab)
        self.replica = self._add_a_replica()

    def strike(self):
        old, self.server = self.server, self.replica
        self.server.client.replicaof("no", "one")
        self.proxy.target = self.server.port
        old.client.replicaof("127.0.0.1", self.server.port)

    def end(self):
        """The old connections stay open, and lead to the old primary."""


class SentinelFailover(Outage):
    """The primary stops answering, and Sentinel promotes the replica."""

    is_noticed = False

    def __init__(self, lab):
        super().__init__(lab)
        self.replica, port = self._add_a_replica(), free_port()
        file = lab.folder / "sentinel.conf"
        file.write_text(
            f"bind 127.0.0.1\nport {port}\ndir {lab.folder}\n"
            f"sentinel monitor main 127.0.0.1 {self.server.port} 1\n"
            "sentinel down-after-milliseconds main 3000\nsentinel failover-timeout main 10000\n"
        )
        self.sentinel = lab.start(server_program(), file, "--sentinel")
        self.client = redis.Redis("127.0.0.1", port)
        self.sentinel.wait_until(self._knows_the_replica, "Sentinel knew the replica")
        self.broker = self.redis = f"sentinel://127.0.0.1:{port}/0"
        self.variables = {"DUEDATE_SENTINEL_MASTER": "main"}

    def strike(self):
        self._unseat()
        self.sentinel.wait_until(lambda: "+switch-master" in self.sentinel.stdout, "the failover")
        self.server = self.replica

    def _unseat(self):
        self.server.process.signal_all(signal.SIGSTOP)

    def _knows_the_replica(self):
        with contextlib.suppress(redis.ConnectionError):
            replicas = self.client.sentinel_slaves("main")
            return any(each["master-link-status"] == "ok" for each in replicas)


class SentinelHandover(SentinelFailover):
    """A failover by hand. The old primary takes writes for some seconds more."""

    def _unseat(self):
        self.client.execute_command("SENTINEL FAILOVER", "main")


class RabbitBlackHole(BlackHole):
    def __init__(self, lab):
        Outage.__init__(self, lab)
        self.rabbit = Rabbit(lab)
        self.proxy = lab.proxy(self.rabbit.port)
        self.broker = self.proxy.url(self.rabbit.url)


class RabbitLostConnections(RabbitBlackHole):
    is_noticed = False

    def strike(self):
        self.proxy.mend()


class RabbitStall(Outage):
    def __init__(self, lab):
        super().__init__(lab)
        self.rabbit = Rabbit(lab)
        self.broker = self.rabbit.url

    def strike(self):
        self.rabbit.process.signal_all(signal.SIGSTOP)

    def end(self):
        self.rabbit.process.signal_all(signal.SIGCONT)
