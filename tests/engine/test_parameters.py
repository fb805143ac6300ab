"""A method's parameters, and the other choices that make up a run."""

import json
import re
from typing import Literal

import attrs
import numpy as np
import pytest

import edframe


@attrs.frozen(kw_only=True)
class Tuned(edframe.Metaheuristic):
    size: int = attrs.field(default=5, validator=attrs.validators.ge(1))
    step_length: float = 0.5
    cap: float | None = 1.0
    greedy: bool = False
    label: str = ""
    mode: Literal["fast", "slow"] = "fast"
    order: Literal[1, 2] = 1
    postponed: "int | None" = None
    weights: tuple[float, ...] = (1.0,)

    def minimize(self, objective, rng):
        objective(objective.sample(self.size, rng))


def solve(**options):
    return edframe.solve(**{"system": "valve3", "optimizer": Tuned, "bound": False} | options)


def recorded(result):
    return result.settings["optimizer"]["parameters"]


@pytest.mark.parametrize(
    ("key", "given", "value"),
    [
        ("size", "7", 7),
        ("size", "1e2", 100),
        ("size", np.int64(7), 7),
        ("step_length", "2", 2.0),
        ("step-length", "-1e-3", -0.001),
        ("cap", "none", None),
        ("greedy", "true", True),
        ("greedy", "False", False),
        ("label", "12", "12"),
        ("mode", "slow", "slow"),
        ("order", "2", 2),
        ("postponed", "3", 3),
        ("weights", "(1, 2.5)", [1, 2.5]),
    ],
)
def test_text_is_read_as_the_fields_type(key, given, value):
    found = recorded(solve(parameters={f"Tuned.{key}": given}))[key.replace("-", "_")]
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("key", "given", "words"),
    [
        ("Tuned.size", "2.5", "Tuned.size must be a whole number, not '2.5'"),
        ("Tuned.size", "true", "must be a whole number"),
        ("Tuned.size", "none", "must be a whole number"),
        ("Tuned.size", "0", "Tuned: 'size' must be >= 1"),
        ("Tuned.cap", "nan", "must be a finite number"),
        ("Tuned.cap", "1e999", "must be a finite number"),
        ("Tuned.cap", "9" * 400, "must be a finite number"),
        ("Tuned.cap", "print(1)", "must be a finite number"),
        ("Tuned.greedy", "1", "must be true or false"),
        ("Tuned.mode", "fats", "can't be 'fats'. Did you mean 'fast'?"),
        ("Tuned.sise", "5", "Tuned has no parameter 'sise'. Did you mean 'size'?"),
        ("size", "5", "'size' must be NAME.PARAMETER"),
        ("Tunde.size", "5", "'Tunde' has a setting but is not in this run. Did you mean 'Tuned'?"),
    ],
)
def test_a_bad_setting_is_refused_by_name(key, given, words):
    with pytest.raises(edframe.InputError, match=re.escape(words)):
        solve(parameters={key: given})


def test_a_setting_changes_a_copy_of_an_object_and_reaches_the_search():
    method = Tuned(size=3, label="kept")
    result = solve(optimizer=method, parameters={"Tuned.size": 9})
    assert (result.evaluations, recorded(result)["label"], method.size) == (9, "kept", 3)


def test_the_record_holds_defaults_too_as_strict_json():
    result = solve(optimizer=Tuned(cap=float("inf"), weights=np.array([1.0, 2.0])))
    values = json.loads(json.dumps(recorded(result), allow_nan=False))
    assert values.keys() == attrs.fields_dict(Tuned).keys()
    assert (values["size"], values["cap"], values["weights"]) == (5, "inf", [1, 2])


def test_a_result_holds_what_repeats_it():
    first = solve(optimizer="pso", handler="mu", parameters={"mu.outer": 3}, evaluations=300)
    settings = first.settings
    steps = [settings["optimizer"], settings["handler"]]
    again = solve(
        optimizer=steps[0]["name"],
        handler=steps[1]["name"],
        parameters={f"{s['name']}.{k}": v for s in steps for k, v in s["parameters"].items()},
        evaluations=settings["evaluations"],
        seed=settings["seed"],
    )
    assert again.dispatch.tolist() == first.dispatch.tolist()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"evaluations": 0}, "evaluations must be a whole number of at least 1, not 0"),
        ({"evaluations": 2.5}, "evaluations must be a whole number"),
        ({"evaluations": float("inf")}, "evaluations must be a whole number"),
        ({"trials": "3"}, "trials must be a whole number"),
        ({"seed": -1}, "seed must be a whole number of at least 0"),
        ({"copies": 0}, "copies must be a whole number"),
        ({"time_limit": 0}, "the time limit must be above 0"),
        ({"time_limit": float("nan")}, "the time limit must be above 0"),
        ({"handler": Tuned()}, "neither a name nor an edframe.ConstraintHandler"),
        ({"post": Tuned}, "neither a name nor an edframe.PostOptimizer"),
        ({"system": 3}, "a system must be a name, a path, a DataFrame"),
        ({"optimizer": "none"}, "needs a dispatch to start from"),
        ({"start": [1, 2]}, "the dispatch has the shape (2,), but the problem needs (1, 3)"),
        ({"start": [1, 2, float("nan")]}, "the dispatch holds NaN"),
        ({"start": ["a", "b", "c"]}, "a result or an array of numbers"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, words):
    with pytest.raises(edframe.InputError, match=re.escape(words)):
        solve(**options)


def test_a_mistyped_keyword_is_not_swallowed():
    with pytest.raises(TypeError, match="demnad"):
        solve(demnad=800)


def test_a_demand_is_the_total_after_copies():
    assert edframe.load("valve3", copies=2).demand == (1700,)
    assert edframe.load("valve3", copies=2, demand=1000).demand == (1000,)


def test_a_result_serves_as_a_dispatch():
    result = edframe.solve("valve3")
    assert edframe.verify("valve3", result).cost == pytest.approx(8234.0717, abs=1e-4)
    assert edframe.solve("valve3", optimizer="none", start=result).optimal
