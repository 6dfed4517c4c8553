"""The Compose file against its schema, and what the schema cannot see."""

import yaml

from tests.deploy.files import COMPOSE, DOCKERFILE, output_of, services
from tests.processes import ROOT


def test_it_fits_the_compose_schema():
    output_of("check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE)


def test_workers_and_producer_wait_for_a_service_that_has_a_health_check():
    for name in ("worker", "producer"):
        [(needed, wait)] = services()[name]["depends_on"].items()
        assert wait["condition"] == "service_healthy"
        assert "healthcheck" in services()[needed]


def test_workers_and_producer_are_built_from_the_dockerfile():
    for name in ("worker", "producer"):
        build = services()[name]["build"]
        assert ROOT / build["context"] / build["dockerfile"] == DOCKERFILE


def test_redis_keeps_its_data_in_a_declared_volume():
    [volume] = yaml.safe_load(COMPOSE.read_text())["volumes"]
    assert services()["redis"]["volumes"] == [f"{volume}:/data"]


def test_no_service_leaves_its_networks_or_has_a_name_that_would_stop_it_scaling():
    for service in services().values():
        assert not service.keys() & {"network_mode", "container_name"}


def test_only_redis_is_published_and_only_on_the_loopback_interface():
    published = {name: each["ports"] for name, each in services().items() if "ports" in each}
    assert published == {"redis": ["127.0.0.1:${REDIS_PORT:-16379}:6379"]}


def test_only_redis_is_on_a_network_that_can_publish_and_the_others_reach_it():
    networks = yaml.safe_load(COMPOSE.read_text())["networks"]
    internal = {name for name, network in networks.items() if network.get("internal")}
    joined = {name: set(each.get("networks", ["default"])) for name, each in services().items()}
    of_redis = joined.pop("redis")

    assert of_redis - internal
    for theirs in joined.values():
        assert theirs <= internal & of_redis


def test_every_service_is_confined():
    for service in services().values():
        assert service["read_only"]
        assert service["cap_drop"] == ["ALL"]
