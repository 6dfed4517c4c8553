"""The deploy files as data, and the outside tools that read them."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from functools import cache

import yaml

from tests.processes import ROOT
from tests.reference import need

COMPOSE = ROOT / "docker-compose.yml"
DOCKERFILE = ROOT / "deploy" / "Dockerfile"
KUBERNETES = ROOT / "deploy" / "kubernetes"
MANUAL = ROOT / "docs" / "deployment.md"
PROMETHEUS = ROOT / "deploy" / "prometheus"
TOOLS = ROOT / ".venv" / "tools" / "bin"  # Filled by .ci/install-tools.
STACKS = ["base", *sorted(f"overlays/{each.name}" for each in KUBERNETES.glob("overlays/*/"))]


def tool(name):
    folders = os.pathsep.join([str(TOOLS), sysconfig.get_path("scripts"), os.environ["PATH"]])
    program = shutil.which(name, path=folders)
    need(program, f"{name}; see Checks in docs/deployment.md")
    return program


def output_of(name, *arguments):
    done = subprocess.run([tool(name), *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def instruction(word):
    """The arguments of the Dockerfile's last instruction of one kind."""
    text = re.findall(rf"^{word} (.*)$", DOCKERFILE.read_text(), re.MULTILINE)[-1]
    return json.loads(text) if text.startswith("[") else text


def services():
    return yaml.safe_load(COMPOSE.read_text())["services"]


@cache
def rendered(folder):
    return output_of("kubectl", "kustomize", KUBERNETES / folder)


def documented_secrets():
    """What the manual tells people to put in the Secret: for our Redis, then for their broker."""
    manual = MANUAL.read_text()
    commands = re.findall(r"create secret generic duedate \\\n(.*?)\n(?!  )", manual, re.DOTALL)
    ours, theirs = (dict(re.findall(r'--from-literal=(\w+)="(.*)"', each)) for each in commands)
    return ours, theirs


class Manifests:
    """What a cluster holds once a stack and the search Job have been applied."""

    def __init__(self, stack):
        self.objects = [
            each for folder in (stack, "search") for each in yaml.safe_load_all(rendered(folder))
        ]
        self.workloads = self.all("Deployment", "StatefulSet", "Job")

    def all(self, *kinds):
        return [each for each in self.objects if each["kind"] in kinds]

    def one(self, kind, name=None):
        [found] = [each for each in self.all(kind) if name in (None, each["metadata"]["name"])]
        return found


def pod_of(workload):
    return workload["spec"]["template"]["spec"]


def container_of(workload):
    [container] = pod_of(workload)["containers"]
    return container


def labels_of(workload):
    return workload["spec"]["template"]["metadata"]["labels"]
