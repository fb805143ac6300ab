"""Particle swarms of five libraries on valve40, at one size and one budget."""

import contextlib
import importlib.util
import statistics
import tempfile
import time

import numpy as np

import edframe
from tests.benchmarks.timing import race, show

PARTICLES, EVALUATIONS, ROUNDS = 50, 100_000, 9
GENERATIONS = EVALUATIONS // PARTICLES - 1
CLOCK = time.perf_counter
"""pygmo uses more than one thread, which CPU time would count against it."""


class Plain:
    """What a peer's user would write: a proportional repair and the cost, on whole swarms."""

    def __init__(self, system):
        segments = [unit.segments[0] for unit in system.units]
        names = ("p_min", "p_max", "const", "linear", "quadratic", "valve_e", "valve_f")
        columns = np.array([[getattr(segment, name) for segment in segments] for name in names])
        self.low, self.high, self.a, self.b, self.c, self.e, self.f = columns
        self.demand = system.demand[0]

    def repair(self, power):
        need = self.demand - power.sum(axis=1, keepdims=True)
        room = np.where(need > 0, self.high - power, power - self.low)
        return power + room * (need / room.sum(axis=1, keepdims=True))

    def __call__(self, points):
        power = self.repair(points)
        ripple = np.abs(self.e * np.sin(self.f * (self.low - power)))
        return (self.a + power * (self.b + self.c * power) + ripple).sum(axis=1)


def with_pygmo(plain, seed):
    import pygmo

    class Dispatch:
        def get_bounds(self):
            return plain.low, plain.high

        def fitness(self, point):
            return plain(point[None])

        def batch_fitness(self, points):
            return plain(points.reshape(-1, plain.low.size))

    batch = pygmo.bfe(pygmo.member_bfe())
    swarm = pygmo.pso_gen(gen=GENERATIONS, seed=seed)
    swarm.set_bfe(batch)
    population = pygmo.population(Dispatch(), PARTICLES, b=batch, seed=seed)
    return pygmo.algorithm(swarm).evolve(population).champion_f[0]


def with_pyswarms(plain, seed):
    import pyswarms

    np.random.seed(seed)  # noqa: NPY002 - pyswarms draws from the global state.
    swarm = pyswarms.single.GlobalBestPSO(
        PARTICLES,
        plain.low.size,
        {"c1": 1.49618, "c2": 1.49618, "w": 0.7298},
        bounds=(plain.low, plain.high),
        bh_strategy="nearest",
    )
    return swarm.optimize(plain, GENERATIONS + 1, verbose=False)[0]


def with_mealpy(plain, seed):
    import mealpy

    problem = {  # mealpy has no batch evaluation.
        "obj_func": lambda point: plain(point[None])[0],
        "bounds": mealpy.FloatVar(plain.low, plain.high),
        "minmax": "min",
        "log_to": None,
    }
    swarm = mealpy.PSO.OriginalPSO(epoch=GENERATIONS, pop_size=PARTICLES)
    return swarm.solve(problem, seed=seed).target.fitness


def with_pymoo(plain, seed):
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Dispatch(Problem):
        def _evaluate(self, points, out, *args, **kwargs):
            out["F"] = plain(points)

    problem = Dispatch(n_var=plain.low.size, xl=plain.low, xu=plain.high)
    return minimize(problem, PSO(pop_size=PARTICLES), ("n_eval", EVALUATIONS), seed=seed).F[0]


def floor(plain, seed):
    points = np.random.default_rng(seed).uniform(plain.low, plain.high, (PARTICLES, plain.low.size))
    for _ in range(GENERATIONS + 1):
        plain(points)


PEERS = {"pygmo": with_pygmo, "pyswarms": with_pyswarms, "mealpy": with_mealpy, "pymoo": with_pymoo}


def run(peers=tuple(PEERS)):
    system = edframe.load("valve40")
    plain, optimum = Plain(system), edframe.solve(system).cost
    runners = {
        "edframe": lambda seed: (
            edframe.solve(
                system,
                optimizer="pso",
                parameters={"pso.particles": PARTICLES},
                evaluations=EVALUATIONS,
                seed=seed,
                bound=False,
            ).cost
        ),
        "cost and repair alone": lambda seed: floor(plain, seed),
    }
    for name in peers:
        if importlib.util.find_spec(name):
            runners[name] = lambda seed, peer=PEERS[name]: peer(plain, seed)
        else:
            print(f"{name} is not installed, and is left out")
    # pyswarms writes a log file wherever it runs.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        outcomes = race(runners, ROUNDS, CLOCK)
    ours = outcomes["edframe"][0]
    show(
        f"PSO on valve40: {PARTICLES} particles, {EVALUATIONS:,} evaluations, {ROUNDS} seeds",
        ("Library", "µs per evaluation", "Time over ours", "Median $/h above the optimum"),
        [
            (
                name,
                f"{seconds / EVALUATIONS * 1e6:.3g}",
                f"{seconds / ours:.3g}",
                "" if costs[0] is None else f"{statistics.median(costs) - optimum:,.0f}",
            )
            for name, (seconds, costs) in outcomes.items()
        ],
    )
