"""How kernels are compiled, cached and loaded, shown on tiny ones in processes of their own."""

import json
import logging
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import duedate_worker
from duedate_worker.cores import available_memory_bytes
from duedate_worker.kernels import cache, parallel
from duedate_worker.kernels.progress import Compiled, log_progress
from tests.processes import environment

PACKAGE = Path(duedate_worker.__file__).parent
TINY = """
import os
from duedate_worker.kernels.compiler import inner_kernel, kernel

@inner_kernel
def times(a, b):
    return a * b

@kernel
def twelvefold(a):
    return times(times(a, 3), 4)

@kernel
def successor(a):
    return twelvefold(a) + 1

def first():
    assert twelvefold(2) == 24

def second():
    assert successor(2) == 25

def only_in_the_caller():
    assert successor(0.5) == 7
    assert str(os.getpid()) == os.environ["CALLER"]
"""
PRELUDE = """
import json, multiprocessing, os, sys, tiny
from duedate_worker.kernels import cache, loading, parallel
os.environ["CALLER"] = str(os.getpid())
parallel.process_count = lambda warm_ups: min(warm_ups, 2)

def warm_up(*names):
    steps = []
    loading.warm_up([f"tiny:{name}" for name in names or ("first", "second")], steps.append)
    here = sum(sum(each.stats.cache_misses.values()) for each in (tiny.twelvefold, tiny.successor))
    print(json.dumps({"steps": steps, "compiled here": here}), flush=True)
"""
ALL_STEPS = [[0, 2], [1, 2], [2, 2]]


@pytest.fixture
def run(tmp_path):
    (tmp_path / "tiny.py").write_text(TINY)

    def run(code):
        variables = environment(NUMBA_CACHE_DIR=tmp_path / "cache")
        command = [sys.executable, "-c", PRELUDE + code]
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env=variables))

    return run


@pytest.mark.slow
def test_other_processes_compile_once_and_the_caller_only_loads(run):
    assert run("warm_up()") == {"steps": ALL_STEPS, "compiled here": 0}
    quick = "warm_up(); assert 'numba.np.arraymath' not in sys.modules, 'it imports SciPy'"
    assert run(quick) == {"steps": [], "compiled here": 0}


@pytest.mark.slow
def test_a_daemonic_process_has_others_compile_too(run):
    code = """
child = multiprocessing.get_context("fork").Process(target=warm_up, daemon=True)
child.start()
child.join()
"""
    assert run(code) == {"steps": ALL_STEPS, "compiled here": 0}


@pytest.mark.slow
@pytest.mark.parametrize(
    "obstacle",
    [
        "sys.executable = os.devnull",
        "held = cache.locked(cache.shared_directory() / 'parallel.lock'); held.__enter__()",
        "cache._cache_roots = list; cache.cache_directory.cache_clear();"
        "import importlib; importlib.reload(tiny)",
    ],
    ids=["no process starts", "another caller has the cores", "no cache"],
)
def test_the_caller_compiles_by_itself_if_it_must(run, obstacle):
    assert run(f"{obstacle}; warm_up()") == {"steps": ALL_STEPS, "compiled here": 2}


@pytest.mark.slow
def test_a_warm_up_that_fails_in_another_process_is_left_to_the_caller(run):
    assert run("warm_up('only_in_the_caller', 'first')")["steps"] == ALL_STEPS


@pytest.mark.slow
def test_a_callee_is_compiled_once_for_all_integers_and_gets_no_machine_code(run):
    code = """
tiny.first()
[compiled] = tiny.times.overloads.values()
own = compiled.library.get_function(compiled.fndesc.mangled_name)
print(json.dumps([own.linkage.name, "alloca" in str(own)]))
"""
    assert run(code) == ["available_externally", False]


@pytest.mark.slow
def test_processes_that_compile_one_kernel_for_different_types_leave_a_sound_cache(run):
    values = "values = [2, 2.5, 2j, True]\n"
    code = """
fork = multiprocessing.get_context("fork")
children = [fork.Process(target=tiny.twelvefold, args=[value]) for value in values]
for child in children: child.start()
for child in children: child.join()
assert all(tiny.twelvefold(value) == 12 * value for value in values)
print(len(tiny.twelvefold.stats.cache_hits))
"""
    assert run(values + code) >= 3  # numba may convert a boolean to a type that it has loaded.


def kernels_of_the_package():
    for found in pkgutil.walk_packages([str(PACKAGE / "engines")], "duedate_worker.engines."):
        for value in vars(pkgutil.resolve_name(found.name)).values():
            if hasattr(value, "py_func") and value.__module__ == found.name:
                yield value.py_func


def test_the_name_of_a_kernels_cache_covers_all_that_the_kernel_refers_to():
    kernels = list(kernels_of_the_package())
    assert len(kernels) > 100
    for function in kernels:
        sources = cache.sources_of(Path(function.__code__.co_filename))
        assert PACKAGE / "kernels" / "dispatchers.py" in sources
        for name in set(function.__code__.co_names) & set(function.__globals__):
            value = function.__globals__[name]
            home = getattr(value, "__module__", None) or getattr(value, "__name__", "")
            if home.startswith("duedate_worker"):
                assert Path(sys.modules[home].__file__) in sources, (function, name)


def test_an_edit_in_one_engine_leaves_the_caches_of_the_others():
    """The proofs of `plan` are built on the Lagrangian search, and so depend on it."""
    folders = {"lagrangian", "operations", "parallel_machines", "running_work", "single_machine"}
    for function in kernels_of_the_package():
        file = Path(function.__code__.co_filename)
        used = {part for each in cache.sources_of(file) for part in each.relative_to(PACKAGE).parts}
        built_on = {"lagrangian"} if file.parts[-3:-1] == ("operations", "proof") else set()
        assert used & folders <= {*file.parts, *built_on}, function


@pytest.mark.parametrize(
    ("cores", "megabytes", "warm_ups", "processes"),
    [(8, 16_000, 20, 8), (8, 16_000, 3, 3), (8, 2000, 20, 3), (8, 400, 20, 1)],
)
def test_cores_memory_and_work_limit_the_processes(
    monkeypatch, cores, megabytes, warm_ups, processes
):
    monkeypatch.setattr(parallel, "available_cores", lambda: cores)
    monkeypatch.setattr(parallel, "available_memory_bytes", lambda: megabytes * 10**6)
    assert parallel.process_count(warm_ups) == processes


def test_a_containers_limit_on_memory_counts(tmp_path):
    (tmp_path / "memory.max").write_text("max\n")
    assert available_memory_bytes(tmp_path) > 10**8
    (tmp_path / "memory.max").write_text("100000000\n")
    assert available_memory_bytes(tmp_path) == 10**8


def test_a_log_gets_a_warning_and_a_line_for_each_quarter(caplog):
    with caplog.at_level(logging.INFO):
        for done in range(21):
            log_progress(logging.getLogger("test"), Compiled(done, 20))
    assert [record.compiled.done for record in caplog.records] == [0, 5, 10, 15, 20]
    assert caplog.records[0].levelno == logging.WARNING
