def add(program, cap):
    program.model.addCons(program.emission(cap.pollutant, cap.units) <= cap.max)
