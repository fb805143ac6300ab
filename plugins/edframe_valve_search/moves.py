"""The best move within a group of units, for several periods at once."""

import functools
from typing import NamedTuple

import numpy as np

import edframe
from edframe import Index
from edframe_valve_search.corners import Corners
from edframe_valve_search.screening import Trials, screen

SINGLES = 256
"""How many of the most promising one-unit moves each scan tries."""
_MOST_AT_ONCE = 16
_NEGLIGIBLE = 1e-10
"""As a share of the group's cost."""
_ROUNDING = 1e-10
"""MW by which an absorbing unit may overshoot its window, and be put back on the end of it."""


class Move(NamedTuple):
    """New outputs for each row, and what its best move saves in $/h: -inf if it has none.

    `units` and `outputs` have three columns per move, the best move first: two stepping units,
    then the absorber. Unit -1 is no unit.
    """

    saving: edframe.Array
    units: Index
    outputs: edframe.Array


class Moves:
    """The steps that a group's units can take to their corners, the most promising first.

    Each row is a period and a group, `units`, of shape (rows, members). No two rows' periods may
    be tied by a ramp. Step 0 moves nothing, so a single step is a pair with step 0.
    """

    def __init__(
        self,
        problem: edframe.DispatchProblem,
        near: edframe.Neighbourhood,
        corners: Corners,
        schedule: edframe.Array,
        periods: Index,
        units: Index,
        held: Index | None = None,
    ) -> None:
        self._problem, self._near, self._units = problem, near, units
        self._schedule, self._periods = schedule, periods
        rows, outputs = np.arange(len(periods))[:, None], schedule[periods]
        low, high = (end[rows, units] for end in problem.window(schedule, periods))
        self._power = power = outputs[rows, units]
        self._low = np.minimum(problem.bands.ceil(low, units), power)
        self._high = np.maximum(problem.bands.floor(high, units), power)
        if held is not None:
            stays = units == held[:, None]
            self._low[stays] = self._high[stays] = power[stays]
        self._cost = near.cost(power, units, periods[:, None])
        self._delivery = problem.grid.delivery(outputs)[rows, units]
        self.least = _NEGLIGIBLE * np.abs(self._cost).sum(axis=1)
        """The $/h that a move must save in each row, to be worth making."""

        target = corners.around(power, units).clip(self._low[..., None], self._high[..., None])
        target.sort(axis=-1)
        step = target - power[..., None]
        extra = near.cost(target, units[..., None], periods[:, None, None]) - self._cost[..., None]
        supply = step * self._delivery[..., None]
        if (b := problem.grid.b) is not None:
            supply -= step**2 * b[units, units][..., None]
        useful = np.abs(step) > _ROUNDING
        useful[..., 1:] &= target[..., 1:] > target[..., :-1]
        reduced = np.where(useful, extra - _price(extra, supply) * supply, np.inf)

        def ranked(values: edframe.Array | Index, nothing: float = 0) -> edframe.Array:
            flat = values.reshape(len(rows), -1)[rows, order]
            return np.hstack([np.full(rows.shape, nothing), flat])

        order = reduced.reshape(len(rows), -1).argsort(axis=1, kind="stable")
        order = order[:, : useful.sum(axis=(1, 2)).max()]
        self._unit = ranked(units.repeat(corners.count, axis=1), -1).astype(np.intp)
        self._target, self._step, self._supply = ranked(target), ranked(step), ranked(supply)
        self._extra, self._reduced = ranked(np.where(useful, extra, np.inf)), ranked(reduced)
        self.costed = target.size
        """How many outputs have been costed."""

    def single(self) -> Move:
        """Each row's best move of one unit."""
        first = np.arange(min(self._unit.shape[1], SINGLES + 1))
        return self._best(np.arange(len(self._unit)), first, np.zeros_like(first))

    def paired(self, rows: Index, limit: int) -> Move:
        """The given rows' best moves among the `limit` most promising pairs of steps."""
        first, second = _pairs(min(self._unit.shape[1], limit + 1), limit)
        if first.size > limit:
            promise = self._reduced[rows[:, None], first] + self._reduced[rows[:, None], second]
            chosen = promise.argsort(axis=1, kind="stable")[:, :limit]
            first, second = first[chosen], second[chosen]
        return self._best(rows, first, second)

    def forced(self, rng: np.random.Generator) -> Move:
        """Each row's best move that begins with a promising step drawn at random."""
        rows, count = self._unit.shape
        first = rng.integers(min(count - 1, 1), min(count, self._units.shape[1] + 1), (rows, 1))
        first, second = np.broadcast_arrays(first, np.arange(min(count, SINGLES)))
        return self._best(np.arange(rows), first, second, forced=True)

    def _best(self, rows: Index, first: Index, second: Index, forced: bool = False) -> Move:
        """Try each pair of steps with every other member as the absorber."""
        at = rows[:, None]
        one, two, members = self._unit[at, first], self._unit[at, second], self._units[at]
        power = self._power[at] + self._absorbed(at, first, second)
        low, high = self._low[at], self._high[at]
        valid = (power >= low - _ROUNDING) & (power <= high + _ROUNDING)
        valid &= (members != one[..., None]) & (members != two[..., None])
        valid &= (one != two)[..., None]

        row, pair, member = np.nonzero(valid)
        own = rows[row], member
        landed, absorbers = power[valid].clip(self._low[own], self._high[own]), self._units[own]
        saved = self._cost[own] - self._near.cost(landed, absorbers, self._periods[own[0]])
        saved -= (self._extra[at, first] + self._extra[at, second])[row, pair]
        if self._problem.bands.zoned.size:
            saved[self._problem.bands.depth(landed, absorbers) > _ROUNDING] = -np.inf
        self.costed += landed.size

        saving = np.full(valid.shape, -np.inf)
        saving[valid], power[valid] = saved, landed
        # Without losses, moves that share no unit don't affect each other: one scan serves many.
        most = 1 if forced or self._problem.grid.b is not None else _MOST_AT_ONCE
        targets = self._target[at, first], self._target[at, second]
        trials = Trials(saving, (one, two, self._units[rows]), (*targets, power))
        if self._problem.constraints:
            least = np.full(len(rows), -np.inf) if forced else self.least[rows]
            screen(trials, least, self._near, self._schedule, self._periods[rows])
            most = 1
        return _chosen(trials, self.least[rows], most)

    def _absorbed(self, at: Index, first: Index, second: Index) -> edframe.Array:
        """The MW that each member alone must move to balance each pair; NaN if it can't.

        With losses this is what `Grid.step` gives, but from the matrix's entries for the
        three units alone, so a trial's work doesn't grow with the fleet.
        """
        need = -self._supply[at, first] - self._supply[at, second]
        if (b := self._problem.grid.b) is None:
            return need[..., None]
        one, two = self._unit[at, first][..., None], self._unit[at, second][..., None]
        step_one, step_two = self._step[at, first][..., None], self._step[at, second][..., None]
        members = self._units[at]
        need = need[..., None] + 2 * b[one, two] * step_one * step_two
        delivery = self._delivery[at] - 2 * (
            b[one, members] * step_one + b[two, members] * step_two
        )
        return self._problem.grid.root(need, delivery, b[members, members])


