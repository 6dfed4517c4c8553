"""The soak test: inject a seeded mix of faults into a cluster while searches run on it.

It checks every result, that every worker recovers, and that memory does not grow. SOAK_BROKER is
`redis` or `rabbitmq`, SOAK_FAULTS the number of faults, and SOAK_SEED their seed.
"""

import contextlib
import logging
import os
import random
import shutil
import signal
import sys
import tempfile
from pathlib import Path

from benchmarks.soak.campaign import Campaign
from benchmarks.soak.fault_sequence import draw_faults
from benchmarks.soak.fleet import Fleet
from benchmarks.soak.network import private_network
from tests.processes import Lab

BROKERS = ("redis", "rabbitmq")


def main() -> None:
    broker = os.environ.get("SOAK_BROKER", "redis")
    count, seed = int(os.environ.get("SOAK_FAULTS", 300)), int(os.environ.get("SOAK_SEED", 0))
    if broker not in BROKERS:
        sys.exit(f"SOAK_BROKER must be {' or '.join(BROKERS)}")
    folder = Path(tempfile.mkdtemp(prefix=f"duedate-soak-{broker}-"))
    print(f"\n{count} faults on {broker}, seed {seed}. A failure leaves its logs in {folder}.")
    logging.basicConfig(
        filename=folder / "soak.log", level=logging.INFO, format="%(asctime)s %(name)s %(message)s"
    )
    with contextlib.ExitStack() as stack:
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGTERM, before)
        network = stack.enter_context(private_network())
        fleet = Fleet(stack.enter_context(Lab(folder)), network, broker, random.Random(seed))
        faults = draw_faults(count, random.Random(seed), bool(fleet.rabbit), bool(network))
        failures = Campaign(fleet, seed).run(faults)
    if failures:
        sys.exit("\nThe soak failed:\n" + "\n".join(f"- {failure}" for failure in failures))
    shutil.rmtree(folder)
