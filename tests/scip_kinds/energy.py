from pyscipopt import quicksum

from .group import limit, totals


def add(program, energy):
    limit(program, energy, [program.system.period_hours * quicksum(totals(program, energy))])
