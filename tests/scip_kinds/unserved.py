from edframe.testing.kinds.imbalance import sheddable


def prepare(program, unserved):
    for name, most in sheddable(program.system).items():
        for period in program.periods:
            program.ceilings[period][program.names.index(name)] = most[period]
