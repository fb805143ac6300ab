import json
import os
import re
import shlex
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "plugins.md"

LEAKY = """
import numpy as np
import edframe

class Leaky(edframe.Metaheuristic):
    def minimize(self, objective, rng):
        print("chatter")
        objective(objective.sample(5, np.random))

@edframe.hookimpl
def edframe_optimizers():
    return {"leaky": Leaky}
"""


@pytest.fixture
def shell(tmp_path):
    """Run a line in which pip installs, offline, into a folder that only these lines see."""
    site = str(tmp_path / "site")
    environment = os.environ | {
        "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]]),
        "PYTHONPATH": site,
    }
    install = f'pip install --no-index --no-deps --no-build-isolation --target "{site}"'

    def run(line):
        line = re.sub("pip install( -e)?", lambda _: install, line)
        done = subprocess.run(line, shell=True, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def test_the_tutorials_package_installs_passes_and_is_compared(edframe, shell):
    assert edframe("plugin new cloud")[0] == 0
    shell(re.search("`(pip install -e .*?)`", PAGE.read_text(encoding="utf-8"))[1])
    checked = shell("edframe plugin check cloud --examples 5")
    methods = "--method cloud --method pso --method de"
    compared = shell(f"edframe compare --system valve13 {methods} --trials 3 --evaluations 300")
    assert "cloud passed 12 of 12 checks." in checked
    assert {"cloud", "pso", "de"} <= set(re.findall(r"^(\w+) +[\d,.]+ ", compared, re.MULTILINE))


def test_every_kind_of_package_installs_and_passes_its_own_tests(edframe, shell):
    kinds = ["optimizer", "handler", "post-optimizer", "constraint", "system"]
    for kind in kinds:
        assert edframe(f"plugin new my-{kind} --kind {kind}")[0] == 0
    folders = " ".join(f"./edframe-my-{kind}" for kind in kinds)
    shell(f"python -m pip install {folders}")
    # The checks of each kind, and a test of its result.
    assert f"{12 + 12 + 12 + 10 + 3 + 5} passed" in shell(f"python -m pytest -q {folders}")


@pytest.mark.parametrize("name", ["a", "grey-wolf2", "grey_wolf", "true", "class"])
def test_any_allowed_name_gives_valid_python_and_toml(edframe, tmp_path, name):
    assert edframe(f"plugin new {shlex.quote(name)}")[0] == 0
    folder = tmp_path / f"edframe-{name}"
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    namespace = {"__name__": __name__}
    exec((folder / project["entry-points"]["edframe"][name] / "__init__.py").read_text(), namespace)
    assert list(namespace["edframe_optimizers"]()) == [name]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Grey Wolf", "can't be a plugin's name"),
        ("../up", "can't be a plugin's name"),
        ("2opt", "can't be a plugin's name"),
        ("a" * 41, "can't be a plugin's name"),
        ("none", "it stands for no optimizer"),
        ("mu", "among the handlers of edframe"),
        ("lagrange", "a package edframe_lagrange is already installed"),
    ],
)
def test_a_bad_or_taken_name_is_refused_and_nothing_is_written(edframe, tmp_path, name, words):
    status, output, errors = edframe(f"plugin new {shlex.quote(name)}")
    assert (status, output, [*tmp_path.iterdir()]) == (2, "", [tmp_path / "base.csv"])
    assert words in errors


def test_an_existing_folder_is_left_alone(edframe, tmp_path):
    (tmp_path / "edframe-cloud").mkdir()
    (tmp_path / "edframe-cloud" / "README.md").write_text("mine")
    status, _, errors = edframe("plugin new cloud")
    assert (status, (tmp_path / "edframe-cloud" / "README.md").read_text()) == (2, "mine")
    assert "already exists" in errors


def test_a_failed_check_exits_with_1_and_the_json_stands_alone(tmp_path):
    (tmp_path / "leaky.py").write_text(LEAKY)
    line = "-m edframe plugin check leaky --plugin leaky.py --examples 3 --json"
    done = subprocess.run([sys.executable, *line.split()], cwd=tmp_path, capture_output=True)
    data = json.loads(done.stdout)
    assert (done.returncode, data["name"], data["passed"]) == (1, "leaky", False)
    (failure,) = [check for check in data["checks"] if check["status"] != "passed"]
    assert failure["name"] == "seed"
    assert "rerun(case, 'leaky', plugins=['leaky.py'])" in failure["rerun"]
    assert [file.name for file in tmp_path.iterdir()] == ["leaky.py"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("psso", "Did you mean 'pso'?"),
        ("mine --plugin mine.py", "mine.py could not be loaded"),
        ("pso --examples 0", "examples must be a whole number"),
        ("pso --timeout 0", "the timeout must be"),
    ],
)
def test_a_bad_request_exits_with_2(edframe, line, words):
    status, output, errors = edframe(f"plugin check {line}")
    assert (status, output) == (2, "")
    assert words in errors
