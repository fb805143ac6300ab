def add(program, store):
    """The textbook model: a charge and a discharge, of which a binary allows one."""
    model, hours = program.model, program.system.period_hours
    energy = start = store.energy_min if store.energy_start is None else store.energy_start
    charge_max = store.p_max if store.charge_max is None else store.charge_max
    for power in program.outputs(store.name):
        charge, discharge, charging = model.addVar(), model.addVar(), model.addVar(vtype="B")
        model.addCons(power == discharge - charge)
        model.addCons(charge <= charge_max * charging)
        model.addCons(discharge <= store.p_max * (1 - charging))
        gain = store.charge_efficiency * charge - discharge / store.discharge_efficiency
        before, energy = energy, model.addVar(lb=store.energy_min, ub=store.energy_max)
        model.addCons(energy == before + hours * gain)
    model.addCons(energy >= (start if store.energy_end is None else store.energy_end))
