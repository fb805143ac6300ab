"""Proven fronts, NSGA-II beside pymoo's own, and capped systems against SCIP."""

import statistics
import time

import attrs
import hypothesis
import numpy as np

import edframe
from edframe.study.fronts import geometry
from edframe.testing import cases
from tests.benchmarks.timing import show
from tests.scip import solve_with_scip

EVALUATIONS, SEEDS, GENERATED = 20_000, range(1, 6), 200
FRONTS = {"emission6": 20, "emission6-loss": 100, "emission10": 20, "emission40": 50}


def timed(function, *arguments, **options):
    began = time.process_time()
    return function(*arguments, **options), time.process_time() - began


def pairs(front):
    return np.array([(point.cost, point.emission) for point in front.points])


def through_edframe(name, optimizer, seed):
    options = {"evaluations": EVALUATIONS, "seed": seed, "bound": False}
    return pairs(edframe.front(name, optimizer=optimizer, **options))


def pymoo_alone(name, seed):
    """As papers use it: one slack unit meets the demand, and its limits are constraints."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    model = edframe.DispatchProblem(edframe.load(name))
    slack = int((model.upper - model.lower).argmax())
    low, high = (np.delete(limits, slack) for limits in (model.lower, model.upper))

    class Dispatch(Problem):
        def _evaluate(self, x, out):
            rest = model.demand[0] - x.sum(axis=1)
            power = np.insert(x, slack, rest, axis=1)
            out["F"] = np.column_stack(
                [model.cost(power), model.emitted("emission", power[:, None])]
            )
            out["G"] = np.column_stack([model.lower[slack] - rest, rest - model.upper[slack]])

    problem = Dispatch(n_var=len(low), n_obj=2, n_ieq_constr=2, xl=low, xu=high)
    return minimize(problem, NSGA2(), ("n_eval", EVALUATIONS), seed=seed).F


def searches(name, best):
    runners = {
        "nsga2+repair": lambda seed: through_edframe(name, "nsga2", seed),
        "pymoo:NSGA2+repair": lambda seed: through_edframe(name, "pymoo:NSGA2", seed),
    }
    if best.problem.system.losses is None:
        runners["pymoo alone, with a slack unit"] = lambda seed: pymoo_alone(name, seed)
    for label, runner in runners.items():
        runner(0)  # Imports and compiling are not timed.
        found, seconds = zip(*(timed(runner, seed) for seed in SEEDS), strict=True)
        shares = [geometry.hypervolume(own, best.reference) / best.hypervolume for own in found]
        distance = statistics.median(geometry.igd_plus(own, pairs(best)) for own in found)
        spread = f"{statistics.median(shares):.2%}", f"{min(shares):.2%}"
        yield name, label, *spread, f"{distance:.4f}", f"{statistics.median(seconds):.2f}"


def against_scip():
    drawn = []

    @hypothesis.seed(0)
    @hypothesis.settings(max_examples=GENERATED, database=None, deadline=None)
    @hypothesis.given(cases(min_units=3, max_units=5, max_periods=2, constraints="cap"))
    def draw(case):
        drawn.append(case.system)

    draw()
    groups = {
        "all": [],
        "exponential terms": [],
        "a binding cap": [],
        "a negative balance price": [],
    }
    for number, system in enumerate(drawn):
        system = attrs.evolve(system, minimize=None if number % 4 else "gas")
        ours, theirs = edframe.solve(system, time_limit=10), solve_with_scip(system, 3)
        agrees = abs(ours.objective - theirs.cost) <= 1e-3 + 2e-5 * abs(theirs.cost)
        traits = (
            True,
            ours.problem.emission("gas").exp_scale.any(),
            (ours.constraints[0].price or 0) > 0,
            any((period.marginal_cost or 0) < 0 for period in ours.periods),
        )
        for group, applies in zip(groups.values(), traits, strict=True):
            group += [(1, ours.optimal, theirs.proven, theirs.proven and agrees)] * bool(applies)
    return [(name, *np.sum(group, axis=0)) for name, group in groups.items()]


def run():
    edframe.front("emission6", points=3)
    fronts = {name: timed(edframe.front, name, points=count) for name, count in FRONTS.items()}
    show(
        "Proven fronts",
        ("System", "Points", "Largest gap", "Share of the ceiling", "CPU, s"),
        [
            (
                name,
                len(front.points),
                f"{max(point.gap for point in front.points):.1e}",
                f"{front.hypervolume / front.ceiling:.2%}",
                f"{seconds:.1f}",
            )
            for name, (front, seconds) in fronts.items()
        ],
    )
    show(
        f"NSGA-II at {EVALUATIONS:,} evaluations, against the proven front; {len(SEEDS)} seeds",
        ("System", "Method", "Median hypervolume", "Worst", "IGD+", "CPU, s"),
        [
            row
            for name in ("emission6-loss", "emission40")
            for row in searches(name, fronts[name][0])
        ],
    )
    headings = "Systems with", "Count", "exact proves", "SCIP proves", "SCIP proves the same"
    show("Generated capped systems, against SCIP", headings, against_scip())
