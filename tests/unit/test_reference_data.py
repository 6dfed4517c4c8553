"""When the tests on public data run, are skipped, or fail."""

import pytest

from duedate_worker.settings import Settings
from tests import reference


@pytest.fixture(autouse=True)
def beside(monkeypatch, tmp_path):
    """Where the data would be found with no variable. Nothing is there yet."""
    monkeypatch.delenv(reference.VARIABLE, raising=False)
    monkeypatch.setattr(reference, "_BESIDE_THE_CHECKOUT", tmp_path / "beside")
    return tmp_path / "beside"


def outcome():
    try:
        return list(reference.sequences())
    except (pytest.skip.Exception, pytest.fail.Exception) as stop:
        return f"{type(stop).__name__}: {stop}"


def fill(folder):
    folder.mkdir()
    (folder / "sequences.json").write_text(f'[{{"name": "{folder.name}"}}]')


def test_with_no_folder_even_ci_skips_and_names_the_variable(monkeypatch):
    monkeypatch.setenv("CI", "true")
    assert outcome().startswith("Skipped: needs the public data: set DUEDATE_REFERENCE_DATA")


@pytest.mark.parametrize(("ci", "verdict"), [("", "Skipped"), ("true", "Failed")])
def test_a_named_folder_that_lacks_a_file_fails_only_ci(monkeypatch, tmp_path, beside, ci, verdict):
    fill(beside)
    monkeypatch.setenv("CI", ci)
    monkeypatch.setenv(reference.VARIABLE, str(tmp_path / "absent"))
    assert outcome() == f"{verdict}: needs sequences.json in {tmp_path / 'absent'}"


def test_the_variable_wins_over_the_folder_beside_the_checkout(monkeypatch, tmp_path, beside):
    fill(beside)
    fill(tmp_path / "named")
    assert outcome() == ["beside"]
    monkeypatch.setenv(reference.VARIABLE, str(tmp_path / "named"))
    assert outcome() == ["named"]


def test_the_product_ignores_the_variable(monkeypatch):
    without = Settings.load()
    monkeypatch.setenv(reference.VARIABLE, "data")
    assert Settings.load() == without
