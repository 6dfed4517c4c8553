"""The manual's commands run, and print what it says they do."""

import doctest
import re
import shlex
import shutil
import tomllib

import pytest
import yaml

from tests.processes import ROOT, run_duedate
from tests.release import RELEASES

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
NOT_OURS = re.compile("make test|source ")
SLOW = "duedate replay"
VARIES = re.compile(r"^Search .*|^\.\.\.$")


def transcripts(page):
    """Each `$ command` of the page's console blocks, with the lines that follow it."""
    for block in re.findall(r"```console\n(.*?)```", page.read_text(), re.DOTALL):
        for entry in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            command, *output = entry.splitlines()
            yield command, output


def demo_command():
    return re.search(r"\(BIN\)/(duedate .*)", (ROOT / "Makefile").read_text())[1]


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("README.md", marks=pytest.mark.slow),
        "docs/tutorial.md",
        "docs/quote.md",
        "docs/check.md",
        "docs/routings.md",
    ],
)
def test_the_commands_print_what_the_page_shows(name, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    ours = [entry for entry in transcripts(ROOT / name) if not NOT_OURS.match(entry[0])]
    ours = [entry for entry in ours if not entry[0].startswith(SLOW)]
    assert ours
    for command, shown in ours:
        program, *arguments = shlex.split(
            command.replace("make demo", demo_command()), comments=True
        )
        patience = ["--time-limit", "inf"] * (
            arguments[0] in ("plan", "search")
        )  # For a busy machine.
        done = run_duedate(*arguments, *patience, cwd=tmp_path, COLUMNS=80)
        assert (program, done.returncode) == ("duedate", 0), done.stderr
        printed = [line.rstrip() for line in (done.stderr + done.stdout).splitlines()]
        assert [line for line in shown if line not in printed and not VARIES.match(line)] == []


@pytest.mark.slow
def test_the_tutorials_replay_prints_what_the_page_shows(tmp_path):
    """The searches in it may take other paths on another processor, so its figures may differ."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    entries = transcripts(ROOT / "docs/tutorial.md")
    [(command, shown)] = (entry for entry in entries if entry[0].startswith(SLOW))
    done = run_duedate(*shlex.split(command)[1:], cwd=tmp_path, COLUMNS=80)

    def words(line):
        return re.sub(r"[\d.,%─]+|\b(h|min)\b", "", line).split()

    printed = list(map(words, done.stdout.splitlines()))
    assert [line for line in shown if words(line) not in printed] == []
    margins = (
        float(re.findall(r"--margin (\S+)", "\n".join(each))[0]) for each in (shown, [done.stdout])
    )
    assert next(margins) == pytest.approx(next(margins), abs=0.4)


@pytest.mark.parametrize(
    "name",
    [
        "README.md",
        "docs/check.md",
        "docs/fit.md",
        pytest.param("docs/python.md", marks=pytest.mark.slow),
        "docs/quote.md",
        pytest.param("docs/planning.md", marks=pytest.mark.slow),
        pytest.param("docs/replay.md", marks=pytest.mark.slow),
        "docs/routings.md",
        "docs/shops.md",
    ],
)
def test_the_python_examples_hold(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(ROOT / name), module_relative=False, encoding="utf-8")
    assert attempted
    assert not failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    """For readers of the plain Markdown. `make docs` checks the site."""
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_changelog_has_this_version_and_then_each_release():
    versions = re.findall(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)
    assert versions == [VERSION, *reversed(RELEASES)]


def test_the_manual_gives_the_commit_of_each_release():
    page = (ROOT / "docs" / "formats.md").read_text()
    assert dict(re.findall(r"^\| ([\d.]+) \| `(\w+)` \|$", page, re.MULTILINE)) == RELEASES


@pytest.mark.parametrize("name", ["deploy/Dockerfile", "docs/deployment.md"])
def test_the_examples_tag_the_image_with_this_version(name):
    assert set(re.findall(r"duedate:(\d+\.[\d.]+)", (ROOT / name).read_text())) == {VERSION}


def test_pre_commit_runs_the_checks_of_make_lint():
    recipe = re.search(r"^lint:.*\n((?:\t.*\n)+)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1]
    checks = [line.strip().replace("$(BIN)", ".venv/bin") for line in recipe.splitlines()]
    (local,) = yaml.safe_load((ROOT / ".pre-commit-config.yaml").read_text())["repos"]
    assert [hook["entry"] for hook in local["hooks"]] == checks
