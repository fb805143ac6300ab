"""A system's warnings stand beside every answer, and the system's flags work in every command."""

from pathlib import Path

import openpyxl
import pytest

import edframe as package

PLUGIN = """
import edframe

@edframe.hookimpl
def edframe_systems():
    return {"warned": edframe.load("valve3").with_warnings("<b> is unused; --commit uses it")}
"""
WARNING = "<b> is unused; --commit uses it"
COMMANDS = ["run warned", "verify warned --claimed-cost 9000", "show warned"]
COMMANDS += ["compare --system warned --method exact --trials 1"]


@pytest.fixture
def warned(edframe):
    Path("warned.py").write_text(PLUGIN)
    return lambda line: edframe(f"{line} --plugin warned.py")


@pytest.mark.parametrize("line", COMMANDS)
def test_a_warning_ends_the_output_and_strict_makes_it_an_error(warned, line):
    done, strict = warned(line), warned(f"{line} --strict")
    assert (done.status, done.lines[-1]) == (0, f"warning: {WARNING}")
    assert (strict.status, strict.out, strict.err) == (2, "", f"error: {WARNING}\n")


def test_files_hold_the_warnings(warned):
    assert warned("run warned --json --out a.xlsx").json["warnings"] == [WARNING]
    assert ("warning", WARNING) in openpyxl.load_workbook("a.xlsx")["summary"].values
    warned("run warned --out a.html")
    assert "Warning:</strong> &lt;b&gt; is unused" in Path("a.html").read_text(encoding="utf-8")


def test_warnings_follow_a_system_but_are_no_part_of_it():
    plain = package.load("valve3")
    system = plain.with_warnings(WARNING, WARNING)
    assert (system, system.fingerprint) == (plain, plain.fingerprint)
    assert package.solve(system, copies=2, demand=1000).warnings == (WARNING,)
    assert system.without_warnings("--commit").warnings == ()


def test_compare_takes_the_system_s_flags_and_spares_their_files(edframe):
    Path("day.csv").write_text("demand\n240\n240\n")
    line = "compare --system base.csv --method exact --trials 1 --copies 2 --demand day.csv"
    assert edframe(f"{line} --json").json["results"][0]["best"] == pytest.approx(4 * 359.5)
    assert "it is also an input" in edframe(f"{line} --out day.csv").err
