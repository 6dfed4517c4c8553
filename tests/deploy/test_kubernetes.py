"""Every kustomization against the schemas, and the references that no schema can follow."""

import os
from typing import Literal
from urllib.parse import urlsplit

import pytest
import yaml
from pydantic import BaseModel, ConfigDict, NonNegativeInt, PositiveInt
from pydantic.alias_generators import to_camel

from tests.deploy.files import (
    KUBERNETES,
    STACKS,
    Manifests,
    container_of,
    documented_secrets,
    labels_of,
    output_of,
    pod_of,
)

OLDEST_KUBERNETES = "1.31"


@pytest.fixture(params=STACKS)
def manifests(request):
    return Manifests(request.param)


@pytest.fixture
def keda():
    return Manifests("overlays/keda")


def selects(selector, labels):
    return selector["matchLabels"].items() <= labels.items()


def selected(manifests, selector):
    return [each for each in manifests.workloads if selects(selector, labels_of(each))]


def admits(manifests, workload, direction, port, peer):
    """Whether the policies let a workload talk to a peer: a pod's labels, or a namespace's name."""

    def matches(allowed):
        if isinstance(peer, str):
            namespace = {"kubernetes.io/metadata.name": peer}
            named = allowed.get("namespaceSelector")  # An empty one only widens a pod selector.
            return bool(named) and selects(named, namespace)
        return "podSelector" in allowed and selects(allowed["podSelector"], peer)

    policies = [
        policy["spec"]
        for policy in manifests.all("NetworkPolicy")
        if selects(policy["spec"]["podSelector"], labels_of(workload))
        and direction in policy["spec"]["policyTypes"]
    ]
    side = {"Ingress": "from", "Egress": "to"}[direction]
    return not policies or any(
        port in [each["port"] for each in rule["ports"]]
        and (side not in rule or any(map(matches, rule[side])))
        for policy in policies
        for rule in policy.get(direction.lower(), [])
    )


@pytest.mark.parametrize("version", [["-k", OLDEST_KUBERNETES], []], ids=["oldest", "newest"])
def test_every_object_fits_its_schema(version, tmp_path):
    objects = [each for stack in STACKS for each in Manifests(stack).objects]
    built_in = {
        yaml.dump(each) for each in objects if not each["apiVersion"].startswith("keda.sh/")
    }
    file = tmp_path / "objects.yaml"
    file.write_text("---\n".join(sorted(built_in)))

    # An unknown kind or apiVersion is only a warning.
    assert output_of("kubernetes-validate", "--strict", "--quiet", *version, file) == ""


def test_no_manifest_is_left_out_of_its_kustomization():
    for kustomization in KUBERNETES.rglob("kustomization.yaml"):
        files = {file.name for file in kustomization.parent.glob("*.yaml")} - {kustomization.name}
        assert files <= set(yaml.safe_load(kustomization.read_text())["resources"])


def test_everything_lands_in_one_namespace_and_no_secret_is_shipped(manifests):
    assert {each["metadata"]["namespace"] for each in manifests.objects} == {"duedate"}
    assert not manifests.all("Secret")


def test_each_controller_selects_its_own_pods_and_no_others(manifests):
    for workload in manifests.all("Deployment", "StatefulSet"):
        assert selected(manifests, workload["spec"]["selector"]) == [workload]


def test_the_disruption_budget_covers_the_workers(manifests):
    budget = manifests.one("PodDisruptionBudget")
    assert selected(manifests, budget["spec"]["selector"]) == [manifests.one("Deployment")]


def test_the_service_leads_to_redis():
    manifests = Manifests("base")
    service, redis = manifests.one("Service"), manifests.one("StatefulSet")

    assert selected(manifests, {"matchLabels": service["spec"]["selector"]}) == [redis]
    assert redis["spec"]["serviceName"] == service["metadata"]["name"]
    assert service["spec"]["ports"][0]["port"] == container_of(redis)["ports"][0]["containerPort"]


def test_every_mount_has_a_volume(manifests):
    for workload in manifests.workloads:
        claims = [claim["metadata"] for claim in workload["spec"].get("volumeClaimTemplates", [])]
        volumes = {each["name"] for each in pod_of(workload).get("volumes", []) + claims}
        assert {mount["name"] for mount in container_of(workload)["volumeMounts"]} == volumes


