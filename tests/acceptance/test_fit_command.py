import json
import shlex
from datetime import datetime, timedelta

from tests.processes import run_duedate

SHOP = 'machines = 30\n[calendar.hours]\nmon-fri = ["08:00-16:00"]\n'


def rows():
    for job in range(50):
        release, work = datetime(2027, 1, 4, 9) + timedelta(days=job), 1 + job * 7 % 13 + job / 100
        yield f"J{job},{release},{work},{release + timedelta(hours=30 + 11 * work + job % 9)}"


def test_the_printed_command_quotes_the_share_that_was_asked_for(tmp_path):
    (tmp_path / "ORDERS").write_text("\n".join(["id,release,hours,completion", *rows()]))
    (tmp_path / "my shop.toml").write_text(SHOP)
    asked = ("--on-time", 0.9, "--exponent", 0.7, "--shop", "my shop.toml")
    saving = ("-o", "rule.json", "-o", "rule.html")
    done = run_duedate("fit", "ORDERS", *asked, *saving, cwd=tmp_path)
    rule = json.loads((tmp_path / "rule.json").read_text())
    assert (rule["on_time"], rule["working_time"], rule["warnings"]) == (0.9, True, [])
    assert 'class="scatter"' in (tmp_path / "rule.html").read_text()

    command = shlex.split(done.stdout.partition("duedate ")[2].replace("WHEN", "2027-01-04"))
    plan = json.loads(run_duedate(*command, "--json", cwd=tmp_path).stdout)
    assert 1 <= plan["k"] / rule["k"] < 1.000001
    assert sum(job["lateness"] <= 0 for job in plan["jobs"]) == 45


def test_it_reads_a_pipe_and_imports_nothing_of_a_cluster():
    history = "\n".join(["id,release,hours,completion", *rows(), "open,2027-03-01,4,"])
    done = run_duedate("fit", "-", "--json", stdin=history, PYTHONPROFILEIMPORTTIME=1)
    result = json.loads(done.stdout)
    assert (result["job_count"], result["unfinished_count"]) == (50, 1)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert imported & {"numpy", "celery", "redis", "numba"} == {"numpy"}
