"""Fleets of nearly identical valve-point units, where the proof branches on counts."""

import itertools

import numpy as np
import pytest

import edframe
from edframe_exact.periods import tree
from tests.benchmarks.hard_cases import alike


def enumerated(system):
    """The least cost with one unit free, and each of the others on a limit or a valve point."""
    segments, best = [unit.segments[0] for unit in system.units], np.inf
    corners = [[*np.arange(s.p_min, s.p_max, np.pi / s.valve_f), s.p_max] for s in segments]
    for free, own in enumerate(segments):
        power = np.array(list(itertools.product(*corners[:free], [0], *corners[free + 1 :])))
        power[:, free] = system.demand[0] - power.sum(axis=1)
        power = power[(own.p_min <= power[:, free]) & (power[:, free] <= own.p_max)]
        costs = sum(
            s.const
            + s.linear * p
            + s.quadratic * p**2
            + abs(s.valve_e * np.sin(s.valve_f * (s.p_min - p)))
            for s, p in zip(segments, power.T, strict=True)
        )
        best = min(best, costs.min())
    return best


@pytest.mark.parametrize("demand", [555.5, 777.7, 999.9])
def test_branching_on_counts_finds_what_enumeration_does(demand, monkeypatch):
    monkeypatch.setattr(tree, "_PATIENCE", -1)
    system = alike(7, demand, seed=int(demand))
    result = edframe.solve(system)
    assert result.optimal
    assert result.cost == pytest.approx(enumerated(system), abs=1e-4)


def test_twenty_such_units_are_proven():
    assert edframe.solve(alike(20, 2521.62, seed=0)).optimal
