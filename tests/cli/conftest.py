"""Run command lines in this process, in a folder that holds only the two-unit `base.csv`."""

import json
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

from edframe.cli import main


class Ending(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def powers(self):
        """The outputs of the first period."""
        return [unit["power"] for unit in self.json["periods"][0]["units"]]

    @property
    def lines(self):
        """Standard output without its padding."""
        return [" ".join(line.split()) for line in self.out.splitlines()]


@pytest.fixture
def fleet(tmp_path, monkeypatch):
    """Write `base.csv` anew, where each keyword is a column with its cells for A and B.

    Unchanged and at 120 MW, its optimum is (85, 35) MW, at 359.5 $/h and 3.7 $/MWh.
    """
    monkeypatch.chdir(tmp_path)

    def write(**changes):
        columns = {"unit": "AB", "p_min": (10, 10), "p_max": (100, 100), "const": (0, 0)}
        columns |= {"linear": (2, 3), "quadratic": (0.01, 0.01)} | changes
        rows = [columns, *zip(*columns.values(), strict=False)]
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        Path("base.csv").write_text(text, encoding="utf-8")

    write()
    return write


@pytest.fixture
def dispatch(fleet):
    """Write `dispatch.csv` from a sequence of outputs for each period."""

    def write(*periods, names="AB"):
        rows = [
            f"{period},{name},{power}\n"
            for period, powers in enumerate(periods, start=1)
            for name, power in zip(names, powers, strict=True)
        ]
        Path("dispatch.csv").write_text("period,unit,power\n" + "".join(rows))

    return write


@pytest.fixture
def edframe(fleet, capsys):
    def run(line):
        status, (out, err) = main(shlex.split(line)), capsys.readouterr()
        return Ending(status, out, re.sub(r"note: compiling[\s\S]*?only\s+once\n", "", err))

    return run
