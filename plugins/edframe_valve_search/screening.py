"""Find the best of many trial moves that the constraints allow."""

from typing import NamedTuple

import numpy as np

import edframe
from edframe import Array, Index

_FIRST = 16
_MOST_OUTPUTS = 1_000_000
"""How many outputs of whole schedules may be put to the constraints in one scan."""


class Trials(NamedTuple):
    """Moves of two stepping units and an absorber, with the $/h that each saves.

    `saving` and the absorbers' outputs have the shape (rows, pairs, members), and the absorbers
    themselves (rows, members). The stepping units and their outputs broadcast to (rows, pairs).
    """

    saving: Array
    units: tuple[Index, Index, Index]
    outputs: tuple[Array, Array, Array]


def screen(
    trials: Trials, least: Array, near: edframe.Neighbourhood, schedule: Array, periods: Index
) -> None:
    """Set to -inf the saving of each move that is not known to be allowed, and mend the others.

    A row's moves are tried in growing batches, best first, until one saves over `least`.
    """
    hoped = trials.saving.reshape(len(periods), -1).copy()
    trials.saving[:] = -np.inf
    most = _MOST_OUTPUTS // (schedule.size * (1 if near.separate else len(periods)))
    most = min(max(most, 2), (hoped > least[:, None]).sum(axis=1).max())
    if not most:
        return
    best = np.argpartition(-hoped, most - 1, axis=1)[:, :most]
    order = np.take_along_axis(hoped, best, axis=1).argsort(axis=1, kind="stable")[:, ::-1]
    best, rows = np.take_along_axis(best, order, axis=1).T, np.arange(len(periods))
    start, end = 0, _FIRST
    while rows.size and start < most:
        chosen = best[start:end, rows]
        pair, member = np.divmod(chosen, trials.saving.shape[2])
        hopeful = hoped[rows, chosen] > least[rows]
        power = np.tile(schedule[periods[rows]], (len(chosen), 1, 1))
        trial, place = np.nonzero(hopeful)
        _move(trials, power, (trial, place), rows[place], pair[hopeful], member[hopeful])
        saved = np.where(hopeful, near.savings(schedule, periods[rows], power), -np.inf)
        trials.saving[rows, pair, member] = saved
        rows = rows[hopeful[-1] & (saved <= least[rows]).all(axis=0)]
        start, end = end, 4 * end


def _move(
    trials: Trials, power: Array, at: tuple[Index, Index], row: Index, pair: Index, member: Index
) -> None:
    """Make one move in each of the places `at` in `power`, (count, rows, units)."""
    shape = trials.saving.shape[:2]
    for units, outputs in zip(trials.units[:2], trials.outputs[:2], strict=True):
        unit = np.broadcast_to(units, shape)[row, pair]
        output = np.broadcast_to(outputs, shape)[row, pair]
        steps = unit >= 0
        power[at[0][steps], at[1][steps], unit[steps]] = output[steps]
    power[at[0], at[1], trials.units[2][row, member]] = trials.outputs[2][row, pair, member]
