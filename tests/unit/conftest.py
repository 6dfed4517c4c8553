import pytest

import duedate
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
