"""The Dockerfile and its pins, as far as they can be checked without building."""

import re
import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.deploy.files import DOCKERFILE, Manifests, container_of, instruction, output_of, pod_of
from tests.processes import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def pins():
    lines = (ROOT / "deploy" / "requirements.txt").read_text().splitlines()
    return [line for line in lines if not line.startswith("#")]


def test_hadolint_finds_no_fault():
    output_of("hadolint", "--failure-threshold", "style", DOCKERFILE)


def test_every_requirement_is_a_name_and_one_version():
    assert [pin for pin in pins() if not re.fullmatch(r"[\w.-]+==[\w.]+", pin)] == []


def test_the_pins_meet_the_projects_dependencies():
    versions = {canonicalize_name(pin.split("==")[0]): pin.split("==")[1] for pin in pins()}
    for wanted in map(Requirement, PROJECT["dependencies"]):
        if not wanted.marker or wanted.marker.evaluate({"sys_platform": "linux"}):
            assert versions[canonicalize_name(wanted.name)] in wanted.specifier, wanted


def test_the_build_context_is_exactly_what_the_dockerfile_copies():
    copies = re.findall(r"^COPY (?!--from)(.*) \S+$", DOCKERFILE.read_text(), re.MULTILINE)
    sources = {source for copy in copies for source in copy.split()}
    rules = (ROOT / ".dockerignore").read_text().splitlines()

    assert "*" in rules
    assert sources == {rule[1:] for rule in rules if rule.startswith("!")}
    assert all((ROOT / source).exists() for source in sources)


def test_the_pods_run_this_version_as_the_images_own_user():
    for workload in Manifests("base").all("Deployment", "Job"):
        user = pod_of(workload)["securityContext"]
        assert instruction("USER") == f"{user['runAsUser']}:{user['runAsGroup']}"
        assert container_of(workload)["image"] == f"duedate:{PROJECT['version']}"
