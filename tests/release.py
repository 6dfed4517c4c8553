"""Earlier releases, unpacked from git, to run beside today's code."""

import os
import subprocess
import sys

from tests.processes import ROOT

RELEASES = {"0.1.0": "22d7ebf", "0.2.0": "ad69afd"}
"""The commit of each release, oldest first."""


def unpack(folder, version):
    """Return the variables under which this Python runs the release; None if git lacks it."""
    command = ["git", "archive", RELEASES[version], "producer", "worker", "docs/schemas"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    variables = {"PYTHONPATH": f"{folder / 'producer'}{os.pathsep}{folder / 'worker'}"}
    where = "import duedate, duedate_worker as worker; print(duedate.__file__, worker.__file__)"
    files = subprocess.check_output([sys.executable, "-c", where], env=os.environ | variables)
    assert files.decode().count(str(folder)) == 2
    return variables
