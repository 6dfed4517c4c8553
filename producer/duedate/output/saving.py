"""Saves a result in the format that its path's extension names, completely or not at all."""

import importlib
import json
import os
import secrets
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from duedate.model.history import Fitted
from duedate.model.plan import Plan
from duedate.model.replayed import Replayed
from duedate.output.csv_plan import write_csv
from duedate.output.json_plan import write_json
from duedate_worker.errors import InputError

Kind: TypeAlias = type[Plan | Fitted | Replayed]


def check_output(path: Path, kind: Kind = Plan) -> None:
    """Refuse a path that `write_output` could not write, before time is spent on a search."""
    if path.suffix.lower() not in _WRITERS[kind]:
        raise InputError(
            f"cannot write {str(path)!r}: end its name in one of {', '.join(_WRITERS[kind])}"
        )
    with _draft(path):
        pass


def load_writer(path: Path) -> None:
    """Import what saving a plan there will need, for a caller that has time to spare now."""
    if path.suffix.lower() == ".xlsx":
        importlib.import_module("duedate.output.xlsx_plan")
    elif path.suffix.lower() == ".html":
        from duedate.output.report.page import templates

        for name in templates().list_templates():
            templates().get_template(name)


def write_output(result: Plan | Fitted | Replayed, path: Path) -> None:
    kind = next(kind for kind in _WRITERS if isinstance(result, kind))
    check_output(path, kind)
    with _draft(path) as (draft, target):
        _WRITERS[kind][path.suffix.lower()](result, draft)
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def _draft(path: Path) -> Iterator[tuple[Path, Path]]:
    """Make an empty file beside the one that `path` leads to, and yield both."""
    try:
        target = Path(os.path.realpath(path))
        _require_replaceable(target)
        draft = target.with_name(f".duedate-{secrets.token_hex(6)}.tmp")
        draft.touch(exist_ok=False)
        try:
            yield draft, target
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {str(path)!r}: {error.strerror or error}") from None


def _require_replaceable(target: Path) -> None:
    if not target.parent.is_dir():
        raise OSError(f"the folder {str(target.parent)!r} does not exist")
    if target.exists() and not target.is_file():
        raise OSError("it is a directory" if target.is_dir() else "it is not a regular file")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError("it is read-only")


def _write_xlsx(plan: Plan, path: Path) -> None:
    from duedate.output.xlsx_plan import write_xlsx

    write_xlsx(plan, path)


def _write_json(plan: Plan, path: Path) -> None:
    with path.open("w", encoding="utf-8") as stream:
        write_json(plan, stream)


def _write_html(plan: Plan, path: Path) -> None:
    from duedate.output.report.page import render_report

    path.write_text(render_report(plan), encoding="utf-8")


def _write_figures(result: Fitted | Replayed, path: Path) -> None:
    path.write_text(json.dumps(result.to_dict()) + "\n", encoding="utf-8")


def _write_fit_html(fit: Fitted, path: Path) -> None:
    from duedate.output.report.fit_page import render_fit

    path.write_text(render_fit(fit, "report.html"), encoding="utf-8")


def _write_replay_html(result: Replayed, path: Path) -> None:
    from duedate.output.report.replay_page import render_replay

    path.write_text(render_replay(result, "report.html"), encoding="utf-8")


_WRITERS: Mapping[Kind, Mapping[str, Callable[[Any, Path], None]]] = {
    Plan: {".csv": write_csv, ".xlsx": _write_xlsx, ".json": _write_json, ".html": _write_html},
    Fitted: {".json": _write_figures, ".html": _write_fit_html},
    Replayed: {".json": _write_figures, ".html": _write_replay_html},
}
