from edframe.testing.kind import at
from edframe.testing.kinds.series import is_out


def prepare(program, series):
    column = program.names.index(series.unit)
    for period in program.periods:
        available = at(series.values, period)
        program.ceilings[period][column] = min(program.ceilings[period][column], available)
        if is_out(program.units[period][column], available):
            if not isinstance(on := program.on[period][column], int):
                program.model.addCons(on == 0)
            program.on[period][column] = 0
            program.outages.add((period, column))