def _chosen(trials: Trials, least: edframe.Array, most: int) -> Move:
    """Each row's best move, joined by the next best that save over `least` and share no unit."""
    saving, (one, two, members), outputs = trials
    row = np.arange(len(saving))
    found: list[Move] = []
    while len(found) < most:
        pair, member = np.divmod(saving.reshape(len(row), -1).argmax(axis=1), saving.shape[2])
        saved = saving[row, pair, member]
        moved = np.column_stack([one[row, pair], two[row, pair], members[row, member]])
        if found:
            moved[saved <= least] = -1
        targets = outputs[0][row, pair], outputs[1][row, pair], outputs[2][row, pair, member]
        found.append(Move(saved, moved, np.column_stack(targets)))
        if not (saved > least).any():
            break
        taken = np.where(moved < 0, -2, moved).T[..., None]
        saving[((one == taken) | (two == taken)).any(axis=0)] = -np.inf
        saving.swapaxes(1, 2)[(members == taken).any(axis=0)] = -np.inf
    savings, moved_units, new_outputs = zip(*found, strict=True)
    return Move(savings[0], np.hstack(moved_units), np.hstack(new_outputs))


def _price(extra: edframe.Array, supply: edframe.Array) -> edframe.Array:
    """The $/MWh at which the members' favourite steps about cancel, of shape (rows, 1, 1).

    A move's change in cost is the sum of its units' reduced costs, `extra − price · supply`, at
    any price. At this one few of them are far below zero, so a high one rules a step out.
    """
    rows, members = np.ogrid[: extra.shape[0], : extra.shape[1]]
    moves = np.abs(supply) > _ROUNDING
    slopes = np.divide(extra, supply, out=np.full(extra.shape, np.inf), where=moves)
    slopes = np.sort(slopes.reshape(len(extra), -1), axis=1)
    slopes[np.isinf(slopes)] = 0
    low, high = np.zeros_like(rows), np.maximum(moves.sum(axis=(1, 2)) - 1, 0)[:, None]
    while (low < high).any():
        middle = (low + high) // 2
        price = (slopes[rows, middle] + slopes[rows, np.minimum(middle + 1, high)]) / 2
        reduced = extra - price[..., None] * supply
        favourite = rows, members, reduced.argmin(axis=-1)
        short = (supply[favourite] * (reduced[favourite] < 0)).sum(axis=1, keepdims=True) < 0
        low, high = (
            np.where(short, np.minimum(middle + 1, high), low),
            np.where(short, high, middle),
        )
    found: edframe.Array = slopes[rows, low][..., None]
    return found


@functools.lru_cache(maxsize=64)
def _pairs(count: int, limit: int) -> tuple[Index, Index]:
    """The pairs of ranked steps that can be among the `limit` with the least sums."""
    first, second = np.triu_indices(count, int(count > 1))
    # A pair's sum is no less than that of any pair whose ranks are both as good.
    keep = first * (2 * second - first - 1) // 2 <= limit
    return first[keep], second[keep]
