import io
from dataclasses import replace

import pytest
from rich.console import Console

from duedate.model.progress import Progress
from duedate.output.terminal.progress import ProgressDisplay
from duedate.output.terminal.text import say
from duedate_worker.kernels.progress import Compiled
from tests.facts import assert_names, line_with, names, numbers

HALF_WAY = Progress(
    run_id="run",
    method="exact",
    seconds=2.0,
    schedules_evaluated=5_000_000,
    cost=200.0,
    lower_bound=190.0,
    fraction=0.5,
    seconds_left=130.0,
    workers=2,
)
WAITING = replace(
    HALF_WAY,
    seconds=0.0,
    schedules_evaluated=0,
    cost=None,
    lower_bound=None,
    fraction=None,
    seconds_left=None,
    workers=0,
)


def shown(*updates, terminal=False, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    console = Console(file=stream, width=80, force_terminal=terminal, _environ={"TERM": "xterm"})
    with ProgressDisplay(console) as display:
        for update in updates:
            if isinstance(update, tuple):
                display.update_compiling(*update)
            else:
                say(update, console) if isinstance(update, str) else display.update(update)
    stream.seek(0)
    return stream.read()


def test_a_log_gets_a_line_as_soon_as_there_is_a_cost():
    (line,) = shown(WAITING, HALF_WAY).splitlines()
    assert_names(line, "2 s", "exact", "cost 200", "bound 190", "gap 5%")
    assert_names(line, "2.5M", "2 workers", "50%", "2 min 10 s")


def test_later_lines_come_some_seconds_apart():
    text = shown(*(replace(HALF_WAY, seconds=tick / 4) for tick in range(4, 50)))
    assert [line.split("]")[0] for line in text.splitlines()] == ["[1 s", "[6 s", "[11 s"]


def test_a_long_wait_for_the_first_schedule_is_not_silent():
    assert numbers(line_with(shown(replace(WAITING, seconds=6.0)), "exact")) == [6]


def test_a_notice_is_printed_literally():
    assert shown("[bold]wait\x07") == "[bold]wait\\x07\n"


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_a_terminal_gets_a_live_bar_and_its_cursor_back(encoding):
    text = shown(WAITING, "compiling", HALF_WAY, terminal=True, encoding=encoding)
    assert all(fact in text for fact in ("compiling", "cost 200", "gap 5%", "2 min 10 s"))
    assert text.rindex("\x1b[?25h") > text.rindex("\x1b[?25l")


def test_a_bound_that_has_reached_the_cost_does_not_read_as_below_it():
    line = shown(replace(HALF_WAY, cost=7.5868, lower_bound=7.5868))
    assert_names(line, "cost 7.587", "gap 0%")
    assert not names(line, 7.586)


def test_compiling_is_a_bar_on_a_terminal_and_only_its_messages_in_a_log():
    steps = (Compiled(0, 6), "begun"), (Compiled(1, 6), None), (Compiled(2, 6), "two")
    assert shown(*steps) == "begun\ntwo\n"
    text = shown(*steps, HALF_WAY, terminal=True)
    assert all(fact in text for fact in ("0 of 6", "1 of 6", "2 of 6", "best cost 200"))
    assert "begun" not in text
