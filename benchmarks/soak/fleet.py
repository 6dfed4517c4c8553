"""The soak's cluster, and the faults that it adds to those of the tests.

Workers and producers reach each server through a relay, which stands for its address. A fault
returns once it is undone, or returns False at once if the moment is wrong for it.
"""

import contextlib
import logging
import random
import signal
import threading
import time
from collections.abc import Iterator

import amqp
from kombu import Connection

from benchmarks.soak.network import HOSTS, Network
from benchmarks.soak.work_log import WorkLog
from tests.faults import QUEUES, Rig
from tests.processes import Lab, Process, wait_for
from tests.rabbit import Rabbit

LEASE_SECONDS = 2.0

_log = logging.getLogger("soak")


class Fleet(Rig):
    def __init__(self, lab: Lab, network: Network | None, broker: str, rng: random.Random) -> None:
        self.lab, self._network, self._random = lab, network, rng
        self.server, self._replica = (lab.server("--repl-diskless-sync-delay", 0) for _ in "ab")
        self._replica.client.replicaof("127.0.0.1", self.server.port)
        self.rabbit = Rabbit(lab) if broker == "rabbitmq" else None
        host = network.address if network else "127.0.0.1"
        servers = [self.server, *filter(None, [self.rabbit])]
        self._relays = [lab.proxy(server.port, host) for server in servers]
        urls = [relay.url(server.url) for relay, server in zip(self._relays, servers, strict=True)]
        self.redis_url, self.broker_url = urls[0], urls[-1]
        self._settings = {"DUEDATE_REDIS_URL": urls[0], "DUEDATE_LEASE_SECONDS": LEASE_SECONDS}

        self.servers_up = threading.Lock()
        """Held while a fault keeps a server from answering those who go to it directly."""
        self.data_losses: list[float] = []
        self.purges: list[float] = []
        self.silences: list[float] = []
        """When connections began to fall silent."""
        self.workers = []
        self.revive()

    @property
    def client(self):
        return self.server.client

    @property
    def spared_worker(self):
        """The worker that faults do not kill, so that a leak in it has time to show."""
        return next(worker for worker in self.workers if worker.host == 0)

    def broker_connection(self) -> Connection:
        """A direct connection to the broker, which faults of the relay do not affect."""
        options = {"confirm_publish": True} if self.rabbit else {"socket_timeout": 30}
        return Connection((self.rabbit or self.server).url, transport_options=options)

    def start(self, *command: object) -> Process:
        """Start a producer of this cluster."""
        return self.lab.start(*command, DUEDATE_BROKER_URL=self.broker_url, **self._settings)

    def revive(self) -> None:
        """Start a worker on each host that has none."""
        self.workers = [worker for worker in self.workers if worker.popen.poll() is None]
        for host in set(range(HOSTS)) - {worker.host for worker in self.workers}:
            with self._network.on_host(host) if self._network else contextlib.nullcontext():
                worker = self.lab.worker(self.broker_url, ready=False, **self._settings)
            worker.host, worker.log = host, WorkLog(worker.stderr_file)
            _log.info("worker %d on host %d logs to %s", worker.popen.pid, host, worker.stderr_file)
            self.workers.append(worker)
        self.workers.sort(key=lambda worker: -worker.host)  # `Rig` strikes the first.

    def kill_a_worker(self) -> bool:
        return super().kill_a_worker() and self._revived()

    def kill_all_workers(self) -> bool:
        if not self._freeze_a_busy_worker():
            return False
        for worker in self.workers:
            worker.kill()
        return self._revived()

    def drain_a_worker(self) -> bool:
        return super().drain_a_worker() and self._revived()

    def freeze_a_worker(self) -> bool:
        worker = self._random.choice(self.workers)
        worker.signal_all(signal.SIGSTOP)
        time.sleep(1.5 * LEASE_SECONDS)
        self.thaw()
        return True

    def deliver_twice(self) -> bool:
        if not self.rabbit:
            return super().deliver_twice()
        copies = 0
        with self._channel() as channel:
            for queue in QUEUES:
                waiting = channel.queue_declare(queue, passive=True).message_count
                # The originals go back when the channel closes.
                for message in filter(None, [channel.basic_get(queue) for _ in range(waiting)]):
                    copy = amqp.Message(message.body, **message.properties)
                    channel.basic_publish(copy, routing_key=queue)
                    copies += 1
        return bool(copies)

    def purge_the_queue(self) -> bool:
        with self.servers_up:
            if self.rabbit:
                with self._channel() as channel:
                    purged = sum(map(channel.queue_purge, QUEUES)) > 0
            else:
                purged = super().purge_the_queue()
            self.purges += [time.time()] * purged
        return purged

    def drop_all_connections(self) -> bool:
        for relay in self._some(self._relays):
            relay.drop()
        return True

    def fill_redis(self) -> bool:
        with self.servers_up:
            super().fill_redis()
            time.sleep(LEASE_SECONDS)
            self.free_redis()
        return True

    def restart_redis_with_its_data(self) -> bool:
        with self.servers_up:
            # No write may come between the snapshot and the end.
            self.client.client_pause(60_000, all=False)
            self.client.save()
            return super().restart_redis_from_an_old_snapshot()

    def restart_redis_from_an_old_snapshot(self) -> bool:
        with self._losing_data():
            return super().restart_redis_from_an_old_snapshot()

    def restart_redis_empty(self) -> bool:
        with self._losing_data():
            return super().restart_redis_empty()

    def fail_over(self) -> bool:
        """Old connections stay with the old primary, which then refuses their writes."""
        if self._replica.client.info("replication")["master_link_status"] != "up":
            return False
        with self._losing_data():
            self._replica.client.replicaof("NO", "ONE")
            self.server, self._replica = self._replica, self.server
            self._relays[0].target = self.server.port
            self._replica.client.replicaof("127.0.0.1", self.server.port)
        return True

    def stall_briefly(self) -> bool:
        return self._stall(self._random.uniform(0.5, 3))

    def stall_past_the_timeouts(self) -> bool:
        return self._stall(self._random.choice([6, 8, 12, 22]))

    def black_hole(self) -> bool:
        """Drop all traffic for a while. The connections that were open never answer again."""
        relays = self._some(self._relays)
        self.silences.append(time.time())
        for relay in relays:
            relay.swallow()
        self._last(self._random.uniform(1, 8), f"ports {[relay.target for relay in relays]}")
        for relay in relays:
            relay.mend()
        return True

    def partition(self) -> bool:
        hosts, direction = self._some(range(HOSTS)), self._random.choice(["both", "to", "from"])
        self.silences.append(time.time())
        for host in hosts:
            self._network.cut(host, direction)
        self._last(self._random.choice([3, 6, 8, 12]), f"{direction} hosts {hosts}")
        self._network.mend()
        return True

    def restart_rabbitmq(self) -> bool:
        with self.servers_up:
            self.rabbit.process.kill()
            self.rabbit.start()
            wait_for(self._rabbit_answers, "RabbitMQ to answer")
        return True

    def raise_the_memory_alarm(self) -> bool:
        with self.servers_up:
            self.rabbit.control("set_vm_memory_high_watermark", 0)
            time.sleep(6)
            self.rabbit.control("set_vm_memory_high_watermark", 0.4)
        return True

    def _stall(self, seconds: float) -> bool:
        server = self._random.choice([self.server, self.rabbit or self.server])
        with self.servers_up:
            server.process.signal_all(signal.SIGSTOP)
            self._last(seconds, type(server).__name__)
            server.process.signal_all(signal.SIGCONT)
        return True

    def _last(self, seconds: float, what: str) -> None:
        _log.info("for %.1f s: %s", seconds, what)
        time.sleep(seconds)

    def _some(self, things):
        return self._random.sample(things, self._random.randint(1, len(things)))

    def _revived(self) -> bool:
        self.revive()
        return True

    def _rabbit_answers(self) -> bool:
        with contextlib.suppress(OSError, amqp.AMQPError), self._channel():
            return True
        return False

    @contextlib.contextmanager
    def _channel(self) -> Iterator[amqp.Channel]:
        with amqp.Connection(f"127.0.0.1:{self.rabbit.port}", read_timeout=30) as connection:
            yield connection.channel()

    @contextlib.contextmanager
    def _losing_data(self) -> Iterator[None]:
        with self.servers_up:
            yield
            self.data_losses.append(time.time())
