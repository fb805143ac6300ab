"""The exact optimizer beside SCIP, on systems that mix the kinds of constraint with hard curves."""

import random
from collections import Counter

import hypothesis
import pytest

import edframe
from edframe import testing
from edframe.testing.arithmetic import objective_of
from edframe.testing.kind import compatible, known_kinds
from tests.scip import solve_with_scip

SYSTEMS, SETTLED, MOST_OPEN = 100, 90, 2
HARD = {
    "valves": lambda system: any(s.valve_e for unit in system.units for s in unit.segments),
    "zones": lambda system: any(len(unit.bands) > 1 for unit in system.units),
    "losses": lambda system: system.losses is not None,
    "ramps": lambda system: any(unit.ramp_up or unit.ramp_down for unit in system.units),
}


def mixed_case(seed, max_units=4, max_periods=3):
    """One to three kinds, of which the first takes turns, and two or more hard features."""
    rng, kinds = random.Random(seed), list(known_kinds().values())
    chosen = compatible([kinds[seed % len(kinds)], *rng.sample(kinds, rng.randrange(3))])
    sizes = {"min_units": 2, "max_units": max_units, "max_periods": max_periods}
    cases = testing.cases(constraints=[kind.name for kind in chosen], **sizes)
    settings = hypothesis.settings(max_examples=1000, database=None, phases=["generate"])

    def is_hard(case):
        return sum(has(case.system) for has in HARD.values()) >= 2

    return hypothesis.find(cases, is_hard, settings=settings, random=rng)


def compare(case, seconds=2):
    """Hold `exact` to what is known to be feasible, and say "settled", "unsettled" or "open".

    SCIP meets each row to 1e-6 of its size. Its bound is now and then above a feasible cost, so a
    cheaper answer that the plain arithmetic accepts is no fault, and counts as not settled.
    """
    system = case.system
    result = edframe.solve(system, seed=1)
    theirs = solve_with_scip(system, time_limit=seconds, gap=1e-7)
    tolerance = 1e-3 + 2e-5 * abs(result.objective)
    assert testing.violations_of(system, result.point) == []
    cost = objective_of(system, result.point)
    assert result.objective == pytest.approx(cost, rel=1e-9, abs=1e-7)
    assert result.lower_bound <= objective_of(system, case.schedule) + 1e-6 + 1e-9 * abs(cost)
    assert result.lower_bound <= theirs.cost + tolerance, "SCIP found a schedule below the bound"
    if cost - result.lower_bound > 1e-5 + 1e-6 * abs(cost):
        assert any("stopped before" in note for note in result.notes)
        return "open"
    return "settled" if theirs.proven and theirs.cost <= cost + tolerance else "unsettled"


def test_exact_agrees_with_scip_on_a_hundred_mixed_systems():
    cases = [mixed_case(seed) for seed in range(SYSTEMS)]
    assert len(set(cases)) == SYSTEMS
    features = Counter(name for name, has in HARD.items() for case in cases if has(case.system))
    assert min(features[name] for name in HARD) >= SYSTEMS / 4
    outcomes = Counter()
    for seed, case in enumerate(cases):
        try:
            outcomes[compare(case)] += 1
        except Exception as error:
            error.add_note(f"mixed_case({seed}) is {case!r}")
            raise
    assert outcomes["settled"] >= SETTLED
    assert outcomes["open"] <= MOST_OPEN


def test_a_commitment_is_proven_with_costs_in_rupiah():
    """Both give 100 MW and spill, and then 605 and 100 MW."""
    unit = {"p_min": 100, "p_max": 700, "linear": 2e5, "quadratic": 500, "must_run": 1}
    fleet = {"unit": ["A", "B"]} | {key: [value] * 2 for key, value in unit.items()}
    day = {"demand": [50, 705], "B available": [700, 100], "solar available": [0, 0]}
    result = edframe.solve(fleet, demand=day, commit=True, unserved=1e8, surplus=0, seed=1)
    assert result.optimal
    assert result.cost == pytest.approx(3 * 25e6 + 2e5 * 605 + 500 * 605**2)
