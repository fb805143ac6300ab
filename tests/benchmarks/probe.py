"""A script for either version: read "system optimizer evaluations seed", and print the seconds."""

import functools
import sys
import time

import attrs

import edframe


@attrs.frozen
class OneAtATime(edframe.Metaheuristic):
    """Random points, each in a call of its own, as most published algorithms make them."""

    def minimize(self, objective, rng):
        while objective.remaining:
            for point in objective.sample(100, rng)[:, None]:
                objective(point)


@functools.cache
def compiled(name):
    return edframe.DispatchProblem(edframe.load(name))


if __name__ == "__main__":
    for line in sys.stdin:
        name, method, evaluations, seed = line.split()
        problem, optimizer = compiled(name), OneAtATime() if method == "single" else method
        began = time.process_time()
        edframe.solve(
            problem, optimizer=optimizer, evaluations=int(evaluations), seed=int(seed), bound=False
        )
        print(time.process_time() - began, flush=True)
