"""Run containers' own commands, environments and probes as local processes.

Three things are changed on the way: mounts become folders, the address of Redis becomes that of
a server started here, and the metrics port becomes a free one.
"""

import re
import subprocess
import uuid
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import redis

from duedate.cluster.embedded import server_program
from tests.deploy.files import (
    Manifests,
    container_of,
    documented_secrets,
    instruction,
    services,
    tool,
)
from tests.processes import ROOT, environment, free_port

PASSWORD = "0f3a9c51d7e2"


@dataclass
class Container:
    command: list[str]
    variables: dict[str, str]
    probes: dict[str, list[str]]
    mounts: dict[str, dict[str, str]]
    """The files that each mounted folder starts with."""
    working_dir: str | None


@dataclass
class Stack:
    redis: Container
    worker: Container
    producer: Container
    redis_address: str


def kubernetes_stack(**added):
    """The base and the Job, with the manual's Secret and any keys that are added to it."""
    manifests = Manifests("base")
    ours, _ = documented_secrets()
    secrets = {
        "duedate": {key: value.replace("$PASSWORD", PASSWORD) for key, value in ours.items()}
        | added
    }
    fields = {"metadata.labels['batch.kubernetes.io/controller-uid']": str(uuid.uuid4())}

    def value_of(entry):
        match entry:
            case {"valueFrom": {"secretKeyRef": {"name": name, "key": key}}}:
                return secrets[name][key]
            case {"valueFrom": {"fieldRef": {"fieldPath": path}}}:
                return fields[path]
        return entry["value"]

    def values_of(source):
        if "configMapRef" in source:
            return manifests.one("ConfigMap", source["configMapRef"]["name"])["data"]
        return secrets[source["secretRef"]["name"]]

    def container(kind):
        workload = manifests.one(kind)
        spec, variables = container_of(workload), {}
        for source in spec.get("envFrom", []):
            variables |= values_of(source)
        variables |= {entry["name"]: value_of(entry) for entry in spec["env"]}
        command = spec.get("command", instruction("ENTRYPOINT")) + spec.get("args", [])
        files = {
            volume["name"]: manifests.one("ConfigMap", volume["configMap"]["name"])["data"]
            for volume in workload["spec"]["template"]["spec"].get("volumes", [])
            if "configMap" in volume
        }
        return Container(
            [re.sub(r"\$\((\w+)\)", lambda name: variables[name[1]], word) for word in command],
            variables,
            {
                key.removesuffix("Probe"): probe["exec"]["command"]
                for key, probe in spec.items()
                if key.endswith("Probe") and "exec" in probe
            },
            {mount["mountPath"]: files.get(mount["name"], {}) for mount in spec["volumeMounts"]},
            spec.get("workingDir"),
        )

    service = manifests.one("Service")
    address = f"{service['metadata']['name']}:{service['spec']['ports'][0]['port']}"
    return Stack(*map(container, ("StatefulSet", "Deployment", "Job")), address)


def compose_stack(**added):
    """The Compose file, with a password and any lines that are added to `.env`."""
    given = {"REDIS_PASSWORD": PASSWORD} | added

    def value_of(found):
        name, form, default = found.groups()
        match form:
            case ":-":
                return given.get(name) or default
            case "-":
                return given.get(name, default)
        return given[name]

    def filled(text):
        """Compose's ${NAME}, ${NAME:?message}, ${NAME:-default} and ${NAME-default}."""
        return re.sub(r"\$\{(\w+)(:-|-|:\?)?(.*?)\}", value_of, text)

    def container(name):
        service = services()[name]
        mounts = {path: {} for path in service.get("tmpfs", [])}
        for volume in service.get("volumes", []):
            source, target, *_ = filled(volume).split(":")
            mounts[target] = {file.name: file.read_text() for file in (ROOT / source).glob("*.csv")}
        probes = {}
        if "healthcheck" in service:
            form, *check = service["healthcheck"]["test"]
            probes["readiness"] = {"CMD": [], "CMD-SHELL": ["sh", "-c"]}[form] + check
        entrypoint = instruction("ENTRYPOINT") if "build" in service else []
        return Container(
            entrypoint + list(map(filled, service["command"])),
            {key: filled(value) for key, value in service["environment"].items()},
            probes,
            mounts,
            service.get("working_dir"),
        )

    return Stack(*map(container, ("redis", "worker", "producer")), "redis:6379")


class Node:
    """Stands in for the engine that runs one stack."""

    def __init__(self, lab, stack):
        self.lab, self.stack, self.port = lab, stack, free_port()
        self.client = redis.Redis("127.0.0.1", self.port, password=PASSWORD, decode_responses=True)
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{self.port}/0"

    def start(self, container, **variables):
        return Running(self, container, variables)

    def start_redis(self):
        server = self.start(self.stack.redis)
        server.wait_until_ready()
        return server


class Running:
    def __init__(self, node, container, variables):
        self._node, self._container = node, container
        self._root = node.lab.folder / f"container-{uuid.uuid4().hex[:8]}"
        self._root.mkdir()
        for path, files in container.mounts.items():
            Path(self._local(path)).mkdir()
            for name, text in files.items():
                Path(self._local(path), name).write_text(text)
        self.variables = {name: self._local(text) for name, text in container.variables.items()}
        if "DUEDATE_METRICS_PORT" in self.variables:
            self.variables["DUEDATE_METRICS_PORT"] = str(free_port())
        self.variables |= variables
        self.start()

    def start(self):
        """Start the command, with what an earlier one left in the mounts."""
        folder = self._container.working_dir
        self.process = self._node.lab.start(
            *self._local_command(self._container.command),
            cwd=self._local(folder) if folder else self._root,
            **self.variables,
        )

    def passes(self, probe, **variables):
        command = self._local_command(self._container.probes[probe])
        given = environment(**self.variables | variables)
        return subprocess.run(command, env=given, capture_output=True).returncode == 0

    def verdicts(self):
        return {probe: self.passes(probe) for probe in self._container.probes}

    def wait_until_ready(self):
        self.process.wait_until(lambda: self.passes("readiness"), "it was ready")

    def _local_command(self, command):
        program, *words = map(self._local, command)
        port = str(self._node.port)
        match program:
            case "redis-server":
                return [server_program(), *words, "--bind", "127.0.0.1", "--port", port]
            case "redis-cli":
                return [tool(program), "-h", "127.0.0.1", "-p", port, *words]
        return [tool(program), *words]

    def _local(self, text):
        if "://" in text:
            address = self._node.stack.redis_address
            assert urlsplit(text).netloc.endswith(f"@{address}"), f"{text} is not the stack's Redis"
            return text.replace(f"@{address}", f"@127.0.0.1:{self._node.port}")

        def mounted(path):
            assert path[0] in self._container.mounts, f"{text} is on no mount"
            return f"{self._root}{path[0]}"

        return re.sub(r"(?<![\w/])/\w+", mounted, text)
