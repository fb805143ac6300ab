"""`--out` and `--plot`: checked before the work, safe for other files, and readable again."""

import errno
import os
from pathlib import Path

import pytest

RUN = "run base.csv --demand 120"
NAMES = ["=1+1", "[red]", "<b>", "$x^$", "007", "</script>"]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "HTML"])
def test_every_result_file_reads_back_as_a_dispatch(edframe, fleet, suffix):
    fleet(
        unit=NAMES,
        p_min=[10] * 6,
        p_max=[100] * 6,
        const=[0] * 6,
        linear=[2, 3] * 3,
        quadratic=[0.01] * 6,
    )
    Path("day.csv").write_text("demand\n360\n331\n")
    done = edframe(f"run base.csv --demand day.csv --out result.{suffix} --json")
    assert (done.status, done.err) == (0, f"note: wrote result.{suffix}\n")
    checked = edframe(f"verify base.csv result.{suffix} --demand day.csv --json")
    assert (checked.status, checked.err) == (0, "")
    assert [p["units"] for p in checked.json["periods"]] == [
        p["units"] for p in done.json["periods"]
    ]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_that_looks_like_markup_is_printed_as_it_is(edframe, fleet, dispatch, name):
    fleet(unit=(name, "B"))
    dispatch([115, 5], names=(name, "B"))
    assert f"{name} 85.0000 242.2500 3.7000" in edframe(RUN).lines
    assert f"{name} 10 100" in edframe("show base.csv").lines
    verdict = edframe("verify base.csv dispatch.csv --demand 120")
    assert f"{name} above its maximum 15" in verdict.lines


@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_extension_picks_the_plot_s_format(edframe, fleet, suffix, mark):
    fleet(unit=("$x^$", "<b>"))
    assert edframe(f"{RUN} --plot plot.{suffix}").err == f"note: wrote plot.{suffix}\n"
    assert Path(f"plot.{suffix}").read_bytes().startswith(mark)


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--out result.txt", ".json, .csv, .xlsx, .html"),
        ("--plot plot.jpg", ".png, .svg, .pdf"),
        ("--out missing/result.csv", "there is no folder"),
        ("--plot missing/plot.png", "there is no folder"),
        ("--out .", "it is a folder"),
    ],
)
def test_a_bad_path_is_refused_before_the_work(edframe, flag, words):
    status, out, err = edframe(f"run base.csv --demand 999 {flag}")  # The work would end with 1.
    assert (status, out) == (2, "")
    assert words in err


@pytest.mark.parametrize("command", ["run", "show"])
@pytest.mark.parametrize("name", ["base.csv", "./day.csv", "losses.csv", "link.csv"])
def test_an_input_is_never_overwritten(edframe, command, name):
    Path("day.csv").write_text("demand\n120\n")
    Path("losses.csv").write_text("0.0001,0\n0,0.0002\n")
    os.link("base.csv", "link.csv")
    before = Path(name).read_bytes()
    done = edframe(f"{command} base.csv --demand day.csv --losses losses.csv --out {name}")
    assert (done.status, Path(name).read_bytes()) == (2, before)
    assert "never overwritten" in done.err


def test_the_start_is_never_overwritten(edframe, dispatch):
    dispatch([60, 60])
    assert "never overwritten" in edframe(f"{RUN} --start dispatch.csv --out dispatch.csv").err


@pytest.mark.parametrize("flag", ["--out old.json", "--out old.xlsx", "--plot old.svg"])
def test_a_full_disk_keeps_the_old_file_and_still_shows_the_result(edframe, monkeypatch, flag):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    old = Path(flag.split()[1])
    old.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    done = edframe(f"{RUN} {flag} --json")
    assert (done.status, done.json["cost"]) == (2, pytest.approx(359.5))
    assert f"can't write {old}: no space left" in done.err
    assert (old.read_text(), set(Path().iterdir())) == ("old", {old, Path("base.csv")})


def test_the_page_of_a_huge_result_is_lean_and_still_reads_back(edframe):
    Path("hours.csv").write_text("demand\n" + "6000\n" * 501)
    system = "--copies 50 --demand hours.csv"
    assert edframe(f"run base.csv {system} --out result.html").status == 0
    assert Path("result.html").stat().st_size < 4_000_000
    assert (
        f"cost {501 * 50 * 359.5:,.2f} $" in edframe(f"verify base.csv result.html {system}").lines
    )


def test_each_of_several_outputs_is_written(edframe):
    done = edframe(f"{RUN} --out a.json --out a.csv")
    assert done.err == "note: wrote a.json\nnote: wrote a.csv\n"
    assert Path("a.json").exists()


def test_each_of_several_files_of_constraints_counts_and_is_never_overwritten(edframe):
    block = '[[constraints]]\nkind = "group"\nunits = ["{}"]\nmax = {}\n'
    Path("a.toml").write_text(block.format("A", 70))
    Path("b.toml").write_text(block.format("B", 90))
    flags = "--constraints a.toml --constraints b.toml"
    assert edframe(f"{RUN} {flags} --json").powers == pytest.approx([70, 50])
    assert "never overwritten" in edframe(f"show base.csv {flags} --out b.toml").err


def test_a_repeated_flag_that_takes_one_value_gets_a_warning(edframe):
    done = edframe(f"{RUN} --demand=110 --json --json")
    assert done.err == "warning: --demand takes one value, so only the last of them is used\n"
    assert sum(done.powers) == pytest.approx(110)
