from edframe.testing.kind import at
from edframe.testing.kinds.series import repriced


def prepare(program, series):
    column = program.names.index(series.unit)
    for period, units in enumerate(program.units):
        units[column] = repriced(units[column], at(series.values, period))
