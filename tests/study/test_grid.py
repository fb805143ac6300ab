"""A setting with several values makes a method of each."""

import attrs
import numpy as np
import pytest

import edframe
from edframe.engine.registry import load_registry
from edframe.study.entrants import build_recipes
from edframe.study.grid import Repeated


@attrs.frozen
class Mine(edframe.Metaheuristic):
    span: tuple[int, ...] = (0, 1)
    size: int = 1

    def minimize(self, objective, rng):
        objective(objective.sample(self.size, rng))


def recipes(methods, settings):
    return build_recipes(methods, load_registry(), settings, None, None)


@pytest.mark.parametrize(
    "given", ["20,30", " 20 , 30,20", [20, 30], range(20, 31, 10), np.array([20, 30])], ids=repr
)
def test_each_value_is_a_method_and_other_methods_stay_single(given):
    found = recipes(["pso", "de"], {"pso.particles": given, "pso.c1": 1})
    assert list(found) == ["pso (particles=20)", "pso (particles=30)", "de"]
    swarms = [recipe.optimizer.method for recipe in found.values()][:2]
    assert [(swarm.particles, swarm.c1) for swarm in swarms] == [(20, 1), (30, 1)]


def test_several_settings_make_a_grid_under_a_given_label():
    found = recipes({"a": "pso+mu"}, {"pso.momentum": "actual,intended", "mu.weight": [None, 2]})
    assert {label: recipe.handler.method.weight for label, recipe in found.items()} == {
        "a (momentum=actual, weight=None)": None,
        "a (momentum=actual, weight=2)": 2,
        "a (momentum=intended, weight=None)": None,
        "a (momentum=intended, weight=2)": 2,
    }


@pytest.mark.parametrize(
    ("given", "spans"),
    [("2,3", [(2, 3)]), ([2, 3], [[2, 3]]), (Repeated(["2,3", "4,5"]), [(2, 3), (4, 5)])],
)
def test_a_parameter_that_takes_a_sequence_is_not_parted(given, spans):
    found = recipes([Mine()], {"Mine.span": given, "Mine.size": [1]})
    assert [recipe.optimizer.method.span for recipe in found.values()] == spans


@pytest.mark.parametrize(
    ("given", "values"), [("(0.5,1),0.7", [(0.5, 1), 0.7]), ([0.5, 1], [[0.5, 1]])]
)
def test_another_librarys_option_is_parted_only_as_text_outside_brackets(given, values):
    name = "scipy:differential_evolution"
    found = recipes(name, {f"{name}.mutation": given})
    assert [recipe.optimizer.method.options["mutation"] for recipe in found.values()] == values


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("20,,30", "lacks a value"),
        ([], "lacks a value"),
        ("20,x", "not 'x'"),
        (range(2, 2000), "1,998 points"),
    ],
)
def test_a_bad_grid_is_refused(given, message):
    with pytest.raises(edframe.InputError, match=message):
        recipes("pso", {"pso.particles": given})


def test_a_point_of_the_grid_costs_what_it_does_alone_and_has_its_column():
    options = {"trials": 2, "evaluations": 100, "seed": 1}
    grid = edframe.compare("valve3", "pso", parameters={"pso.particles": [5, 9]}, **options)
    alone = edframe.compare("valve3", "pso", parameters={"pso.particles": 9}, **options)
    assert grid.results[1].costs == alone.results[0].costs != grid.results[0].costs
    assert grid.to_frame().filter(like="pso.").to_dict("list") == {"pso.particles": [5, 9]}
