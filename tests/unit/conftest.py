import shlex

import pytest
import typer
from typer.testing import CliRunner

import duedate
from duedate.cli.file_options import Reading
from duedate.cli.flag_groups import with_flag_groups
from duedate_worker.errors import InputError


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes, and return the path."""

    def save(content, name="jobs"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return save


@pytest.fixture
def read(saved):
    return lambda content, **options: duedate.read(saved(content), **options)


@pytest.fixture
def refusal(read):
    """Return the message with which a file is refused."""

    def message(content, **options):
        with pytest.raises(InputError) as error:
            read(content, **options)
        return str(error.value)

    return message


@pytest.fixture
def read_as_told(saved):
    """Read a file with flags as a shell would pass them, copied from a `message` that has them."""

    def read(content, flags, message):
        assert flags in message
        app, received = typer.Typer(), []

        @app.command()
        @with_flag_groups
        def command(file: str, reading: Reading):
            received.append(duedate.read(file, **reading))

        done = CliRunner().invoke(
            app, [saved(content), *shlex.split(flags)], catch_exceptions=False
        )
        assert received, done.output
        return received[0]

    return read
