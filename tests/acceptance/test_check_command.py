import json

from tests.processes import run_duedate

WORK = "Geschätzte Zeit für den ganzen Auftrag [bold] (h)"
ORDERS = f"Order,{WORK},Due Date,Status\nA,2,13/05/2027,Open\nB,3,04/05/2027,Done\nC,1,,Open\n"
OPTIONS = ("--column", f"processing_time={WORK}", "--where", "Status!=Done")


def test_what_it_prints_on_a_narrow_terminal_stands_for_the_options(tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    narrow = {"COLUMNS": 30, "PYTHONIOENCODING": "ascii"}
    printed = run_duedate("check", "orders.csv", *OPTIONS, cwd=tmp_path, **narrow).stdout
    (tmp_path / "shop.toml").write_text(printed[printed.index("\n[export]\n") :])

    def rows(*options):
        done = run_duedate("check", "orders.csv", "--json", *options, cwd=tmp_path)
        return json.loads(done.stdout)["rows"]

    assert rows("--shop", "shop.toml") == rows(*OPTIONS)
    assert [row["id"] for row in rows("--shop", "shop.toml", "--where", "")] == ["A", "B", "C"]


def test_it_reads_a_pipe_warns_with_exit_code_0_and_imports_nothing_of_a_cluster():
    done = run_duedate("check", "-", *OPTIONS[:2], stdin=ORDERS, PYTHONPROFILEIMPORTTIME=1)
    assert done.returncode == 0
    assert "Thu 13 May 2027 24:00" in done.stdout
    assert "Warning: " in done.stderr
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert imported & {"numpy", "celery", "redis", "numba"} == {"numpy"}


def test_a_refused_file_gives_exit_code_2():
    done = run_duedate("check", "-", stdin="id,hours\nA,soon\n")
    assert (done.returncode, done.stdout) == (2, "")


def test_for_a_shop_in_json_the_description_is_json(tmp_path):
    (tmp_path / "shop.json").write_text('{"machines": 2}')
    done = run_duedate("check", "-", "--shop", "shop.json", *OPTIONS, stdin=ORDERS, cwd=tmp_path)
    export = json.loads(done.stdout[done.stdout.index("\n{") :])
    assert (export["where"], export["columns"]["processing_time"]) == (["Status!=Done"], WORK)
