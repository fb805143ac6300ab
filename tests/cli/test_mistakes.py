"""A mistaken command line ends with status 2, an error that names the cause, and no result."""

import pytest

SWARM = "run valve3 --optimizer pso --evaluations 100"
CLAIM = "verify valve3 --claimed-cost 9000"
NO_NUMBER = ["nan", "-inf", "''", "many", "1,200"]

BAD_VALUES = {
    "run valve3 --demand": ["inf", "1e30"],
    "run valve3 --copies": ["0", "-1", "1.5", "inf"],
    "run valve3 --evaluations": ["0", "-1", "1.5", "inf"],
    "run valve3 --time-limit": ["0", "-1"],
    "run valve3 --seed": ["-1", "1.5", "inf"],
    "run valve3 --trials": ["0", "-1", "1.5", "inf", 10**30],
    "run valve3 --jobs": ["0", "-1", "1.5", "inf"],
    "run valve3 --period-hours": ["0", "-1", "inf", "1e30"],
    f"{CLAIM} --tolerance": ["-1", "inf", "1e30"],
    "verify valve3 --claimed-cost": ["inf", "1e400", "$9000", "sNaN"],
}


@pytest.mark.parametrize("line", BAD_VALUES)
def test_a_bad_number_is_refused_by_its_flag_s_name(edframe, line):
    name = line.rpartition("--")[2].partition("-")[0]
    for value in [*NO_NUMBER, *BAD_VALUES[line]]:
        status, out, err = edframe(f"{line} {value}")
        assert (status, out, name in err) == (2, "", True), value


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("rn", "No such command 'rn'"),
        ("run valve3 --sed 1", "--seed"),
        ("run valv3", "Did you mean 'valve3'?"),
        ("run missing.csv", "missing.csv: there is no such file"),
        ("run .", "folder"),
        ("run base.csv", "--demand"),
        ("run valve3 --demand missing.csv", "no file is named 'missing.csv'"),
        ("run valve3 --losses missing.csv", "missing.csv: there is no such file"),
        ("run valve3 --start missing.csv", "missing.csv: there is no such file"),
        ("run valve3 --plugin missing.py", "missing.py"),
        ("run valve3 --copies 1000000", "the limit is 100,000"),
        ("run valve3 --optimizer PSO", "Did you mean 'pso'?"),
        ("run valve3 --optimizer mu", "among the handlers"),
        ("run valve3 --optimizer none", "--start"),
        ("run valve3 --handler penalti", "Did you mean 'penalty'?"),
        ("run valve3 --post exchange", "Did you mean 'power-exchange'?"),
        ("run dynamic5 --optimizer gradient", "gradient can't take this problem"),
        (f"{SWARM} --set pso.particles", "NAME.PARAMETER=VALUE"),
        (f"{SWARM} --set particles=3", "NAME.PARAMETER"),
        (f"{SWARM} --set pso.particle=3", "Did you mean 'particles'?"),
        (f"{SWARM} --set pso.particles=0", "particles"),
        (f"{SWARM} --set pso.particles=1.5", "pso.particles must be a whole number"),
        (f"{SWARM} --set pso.c1=nan", "pso.c1 must be a finite number"),
        (f"{SWARM} --set mu.outer=3", "not in this run"),
        ("verify valve3", "nothing to verify"),
        ("verify valve3 missing.csv", "missing.csv: there is no such file"),
        ("show valv3", "Did you mean 'valve3'?"),
        ("show pso --out pso.toml", "pso is a method"),
        ("show pso-mu", "edframe reproduce pso-mu"),
        ("show valve3 --out valve3.json", ".toml"),
    ],
)
def test_the_error_names_the_cause(edframe, line, words):
    status, out, err = edframe(line)
    assert (status, out) == (2, "")
    assert words in err


def test_an_error_spells_out_control_characters(edframe):
    assert "'\\x1b[2J'" in edframe("run valve3 --optimizer '\x1b[2J'").err


def test_a_file_in_place_of_a_plugin_s_name_gets_the_right_command(edframe):
    status, _, err = edframe("plugin check mine.py")
    assert status == 2
    assert "edframe plugin check NAME --plugin mine.py" in err
