"""`exact` against SCIP on every bundled system of one period."""

import time

import edframe
from edframe.engine.registry import load_registry
from tests.benchmarks.timing import race, show, timed
from tests.scip import solve_with_scip

SCIP_LIMIT, ROUNDS = 60, 5
CLOCK = time.perf_counter


def compare(system):
    ours, result = timed(lambda seed: edframe.solve(system, seed=seed), 3 * ROUNDS, CLOCK)
    assert result.optimal

    def scip(seed):
        return solve_with_scip(system, SCIP_LIMIT)

    theirs, answer = timed(scip, 1, CLOCK)
    if theirs < 5:
        both = race(
            {"ours": lambda seed: edframe.solve(system, seed=seed), "scip": scip}, ROUNDS, CLOCK
        )
        ours, theirs = both["ours"][0], both["scip"][0]
    over = "" if answer.proven else "over "
    return (
        system.name,
        f"{result.cost:,.4f}",
        f"{ours * 1e3:.1f}",
        f"{over}{theirs * 1e3:,.0f}",
        f"{over}{theirs / ours:,.0f}",
        f"{answer.cost:,.4f}",
    )


def run():
    systems = map(edframe.load, load_registry(()).entries("systems"))
    show(
        f"Time to a gap of 1e-9, from a System in memory; SCIP is stopped at {SCIP_LIMIT} s",
        ("System", "Optimum", "exact, ms", "SCIP, ms", "Ratio", "SCIP's cost"),
        [compare(system) for system in systems if system.periods == 1],
    )
