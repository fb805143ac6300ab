import functools
import importlib
import os
import subprocess
import sys
import threading
from importlib import metadata

import attrs
import numpy as np
import pytest

import edframe
from edframe.engine.recipe import build_recipe
from edframe.engine.registry import Registry, load_registry
from edframe.study import identity, sources

PACKAGE = """
import edframe
from walker_steps import COUNT

class Walker(edframe.Metaheuristic):
    def minimize(self, objective, rng):
        from . import more
        objective(objective.sample(COUNT + more.COUNT, rng))

@edframe.hookimpl
def edframe_optimizers():
    return {"walker": Walker}
"""

SCRIPT = """
import attrs, numpy as np, edframe
from edframe.engine.recipe import build_recipe
from edframe.engine.registry import load_registry
from edframe.study import identity

SIZES = {"small", "large", "huge"}

@attrs.frozen
class Mine(edframe.Metaheuristic):
    shape: object = lambda x: np.sqrt(x)
    def minimize(self, objective, rng):
        objective(objective.sample(len(SIZES), rng))

print(identity.of_recipe(build_recipe(load_registry(), optimizer=Mine())))
"""


def of(optimizer, registry=None):
    return identity.of_recipe(build_recipe(registry or load_registry(), optimizer=optimizer))


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Write a file of an editable plugin, by default as if before Python started."""

    def write(name, text, before_start=True):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        if before_start:
            os.utime(tmp_path / name, (1e9, 1e9))
        importlib.invalidate_caches()

    write("walker/__init__.py", PACKAGE)
    write("walker/more.py", "COUNT = 1")
    write("walker_steps.py", "COUNT = 5")
    write("walker-1.dist-info/METADATA", "Name: walker\nVersion: 1\n")
    write("walker-1.dist-info/entry_points.txt", "[edframe]\nwalker = walker\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield write
    for name in ("walker", "walker_steps"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize(
    ("file", "text", "counts"),
    [
        ("walker/more.py", "COUNT = 2", True),
        ("walker_steps.py", "COUNT = 6", True),
        ("walker-1.dist-info/METADATA", "Name: walker\nVersion: 2\n", True),
        ("walker/notes.txt", "It walks.", False),
    ],
)
def test_a_plugin_counts_by_its_version_its_source_and_the_source_it_imports(
    install, file, text, counts
):
    before = of("walker", Registry())
    install(file, text)
    assert (of("walker", Registry()) != before) == counts


def test_trials_of_code_that_was_edited_while_loaded_never_pass_for_the_new_code(install, caplog):
    registry = Registry()
    install("walker_steps.py", "COUNT = 6", before_start=False)
    stale = of("walker", registry)
    assert "walker_steps changed after Python started" in caplog.text
    install("walker_steps.py", "COUNT = 6")
    assert of("walker", registry) != stale


@pytest.mark.parametrize(
    ("optimizer", "library", "counts"),
    [
        ("pymoo:DE", "pymoo", True),
        ("cma-es", "cma", True),
        ("pso", "numpy", True),
        ("pso", "cma", False),
    ],
)
def test_the_versions_of_the_libraries_that_a_method_uses_count(
    monkeypatch, optimizer, library, counts
):
    before, version = of(optimizer), metadata.version
    monkeypatch.setattr(
        metadata, "version", lambda name: "99" if name == library else version(name)
    )
    assert (of(optimizer) != before) == counts


def test_edframes_own_version_and_source_count(monkeypatch):
    before = of("pso")
    assert before.code["edframe"].startswith("source ")
    assert sources.differences(before.code) == []
    monkeypatch.setattr(identity, "__version__", "99")
    assert of("pso") != before


def walker(count=5, shape=np.sqrt, other_code=False):
    class Walker(edframe.Metaheuristic):
        def __init__(self):
            self.shape = shape

        def minimize(self, objective, rng):
            objective(objective.sample(count, rng))

        if other_code:

            def minimize(self, objective, rng):
                objective(objective.sample(count + 1, rng))

    return Walker()


def test_an_object_counts_by_its_state_its_code_and_what_the_code_refers_to():
    assert of(walker()) == of(walker())
    shapes = [np.square, np.zeros(5000), np.eye(1, 5000, 2500)[0], lambda x: x + 1]
    shapes.append(lambda x: x + 2)
    others = [walker(count=6), walker(other_code=True), *(walker(shape=shape) for shape in shapes)]
    assert len({of(method).digest for method in [walker(), *others]}) == 8


@pytest.mark.parametrize(
    ("shape", "reason"),
    [
        (threading.Lock(), "lock"),
        (eval("lambda x: x"), "has no source"),
        ([lambda x: x + 1, lambda x: x + 2], "shares its line"),
    ],
)
def test_an_object_that_cannot_be_inspected_is_never_reused(caplog, shape, reason):
    method = walker(shape=shape)
    assert of(method) != of(method)
    assert "no trial is reused" in caplog.text
    assert reason in caplog.text


def test_a_class_in_a_script_is_known_again_in_another_process_until_it_is_edited(tmp_path):
    def run(script, hash_seed):
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        (tmp_path / "script.py").write_text(script)
        return subprocess.check_output([sys.executable, tmp_path / "script.py"], env=environment)

    first = run(SCRIPT, "1")
    assert first == run(f"# A remark.\n{SCRIPT}", "2") != run(SCRIPT.replace(', "huge"', ""), "1")


def test_a_changed_dispatch_problem_does_not_pass_for_its_system():
    class Taxed(edframe.DispatchProblem):
        def cost(self, points):
            return super().cost(points) * self.tax

    def taxed(tax):
        problem = Taxed(system)
        problem.tax = tax
        return identity.of_problem(problem).digest

    system = edframe.load("zones6")
    plain = identity.of_problem(edframe.DispatchProblem(attrs.evolve(system, name="renamed")))
    assert plain.digest == system.fingerprint
    assert plain.digest != taxed(1.1) == taxed(1.1) != taxed(1.2)


def test_cached_and_wrapped_members_count_by_their_source():
    def method(factor):
        class Wrapped(edframe.Metaheuristic):
            @staticmethod
            @functools.cache
            def size():
                return factor

            @property
            def twice(self):
                return 2 * self.size()

            def minimize(self, objective, rng):
                super().minimize(objective, rng)

        return Wrapped()

    assert of(method(1)) == of(method(1)) != of(method(2))