def test_every_pod_meets_the_restricted_standard_on_a_read_only_root(manifests):
    for workload in manifests.workloads:
        pod = pod_of(workload)
        assert pod["securityContext"]["runAsNonRoot"]
        assert pod["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        assert pod["automountServiceAccountToken"] is pod["enableServiceLinks"] is False
        assert container_of(workload)["securityContext"] == {
            "readOnlyRootFilesystem": True,
            "allowPrivilegeEscalation": False,
            "capabilities": {"drop": ["ALL"]},
        }


def test_a_workers_memory_holds_all_its_processes():
    worker = container_of(Manifests("base").one("Deployment"))
    variables = {entry["name"]: entry["value"] for entry in worker["env"]}
    limits = worker["resources"]["limits"]

    # A process for each core and one for short searches; then that for solve tasks, and the parent.
    megabytes = (int(limits["cpu"]) + 1) * int(variables["DUEDATE_MEMORY_LIMIT_MB"]) + 1000
    assert int(limits["memory"].removesuffix("Gi")) * 2**30 >= megabytes * 10**6
    assert worker["resources"]["requests"]["memory"] == limits["memory"]


def test_pods_can_look_names_up_but_are_otherwise_closed(manifests):
    for workload in manifests.workloads:
        assert admits(manifests, workload, "Egress", 53, "kube-system")
        assert not admits(manifests, workload, "Egress", 443, "default")
        for port in (6379, 9100):
            assert not admits(manifests, workload, "Ingress", port, "default")
            assert not admits(manifests, workload, "Ingress", port, {"app": "neighbour"})


def test_monitoring_reaches_the_port_that_metrics_are_served_on(manifests):
    worker = manifests.one("Deployment")
    [port] = (each["containerPort"] for each in container_of(worker)["ports"])

    assert {"name": "DUEDATE_METRICS_PORT", "value": str(port)} in container_of(worker)["env"]
    assert admits(manifests, worker, "Ingress", port, "monitoring")


@pytest.mark.parametrize("stack", ["base", "overlays/keda"])
def test_workers_and_producer_reach_redis(stack):
    manifests = Manifests(stack)
    redis = manifests.one("StatefulSet")
    for client in (manifests.one("Deployment"), manifests.one("Job")):
        assert admits(manifests, client, "Egress", 6379, labels_of(redis))
        assert admits(manifests, redis, "Ingress", 6379, labels_of(client))


def test_redis_admits_only_those_of_your_pods_that_are_marked_as_clients():
    redis = (manifests := Manifests("base")).one("StatefulSet")
    assert admits(manifests, redis, "Ingress", 6379, {"app": "shop", "duedate/client": "true"})
    assert not admits(manifests, redis, "Ingress", 6379, {"app": "shop"})


def test_with_an_existing_broker_there_is_no_redis_and_the_manuals_addresses_are_open():
    manifests = Manifests("overlays/existing-broker")
    _, theirs = documented_secrets()

    assert not manifests.all("StatefulSet", "Service")
    for client in (manifests.one("Deployment"), manifests.one("Job")):
        for url in theirs.values():
            assert admits(manifests, client, "Egress", urlsplit(url).port, "elsewhere")


class KedaFields(BaseModel):
    """The part of KEDA's schema that is in use. The validator has none for these kinds."""

    model_config = ConfigDict(extra="forbid", strict=True, alias_generator=to_camel)


class Reference(KedaFields):
    name: str


class RedisList(KedaFields):
    address: str
    list_name: str
    list_length: str


class Trigger(KedaFields):
    type: Literal["redis"]
    authentication_ref: Reference
    metadata: RedisList


class Scaling(KedaFields):
    scale_target_ref: Reference
    min_replica_count: NonNegativeInt
    max_replica_count: PositiveInt
    polling_interval: PositiveInt
    cooldown_period: PositiveInt
    advanced: dict
    triggers: list[Trigger]


def scaling_of(manifests):
    return Scaling.model_validate(manifests.one("ScaledObject")["spec"])


def test_keda_alone_sets_the_number_of_workers(keda):
    worker = keda.one("Deployment", scaling_of(keda).scale_target_ref.name)

    assert "replicas" not in worker["spec"]
    assert {each["apiVersion"] for each in keda.all("ScaledObject", "TriggerAuthentication")} == {
        "keda.sh/v1alpha1"
    }


def test_keda_asks_for_a_process_for_each_outstanding_unit(keda):
    processes = container_of(keda.one("Deployment"))["resources"]["limits"]["cpu"]
    assert scaling_of(keda).triggers[0].metadata.list_length == processes


def test_keda_scales_in_only_when_all_work_is_gone(keda):
    scaling = scaling_of(keda)
    never = {"behavior": {"scaleDown": {"selectPolicy": "Disabled"}}}

    assert scaling.advanced == {"horizontalPodAutoscalerConfig": never}
    assert scaling.min_replica_count == 0, "with more, nothing would ever scale in"


def test_keda_can_find_reach_and_log_in_to_redis(keda):
    service, redis = keda.one("Service"), keda.one("StatefulSet")
    port = service["spec"]["ports"][0]["port"]
    password = container_of(redis)["env"][0]["valueFrom"]["secretKeyRef"]

    assert admits(keda, redis, "Ingress", port, "keda")
    for trigger in scaling_of(keda).triggers:
        assert trigger.metadata.address == "{name}.{namespace}.svc:{}".format(
            port, **service["metadata"]
        )
        login = keda.one("TriggerAuthentication", trigger.authentication_ref.name)
        assert login["spec"] == {"secretTargetRef": [{"parameter": "password", **password}]}


def test_keda_can_be_added_to_an_existing_broker(tmp_path):
    def path(folder):
        return os.path.relpath(KUBERNETES / folder, tmp_path)

    own = {"resources": [path("overlays/existing-broker")], "components": [path("components/keda")]}
    (tmp_path / "kustomization.yaml").write_text(yaml.dump(own))

    assert Manifests(tmp_path).one("ScaledObject")
