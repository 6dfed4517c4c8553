"""The manifests on a real API server, with the real controllers."""

import re
from collections import Counter

import pytest

from tests.deploy.control_plane import ControlPlane, RefusedError
from tests.deploy.files import KUBERNETES, STACKS, Manifests, container_of, labels_of, pod_of

pytestmark = pytest.mark.slow

COMPONENT = "app.kubernetes.io/component"
KEDA_KINDS = ("ScaledObject", "TriggerAuthentication")
ON_TOP_OF_A_STACK = sorted(
    {each.parent.name for each in KUBERNETES.glob("*/kustomization.yaml")} - set(STACKS)
)
# The wait before a Pod is replaced counts from its end, so one that ended long ago has none.
LONG_AGO = "2020-01-01T00:00:00Z"


@pytest.fixture
def cluster(lab):
    cluster = ControlPlane(lab)
    cluster.add_namespace("restricted")
    return cluster


def install(cluster, stack):
    manifests = Manifests(stack)
    for each in manifests.all(*KEDA_KINDS):
        cluster.add_kind(*each["apiVersion"].split("/"), each["kind"])
    for folder in (stack, *ON_TOP_OF_A_STACK):
        cluster.apply(folder)
    return manifests


@pytest.mark.parametrize("stack", STACKS)
def test_a_stack_applies_and_its_pods_are_created_at_the_restricted_level(cluster, stack):
    manifests = install(cluster, stack)

    wanted = {
        labels_of(each)[COMPONENT]: each["spec"].get("replicas", 1) for each in manifests.workloads
    }

    def created():
        return Counter(pod["metadata"]["labels"][COMPONENT] for pod in cluster.all("pods"))

    def budgeted():
        [budget] = cluster.all("poddisruptionbudgets")
        return budget["status"]["expectedPods"]

    cluster.wait_until(lambda: created() == wanted, f"there were these Pods: {wanted}")
    cluster.wait_until(lambda: budgeted() == wanted["worker"], "the budget covered the workers")


def test_the_level_refuses_a_worker_that_is_privileged_or_may_be_root(cluster):
    def create_worker(name, **changes):
        worker = Manifests("base").one("Deployment")
        container_of(worker)["securityContext"] |= changes
        cluster.create("pods", {"metadata": {"name": name}, "spec": pod_of(worker)})

    create_worker("as-shipped")
    with pytest.raises(RefusedError, match=r"violates PodSecurity.*restricted.*privileged=true"):
        create_worker("privileged", privileged=True, allowPrivilegeEscalation=True)
    # The level below, `baseline`, would admit this one.
    with pytest.raises(RefusedError, match=r"violates PodSecurity.*restricted.*runAsNonRoot"):
        create_worker("root", runAsNonRoot=False)
    assert [pod["metadata"]["name"] for pod in cluster.all("pods")] == ["as-shipped"]


def test_the_control_characters_in_kedas_lists_are_stored_and_can_name_metrics(cluster):
    shipped = install(cluster, "overlays/keda").one("ScaledObject")["spec"]

    [stored] = cluster.all("scaledobjects")
    assert stored["spec"] == shipped

    # KEDA makes such an autoscaler, with a metric named after each list, and needs it admitted.
    names = [
        f"s{index}-redis-{re.sub('[.:]', '-', trigger['metadata']['listName'])}"
        for index, trigger in enumerate(shipped["triggers"])
    ]
    target = {"type": "AverageValue", "averageValue": "1"}
    autoscaler = shipped["advanced"]["horizontalPodAutoscalerConfig"] | {
        "scaleTargetRef": {"apiVersion": "apps/v1", "kind": "Deployment"}
        | shipped["scaleTargetRef"],
        "maxReplicas": shipped["maxReplicaCount"],
        "metrics": [
            {"type": "External", "external": {"metric": {"name": name}, "target": target}}
            for name in names
        ],
    }
    cluster.create("horizontalpodautoscalers", {"metadata": {"name": "keda"}, "spec": autoscaler})


class SearchJob:
    """The shipped Job, whose Pods end as a test says."""

    def __init__(self, cluster):
        self._cluster = cluster
        cluster.apply("search")
        self.retries = self._job()["spec"]["backoffLimit"]

    def next_pod(self):
        def pending():
            assert not self._failure(), "the Job failed"
            return [pod for pod in self.pods() if pod["status"]["phase"] == "Pending"]

        [pod] = self._cluster.wait_until(pending, "the Job had a new Pod")
        return pod

    def end_a_pod(self, exit_code, *conditions):
        """Return the number of failures that the Job has counted, once it has seen this one."""
        pod = self.next_pod()
        [container] = pod["spec"]["containers"]
        ended = {"terminated": {"exitCode": exit_code, "finishedAt": LONG_AGO}}
        status = {
            "phase": "Failed",
            "conditions": [{"type": each, "status": "True"} for each in conditions],
            "containerStatuses": [{"name": container["name"], "state": ended}],
        }
        self._cluster.set_status(pod, status)

        def released():
            [now] = (each for each in self.pods() if uid_of(each) == uid_of(pod))
            return not now["metadata"].get("finalizers")

        # The controller notes a failure as uncounted, then releases the Pod, then counts it.
        self._cluster.wait_until(released, "the Job had seen its Pod end")
        status = self._job()["status"]
        return status.get("failed", 0) + len(status["uncountedTerminatedPods"].get("failed", []))

    def pods(self):
        return self._cluster.all("pods")

    def reason_for_failing(self):
        return self._cluster.wait_until(self._failure, "the Job failed")

    def _failure(self):
        conditions = self._job()["status"].get("conditions", [])
        return next((each["reason"] for each in conditions if each["type"] == "Failed"), None)

    def _job(self):
        [job] = self._cluster.all("jobs")
        return job


def uid_of(pod):
    return pod["metadata"]["uid"]


def test_bad_input_fails_the_job_at_once(cluster):
    job = SearchJob(cluster)

    job.end_a_pod(2)

    assert job.reason_for_failing() == "PodFailurePolicy"
    assert len(job.pods()) == 1


def test_sigterm_and_disruptions_are_not_counted_and_other_failures_are(cluster):
    job = SearchJob(cluster)

    assert job.end_a_pod(143) == 0
    assert job.end_a_pod(137, "DisruptionTarget") == 0
    assert job.end_a_pod(137) == 1
    for failures in range(2, job.retries + 2):
        assert job.end_a_pod(1) == failures

    assert job.reason_for_failing() == "BackoffLimitExceeded"
    assert len(job.pods()) == 2 + 1 + job.retries
    # Each of them would have resumed the same run.
    [run_id] = container_of(Manifests("base").one("Job"))["env"]
    label = run_id["valueFrom"]["fieldRef"]["fieldPath"].split("'")[1]
    assert len({pod["metadata"]["labels"][label] for pod in job.pods()}) == 1
