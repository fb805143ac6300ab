"""The reference page names every command, flag, export and JSON key."""

import re
from pathlib import Path

import pytest
from typer.main import get_command

import edframe as package
from edframe import testing
from edframe.cli.application import application

PAGE = (Path(__file__).parents[2] / "docs" / "reference.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"^## (.*)\n((?s:.*?))(?=^## |\Z)", PAGE, re.MULTILINE))

NAMED_BY_THE_USER = "parameters costs emissions claimed_emissions least_emissions ranks"
STUDY = """format = 1
[[cases]]
name = "a"
system = "base.csv"
demand = 120
optimizer = "exact"
best = 359.5
dispatch = [85, 30]
"""


def commands(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


def listed_flags():
    """A row names its commands, unless the sentence above its table does."""
    for table in SECTIONS["Flags"].split("### "):
        shared = re.search(r"These work in (.*)\.", table)
        for flag, cell in re.findall(r"^\| `(--[\w-]+)[^`]*`(?: …)? \| (.*?) \|", table, re.M):
            for name in re.split(", | and ", shared[1] if shared else cell):
                yield name, flag


def keys(value):
    if isinstance(value, dict):
        inner = [value[key] for key in value if key not in NAMED_BY_THE_USER.split()]
        return set(value).union(*map(keys, inner))
    return set().union(*map(keys, value)) if isinstance(value, list) else set()


def test_each_flag_is_listed_with_exactly_the_commands_that_take_it():
    real = set()
    for name, command in commands(get_command(application())):
        assert f"| `edframe {name}" in SECTIONS["Commands"]
        real |= {(name, flag) for each in command.params for flag in each.opts if flag[0] == "-"}
    assert set(listed_flags()) == real


def test_the_python_tables_list_exactly_the_exports():
    cells = re.findall(r"^\| (`.*?) \|", SECTIONS["Python"], re.MULTILINE)
    exports = set(package.__all__) - {"report"}
    exports |= {f"report.{name}" for name in package.report.__all__}
    exports |= {f"testing.{name}" for name in testing.__all__}
    assert set(re.findall(r"`([\w.]+)`", "".join(cells))) == exports


@pytest.mark.parametrize(
    "line",
    [
        "run base.csv --demand 120 --optimizer pso --evaluations 50 --post power-exchange",
        "run base.csv --demand 120 --commit --reserve 5 --storage store.csv --price co2=1",
        "run base.csv --demand buses.csv --lines lines.csv --unserved 100",
        "run base.csv --demand 999",
        "verify base.csv dispatch.csv --demand 120 --cap co2=99 --claimed-cost 1",
        "front base.csv --demand 120 --points 3",
        "compare --system base.csv@120 --method pso --method de --trials 2 --evaluations 50",
        "compare --system base.csv@120 --against co2 --points 3 --method nsga2 --trials 2"
        " --evaluations 100",
        "reproduce study.toml",
        "plugin check valve3",
        "list",
    ],
)
def test_every_json_key_is_described(edframe, fleet, dispatch, line):
    fleet(co2_linear=(1, 0.5), bus="ns")
    dispatch([115, 5])
    Path("store.csv").write_text("unit,p_max,energy_max\nS,5,10\n")
    Path("buses.csv").write_text("n,s\n20,100\n")
    Path("lines.csv").write_text("from,to,limit\nn,s,50\n")
    Path("study.toml").write_text(STUDY)
    found = keys(edframe(f"{line} --json").json)
    assert {key for key in found if f"`{key}`" not in SECTIONS["JSON"]} == set()
