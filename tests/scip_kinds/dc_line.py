def add(program, line):
    ends = (program.outputs(f"{line.label} {end}") for end in ("from", "to"))
    for taken, given in zip(*ends, strict=True):
        program.model.addCons(given == -taken * (1 - line.loss_share) - line.loss)
