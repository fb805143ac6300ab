"""The compiled loops: the same answers as without them, and a cache that copes."""

import os
import subprocess
import sys

import attrs
import numpy as np
import pytest

import edframe
from edframe.engine.context import Context
from edframe.model.loops import compiling
from edframe.model.loops.costing import Costing
from edframe_constraints import Group
from tests.benchmarks.fleets import constrained
from tests.model.fleets import batch, pair

LOOP = """
import numpy as np, edframe

@edframe.compiled
def double(values):
    for place in range(len(values)):
        values[place] *= 2

values = np.ones(200_000)
double(values)
print(values.sum())
"""


@pytest.mark.parametrize(
    ("system", "optimizer", "handler"),
    [
        ("multifuel10-valve", "pso", "snap"),
        ("zones15", "de", "repair"),
        ("dynamic5-loss", "de", "snap"),
        (constrained(6, periods=2), "pso", "repair"),
    ],
)
def test_a_search_gives_the_same_bits_compiled_or_not(monkeypatch, system, optimizer, handler):
    def search():
        options = {"optimizer": optimizer, "handler": handler, "evaluations": 150, "seed": 1}
        return edframe.solve(system, bound=False, **options).point.tobytes()

    monkeypatch.setattr(compiling, "_WORTH_COMPILING", 0)
    fast = search()
    monkeypatch.setattr(compiling._Loop, "__call__", lambda loop, *given: loop._function(*given))
    assert search() == fast


def test_the_compiled_cost_counts_ripples_and_exponential_terms():
    curves = pair({"valve_e": 5, "valve_f": 0.1}).curves
    both = curves.plus(curves.like(exp_scale=[[2, 0], [1, 3]], exp_rate=[[0.01, 0], [-0.1, 0.02]]))
    by_hand = 359.5 + 5 * np.sin(7.5) + 2 * np.exp(0.85) + np.exp(-8.5) + 3 * np.exp(0.7)
    assert Costing(both, 2).total(batch([85, 35])) == pytest.approx([2 * by_hand], rel=1e-13)


def test_a_searchs_cost_counts_what_constraints_add():
    @attrs.frozen(kw_only=True)
    class Toll(Group):
        def cost(self, problem, power):
            return 2 * power[:, 0, 0]

    tolled = pair(constraints=[Toll(units=["A"], max=100)])
    search = edframe.Search(tolled, None, Context(rng=np.random.default_rng(0)), ("", ""))
    assert search.cost(batch([85, 35])) == pytest.approx([359.5 + 170])


def start(folder, **variables):
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    return subprocess.Popen(
        [sys.executable, folder / "loop.py"],
        env=environment | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def test_of_processes_that_start_together_one_compiles_and_says_so(tmp_path):
    (tmp_path / "loop.py").write_text(LOOP)
    printed, said = zip(
        *(each.communicate() for each in [start(tmp_path), start(tmp_path)]), strict=True
    )
    assert printed == ("400000.0\n",) * 2
    assert sorted("happens only once" in each for each in said) == [False, True]


def test_with_no_folder_to_write_in_it_compiles_all_the_same(tmp_path):
    (tmp_path / "loop.py").write_text(LOOP)
    (blocked := tmp_path / "__pycache__").touch()  # A file in the way stops even root.
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(blocked))
    printed, said = start(tmp_path, **homes).communicate()
    assert printed == "400000.0\n"
    assert "NUMBA_CACHE_DIR" in said


def test_small_jobs_never_load_numba():
    script = """
import sys, edframe
edframe.solve("valve3")
group = {"kind": "group", "units": edframe.load("valve13").names[:3], "max": 900}
edframe.solve("valve13", constraints=[group])
sys.exit("numba" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
