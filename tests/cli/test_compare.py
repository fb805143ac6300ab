import json

import pytest

STUDY = "compare --system valve3@700 --method pso --method exact --trials 3 --evaluations 200"

BROKEN = """
import edframe

class Broken(edframe.Metaheuristic):
    def minimize(self, objective, rng):
        print("chatter")
        1 / 0

@edframe.hookimpl
def edframe_optimizers():
    return {"broken": Broken}
"""


def test_the_json_lists_costs_in_trial_order_and_run_repeats_one(edframe):
    status, output, _ = edframe(f"{STUDY} --seed 1 --set pso.particles=7 --json")
    data = json.loads(output)
    assert (status, data["format"], data["seed"]) == (0, 1, 1)
    assert [(r["system"], r["method"], len(r["costs"])) for r in data["results"]] == [
        ("valve3@700", "pso", 3),
        ("valve3@700", "exact", 3),
    ]
    line = "run valve3 --demand 700 --optimizer pso --evaluations 200 --set pso.particles=7 --json"
    rerun = json.loads(edframe(f"{line} --seed {data['seeds'][1]}")[1])
    assert rerun["cost"] == data["results"][0]["costs"][1]


def test_a_drawn_seed_is_printed_and_each_file_is_written(edframe, tmp_path):
    status, output, errors = edframe(f"{STUDY} --out a.json --out b.MD")
    assert status == 0
    assert f"seed {json.loads((tmp_path / 'a.json').read_text())['seed']}" in output
    assert (tmp_path / "b.MD").read_text().startswith("# Comparison")
    assert errors == "note: wrote a.json\nnote: wrote b.MD\n"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out report.doc", "must be one of .json, .csv"),
        ("--plot figure.tex", "must be one of .png"),
        ("--out missing/report.html", "there is no folder"),
        ("--system fleet.csv@50 --out fleet.csv", "it is also an input"),
        ("--store both.json --out both.json", "it is also the store"),
    ],
)
def test_a_bad_output_path_is_refused_before_the_work(edframe, tmp_path, flags, message):
    (tmp_path / "fleet.csv").write_text("p_min,p_max,linear\n0,100,2\n")
    status, output, errors = edframe(f"{STUDY} --store trials.db {flags}")
    assert (status, output) == (2, "")
    assert message in errors
    assert {file.name for file in tmp_path.iterdir()} == {"base.csv", "fleet.csv"}


@pytest.mark.parametrize(("more", "expected"), [("--method exact", 0), ("", 1)])
def test_failed_trials_are_a_warning_unless_none_finished(edframe, tmp_path, more, expected):
    (tmp_path / "broken.py").write_text(BROKEN)
    line = f"compare --system valve3 --plugin broken.py --method broken {more} --trials 2 --json"
    status, output, errors = edframe(line)
    assert status == expected
    assert json.loads(output)["results"][0]["costs"] == [None, None]
    assert "warning: 2 of 2 trials of broken on valve3 failed" in errors


WALK = """
import attrs, edframe

@attrs.frozen
class Walk(edframe.Metaheuristic):
    batch: int = 5

    def minimize(self, objective, rng):
        objective(objective.sample(self.batch, rng))

@edframe.hookimpl
def edframe_optimizers():
    return {"walk": Walk}
"""


def test_one_command_takes_a_plugins_grid_to_a_table_and_a_figure(edframe, tmp_path):
    (tmp_path / "walk.py").write_text(WALK)
    done = edframe(
        "compare --plugin walk.py --system valve3 --system zones6 --method walk --trials 2 --json "
        "--set walk.batch=2,3 --set walk.batch=4 --out table.tex --plot figure.svg"
    )
    assert [(r["method"], r["evaluations"]) for r in done.json["results"]] == 2 * [
        (f"walk (batch={count})", count) for count in (2, 3, 4)
    ]
    assert r"\label{tab:table}" in (tmp_path / "table.tex").read_text()
    assert "3: walk (batch=4)" in (tmp_path / "figure.svg").read_text()


@pytest.mark.parametrize("again", ["pso.inertia_end=0.3", "pso.inertia-end = 0.3"])
def test_a_run_refuses_a_second_value_for_a_parameter(edframe, again):
    done = edframe(f"run valve3 --optimizer pso --set pso.inertia_end=0.2 --set '{again}'")
    assert (done.status, done.out) == (2, "")
    assert "pso.inertia_end the values 0.2 and 0.3" in done.err
