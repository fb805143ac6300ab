"""The first release, in an environment of its own, to measure the present code against."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

COMMIT, VARIABLE = "113d077", "EDFRAME_RELEASE"
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
"""It must not find this tree's code, so it also has to run in another folder."""


@functools.cache
def python():
    """The release's interpreter: the one that the user named, or else a new one."""
    if named := os.environ.get(VARIABLE):
        return str(Path(named).absolute())
    folder, root = _folder().name, Path(__file__).parents[2]
    interpreter, archive = f"{folder}/bin/python", f"{folder}/release.tar.gz"
    for command in (
        ["git", "archive", "--prefix=release/", "--output", archive, COMMIT],
        [sys.executable, "-m", "venv", folder],
        [interpreter, "-m", "pip", "install", "--quiet", archive],
    ):
        subprocess.run(command, cwd=root, env=ENVIRONMENT, check=True)
    return interpreter


@functools.cache
def _folder():
    """It lasts until this process ends."""
    return tempfile.TemporaryDirectory()
