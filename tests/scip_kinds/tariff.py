from edframe.testing.kind import at


def add(program, tariff):
    for period, power in enumerate(program.outputs(tariff.unit)):
        program.costs.append(program.system.period_hours * at(tariff.values, period) * power)
