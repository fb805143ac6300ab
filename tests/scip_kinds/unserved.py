from edframe.testing.kind import at


def prepare(program, unserved):
    column = program.names.index("(unserved)")
    for period in program.periods:
        program.ceilings[period][column] = max(at(program.system.demand, period), 0)
