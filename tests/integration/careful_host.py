"""A host app with the settings that docs/integration.md advises."""

import os
from functools import partial
from pathlib import Path

from celery import Celery

from duedate_worker import register
from duedate_worker.units import runner
from tests.gate import Gate
from tests.gated_worker import perform

app = Celery("host")
app.conf.update(
    broker_transport_options={
        "socket_timeout": 5,
        "socket_connect_timeout": 5,
        "health_check_interval": 5,
        "read_timeout": 5,
        "write_timeout": 5,
    },
    broker_channel_error_retry=True,
    broker_heartbeat=7,
    redis_socket_timeout=5,
    redis_socket_connect_timeout=5,
)
register(app)
runner.perform = partial(perform, Gate(Path(os.environ["GATE"])))
