"""Searches under each handler, on a day of ten units, without a battery and with one."""

import statistics
import time

import edframe
from tests.benchmarks.timing import show
from tests.benchmarks.year import STORE, fleet

EVALUATIONS, SEEDS = 50_000, (1, 2, 3)
HANDLERS = "repair", "mu", "penalty", "epsilon", "feasibility-rules"


def excess(system, optimizer, handler):
    """The mean cost above the optimum, and the processor time of one search."""
    optimum, began = edframe.solve(system).cost, time.process_time()
    options = {"optimizer": optimizer, "handler": handler, "evaluations": EVALUATIONS}
    costs = [edframe.solve(system, seed=seed, bound=False, **options).cost for seed in SEEDS]
    seconds = (time.process_time() - began) / len(SEEDS)
    return f"{statistics.fmean(costs) / optimum - 1:.2%} in {seconds:.1f} s"


def run():
    units, demand = fleet(24, quadratic=True)
    options = {}, {"storage": STORE}, {"storage": STORE, "unserved": 1000}
    days = [edframe.load(units, demand=demand, **each) for each in options]
    edframe.solve(days[1], optimizer="de", evaluations=5000)  # This loads the compiled loops.
    show(
        f"Above the optimum after {EVALUATIONS:,} evaluations of de",
        ("Handler", "No battery", "A battery", "And --unserved"),
        [(handler, *(excess(day, "de", handler) for day in days)) for handler in HANDLERS],
    )
