import math

from pyscipopt import quicksum

from edframe.testing.kind import at


def totals(program, constraint):
    """The weighted MW of the constraint's units in each period."""
    return [
        quicksum(at(constraint.weights, k, 1) * power for k, power in enumerate(outputs))
        for outputs in zip(*map(program.outputs, constraint.units), strict=True)
    ]


def limit(program, constraint, values):
    for k, value in enumerate(values):
        if math.isfinite(least := at(constraint.min, k)):
            program.model.addCons(value >= least)
        if math.isfinite(most := at(constraint.max, k)):
            program.model.addCons(value <= most)


def add(program, group):
    limit(program, group, totals(program, group))
