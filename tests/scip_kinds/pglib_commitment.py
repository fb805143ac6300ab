from . import commitment

prepare = commitment.prepare


def add(program, constraint):
    commitment.add(program, constraint)
    for each in constraint.minima:
        for power, least in zip(program.outputs(each.plant), each.min, strict=True):
            program.model.addCons(power >= least)
