"""A year of hours for ten convex units and a battery, beside PyPSA with HiGHS.

PyPSA may live in another environment: name its interpreter in PYPSA_PYTHON. Both are timed in
processor seconds, from arrays to the dispatch and its prices, without their imports.
"""

import json
import os
import subprocess
import sys
import time

import numpy as np

HOURS = 8760
PATIENCE = 120
"""Seconds that HiGHS is given."""
STORE = {"p_max": 200, "energy_max": 800, "charge_efficiency": 0.92, "discharge_efficiency": 0.92}


def fleet(hours, quadratic):
    rng, hour = np.random.default_rng(0), np.arange(hours)
    size = rng.uniform(80, 400, 10)
    cycles = 0.2 * np.sin(2 * np.pi * (hour - 9) / 24) + 0.1 * np.cos(2 * np.pi * hour / HOURS)
    units = {
        "unit": [f"G{number}" for number in range(1, 11)],
        "p_min": 0.1 * size,
        "p_max": size,
        "linear": rng.uniform(15, 45, 10),
        "quadratic": rng.uniform(0.002, 0.03, 10) * quadratic,
    }
    return units, size.sum() * (0.55 + cycles + rng.normal(0, 0.02, hours))


def with_edframe(units, demand):
    import edframe

    result = edframe.solve(units, demand=demand, storage=STORE)
    assert result.optimal
    assert result.periods[0].marginal_cost is not None
    return result.cost


def with_pypsa(units, demand):
    import pypsa

    network = pypsa.Network()
    network.set_snapshots(range(len(demand)))
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=demand)
    network.add(
        "Generator",
        units["unit"],
        bus="bus",
        p_nom=units["p_max"],
        p_min_pu=units["p_min"] / units["p_max"],
        marginal_cost=units["linear"],
        marginal_cost_quadratic=units["quadratic"],
    )
    efficiencies = {"efficiency_store": 0.92, "efficiency_dispatch": 0.92}
    network.add("StorageUnit", "battery", bus="bus", p_nom=200, max_hours=4, **efficiencies)
    options = {"threads": 1, "time_limit": PATIENCE, "output_flag": False}
    _, ending = network.optimize(solver_name="highs", solver_options=options, io_api="direct")
    return float(network.objective) if ending == "optimal" else ending


def measure(solver, hours, quadratic):
    """Return the seconds and the cost, after a small run that loads the libraries."""
    solver(*fleet(24, quadratic))
    given, began = fleet(hours, quadratic), time.process_time()
    cost = solver(*given)
    return time.process_time() - began, cost


def compare(hours, quadratic):
    python = os.environ.get("PYPSA_PYTHON", sys.executable)
    # -P keeps this folder's modules from hiding those of the same name.
    command = [python, "-P", __file__, str(hours), str(int(quadratic))]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    row = [f"{hours:,}", "quadratic" if quadratic else "linear"]
    theirs = json.loads(printed.splitlines()[-1])
    for seconds, cost in (measure(with_edframe, hours, quadratic), theirs):
        row += [f"{seconds:.1f} s", cost if isinstance(cost, str) else f"{cost:,.2f}"]
    return row


def run():
    from tests.benchmarks.timing import show

    show(
        "Ten units and a battery",
        ("Hours", "Costs", "edframe", "Its cost", "PyPSA", "Its cost"),
        [compare(HOURS, False), compare(168, True), compare(HOURS, True)],
    )


if __name__ == "__main__":
    print(json.dumps(measure(with_pypsa, *map(int, sys.argv[1:]))))
