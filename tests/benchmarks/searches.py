"""How near the searches come to the proven optimum, at equal budgets."""

import statistics

import numpy as np

import edframe
from edframe.engine.registry import load_registry
from tests.benchmarks import fleets, swarms
from tests.benchmarks.timing import race, show

TRIALS, FEW = 30, 5
OPTIMIZERS, HANDLERS = ("pso", "de"), ("repair", "snap")


def costs(problem, optimizer, handler, evaluations, trials, post=()):
    options = {
        "evaluations": evaluations,
        "trials": trials,
        "seed": 1,
        "bound": False,
        "post": post,
    }
    result = edframe.solve(problem, optimizer=optimizer, handler=handler, **options)
    return np.array([trial.cost for trial in result.trials])


def with_sade(plain, seed):
    """pygmo's self-adaptive DE with its defaults, on the swarms' repair and population."""
    import pygmo

    class Dispatch:
        def get_bounds(self):
            return plain.low, plain.high

        def fitness(self, point):
            return plain(point[None])

    method = pygmo.sade(gen=swarms.GENERATIONS, ftol=0, xtol=0, seed=seed)
    population = pygmo.population(Dispatch(), swarms.PARTICLES, seed=seed)
    return pygmo.algorithm(method).evolve(population).champion_f[0]


def on_valve40():
    system = edframe.load("valve40")
    optimum, plain = edframe.solve(system).cost, swarms.Plain(system)
    found = {
        "+".join([optimizer, handler, *post]): costs(
            system, optimizer, handler, swarms.EVALUATIONS, TRIALS, post
        )
        for optimizer in (*OPTIMIZERS, "ga")
        for handler, *post in (["repair"], ["snap"], ["repair", "valve-search"])
    }
    found["pygmo's sade"] = [with_sade(plain, seed) for seed in range(1, TRIALS + 1)]
    show(
        f"$/h above the optimum of valve40, in {TRIALS} trials of {swarms.EVALUATIONS:,}",
        ("Method", "Best", "Median", "Worst"),
        [
            (name, *(f"{abs(value - optimum):.2f}" for value in np.quantile(each, [0, 0.5, 1])))
            for name, each in found.items()
        ],
    )


def snap_against_repair():
    systems = [edframe.load(name) for name in load_registry(()).entries("systems")]
    systems += [
        fleets.mixed(k, 20, ripple=size)[0] for k, size in enumerate((1, 0.3, 0.1, 0.03) * 2)
    ]
    systems += [fleets.constrained(2), fleets.capped(4), fleets.meshed(5)]
    rows = []
    for system in systems:
        problem, row = edframe.DispatchProblem(system), [system.name]
        best = edframe.solve(problem, time_limit=3, seed=1).lower_bound
        for optimizer in OPTIMIZERS:
            both = [costs(problem, optimizer, each, 10_000, FEW) / best - 1 for each in HANDLERS]
            # By chance, all five trials of one are behind all of the other's once in 252 times.
            worse = bool(both[1].min() > both[0].max() + 1e-6)
            row += [f"{np.median(both[0]):.4%}", f"{np.median(both[1]):.4%}" + " worse" * worse]
        rows.append(row)
    headings = [f"{optimizer}+{handler}" for optimizer in OPTIMIZERS for handler in HANDLERS]
    show(f"Median gap to the bound, in {FEW} trials of 10,000", ("System", *headings), rows)


def under_constraints():
    rows = []
    for name, make in {
        "Groups, energy and reserve": fleets.constrained,
        "An emission cap": fleets.capped,
        "Lines": fleets.meshed,
    }.items():
        problems = {seed: edframe.DispatchProblem(make(seed)) for seed in range(1, 21)}

        def search(seed, problems=problems):
            return costs(problems[seed], "de", "repair", 20_000, 1)[0]

        seconds, found = race({"": search}, len(problems))[""]
        bounds = [edframe.solve(each, time_limit=10).lower_bound for each in problems.values()]
        gaps = np.divide(found, bounds) - 1
        lost = sum(each.restorer.lost for each in problems.values())
        figures = f"{statistics.median(gaps):.4%}", f"{gaps.max():.4%}", f"{seconds * 50:.0f}", lost
        rows.append((name, *figures))
    show(
        "de+repair with 20,000 evaluations, on 20 fleets of ten units",
        ("Constraints", "Median gap", "Worst gap", "µs per evaluation", "Points given up"),
        rows,
    )


def run():
    on_valve40()
    snap_against_repair()
    under_constraints()
