"""The built distribution, away from the checkout."""

import json
import shutil
import subprocess
import sys
import zipfile

from tests.processes import ROOT, environment


def test_the_wheel_holds_every_file_and_searches_on_its_own(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    sources = [
        file.relative_to(ROOT / half)
        for half in ("producer", "worker")
        for file in (ROOT / half).rglob("*.*")
        if "__pycache__" not in file.parts
    ]
    assert [file for file in sources if not (site / file).exists()] == []
    assert {path.name for path in site.iterdir() if "dist-info" not in path.name} == {
        "duedate",
        "duedate_worker",
    }

    shutil.copy(ROOT / "examples" / "paper.csv", tmp_path)
    check = "import duedate, duedate.cli as c; assert '/site/' in duedate.__file__; c.main()"
    search = ["search", "paper.csv", "--method", "publish", "--json", "-o", "report.html"]
    done = subprocess.run(
        [sys.executable, "-c", check, *search],
        cwd=tmp_path,
        env=environment(PYTHONPATH=site, PATH=""),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["schedules_evaluated"] == 120
