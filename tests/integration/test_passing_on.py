"""The moment between two turns of a search task."""

import duedate
from duedate.run.link import Link
from duedate.service.errand import Errand
from duedate_worker.registry import registration_of
from duedate_worker.service.configuration import create_app
from duedate_worker.settings import Settings
from tests.integration.site import FOUR


def test_a_task_goes_on_if_redis_loses_it_just_as_its_turn_ends(site):
    site.worker()
    app = create_app(Settings.load(broker_url=site.url))
    duedate.register(app)
    task, link = app.tasks["duedate.search"], Link(app, registration_of(app).settings)
    task.push_request(id="forgotten", args=[FOUR], kwargs={}, delivery_info={})
    with app:
        errand = Errand(task, link)
        assert errand.take_up().outcome == "yours"
        site.redis.delete("duedate:v1:errand:forgotten", "duedate:v1:errands")
        assert errand.release(went_well=True, deadline=None)
        errand.pass_on(is_short=True)
    assert site.result("forgotten")["cost"] == 5.5
