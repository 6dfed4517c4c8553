"""The moment between two turns of a search task."""

import duedate
from duedate.run.connections import Connections
from duedate.service.durable_task import DurableTask
from duedate_worker.connections.registrations import registration_of
from duedate_worker.service.configuration import create_app
from duedate_worker.settings import Settings
from tests.integration.site import FOUR


def test_a_task_goes_on_if_redis_loses_it_just_as_its_turn_ends(site):
    site.worker()
    app = create_app(Settings.load(broker_url=site.url))
    duedate.register(app)
    task, connections = app.tasks["duedate.search"], Connections(app, registration_of(app).settings)
    task.push_request(id="forgotten", args=[FOUR], kwargs={}, delivery_info={})
    with app:
        durable_task = DurableTask(task, connections)
        assert durable_task.acquire().outcome == "yours"
        site.redis.delete("duedate:v1:errand:forgotten", "duedate:v1:errands")
        assert durable_task.release(went_well=True, deadline=None)
        durable_task.pass_on(is_short=True)
    assert site.result("forgotten")["cost"] == 5.5
