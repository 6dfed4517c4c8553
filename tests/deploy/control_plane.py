"""A real Kubernetes control plane on the loopback interface, without nodes.

It admits objects and its controllers create Pods, but nothing runs them.
"""

import contextlib
import json
import secrets
import ssl
import subprocess
from urllib.error import HTTPError
from urllib.request import HTTPSHandler, ProxyHandler, Request, build_opener

import trustme

from tests.deploy.files import KUBERNETES, tool
from tests.processes import free_port

NAMESPACE = "duedate"
CONTROLLERS = "deployment,replicaset,statefulset,job,serviceaccount,disruption"
_GROUPS = {
    "horizontalpodautoscalers": "apis/autoscaling/v2",
    "jobs": "apis/batch/v1",
    "poddisruptionbudgets": "apis/policy/v1",
    "scaledobjects": "apis/keda.sh/v1alpha1",
}


class RefusedError(Exception):
    """The API server answered with an error."""


class ControlPlane:
    def __init__(self, lab):
        etcd, api_server, manager, self._kubectl = map(
            tool, ("etcd", "kube-apiserver", "kube-controller-manager", "kubectl")
        )
        self._folder = folder = lab.folder
        ports = set()
        while len(ports) < 3:
            ports.add(free_port())
        port, *others = ports
        store, peer = (f"http://127.0.0.1:{each}" for each in others)
        self._url = f"https://127.0.0.1:{port}"
        self._make_credentials()

        lab.start(
            etcd,
            f"--data-dir={folder / 'etcd'}",
            f"--listen-client-urls={store}",
            f"--advertise-client-urls={store}",
            f"--listen-peer-urls={peer}",
            f"--initial-advertise-peer-urls={peer}",
            f"--initial-cluster=default={peer}",
        )
        lab.start(
            api_server,
            f"--etcd-servers={store}",
            "--bind-address=127.0.0.1",
            "--advertise-address=127.0.0.1",
            "--endpoint-reconciler-type=none",  # Any other refuses a loopback address.
            f"--secure-port={port}",
            f"--tls-cert-file={folder / 'server.pem'}",
            f"--tls-private-key-file={folder / 'server.key'}",
            f"--token-auth-file={folder / 'tokens.csv'}",
            "--authorization-mode=RBAC",
            f"--service-account-key-file={folder / 'server.key'}",
            f"--service-account-signing-key-file={folder / 'server.key'}",
            f"--service-account-issuer={self._url}",
            "--service-cluster-ip-range=10.96.0.0/24",
            "--allow-privileged",  # As clusters do, so that only the namespace's level refuses it.
        ).wait_until(self._is_ready, "the API server was ready")
        self._manager = lab.start(
            manager,
            f"--kubeconfig={folder / 'kubeconfig'}",
            "--secure-port=0",
            "--leader-elect=false",
            f"--controllers={CONTROLLERS}",
        )

    def add_namespace(self, level):
        # Only Pods are refused. With `warn`, a workload that would make such Pods fails `apply`.
        labels = {f"pod-security.kubernetes.io/{mode}": level for mode in ("enforce", "warn")}
        namespace = {"metadata": {"name": NAMESPACE, "labels": labels}}
        self._call("POST", "api/v1/namespaces", namespace)
        self.wait_until(lambda: self.all("serviceaccounts"), "the namespace could have Pods")

    def add_kind(self, group, version, kind):
        """Define a custom kind that takes any fields."""
        plural = f"{kind.lower()}s"
        anything = {"type": "object", "x-kubernetes-preserve-unknown-fields": True}
        served = {"name": version, "served": True, "storage": True}
        definition = {
            "metadata": {"name": f"{plural}.{group}"},
            "spec": {
                "group": group,
                "scope": "Namespaced",
                "names": {"kind": kind, "plural": plural},
                "versions": [served | {"schema": {"openAPIV3Schema": anything}}],
            },
        }
        self._call("POST", "apis/apiextensions.k8s.io/v1/customresourcedefinitions", definition)
        self.wait_until(
            lambda: plural in self._run("api-resources", f"--api-group={group}").stdout,
            f"{kind} was served",
        )

    def apply(self, folder):
        options = "--server-side", "--validate=strict", "--warnings-as-errors"
        done = self._run("apply", *options, "--kustomize", KUBERNETES / folder)
        assert done.returncode == 0, done.stdout + done.stderr

    def all(self, plural):
        return json.loads(self._call("GET", self._path(plural)))["items"]

    def create(self, plural, body):
        self._call("POST", self._path(plural), body)

    def set_status(self, pod, status):
        """Report on a Pod, as its kubelet would."""
        path = f"{self._path('pods')}/{pod['metadata']['name']}/status"
        self._call("PATCH", path, {"status": status}, "application/merge-patch+json")

    def wait_until(self, condition, what):
        return self._manager.wait_until(condition, what)

    def _make_credentials(self):
        folder, authority = self._folder, trustme.CA()
        server = authority.issue_cert("127.0.0.1")
        authority.cert_pem.write_to_path(folder / "authority.pem")
        server.cert_chain_pems[0].write_to_path(folder / "server.pem")
        server.private_key_pem.write_to_path(folder / "server.key")
        self._token = secrets.token_hex()
        (folder / "tokens.csv").write_text(f"{self._token},tester,tester,system:masters\n")
        cluster = {"server": self._url, "certificate-authority": str(folder / "authority.pem")}
        config = {
            "apiVersion": "v1",
            "kind": "Config",
            "clusters": [{"name": "own", "cluster": cluster}],
            "users": [{"name": "own", "user": {"token": self._token}}],
            "contexts": [{"name": "own", "context": {"cluster": "own", "user": "own"}}],
            "current-context": "own",
        }
        (folder / "kubeconfig").write_text(json.dumps(config))
        trust = ssl.create_default_context(cafile=folder / "authority.pem")
        self._opener = build_opener(ProxyHandler({}), HTTPSHandler(context=trust))

    def _is_ready(self):
        with contextlib.suppress(OSError, RefusedError):
            return self._call("GET", "readyz") == b"ok"

    def _run(self, *arguments):
        own = f"--kubeconfig={self._folder / 'kubeconfig'}", f"--cache-dir={self._folder / 'cache'}"
        return subprocess.run([self._kubectl, *own, *arguments], capture_output=True, text=True)

    def _path(self, plural):
        return f"{_GROUPS.get(plural, 'api/v1')}/namespaces/{NAMESPACE}/{plural}"

    def _call(self, method, path, body=None, form="application/json"):
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": form}
        data = body and json.dumps(body).encode()
        request = Request(f"{self._url}/{path}", data, headers, method=method)
        try:
            with self._opener.open(request, timeout=120) as answer:
                return answer.read()
        except HTTPError as error:
            with error:
                raise RefusedError(error.read().decode()) from None
