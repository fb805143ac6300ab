"""The order in which periods and groups of units are searched."""

from collections.abc import Iterator

import numpy as np

import edframe
from edframe import Index, Mask
from edframe_valve_search.corners import Corners
from edframe_valve_search.moves import SINGLES, Move, Moves

_PATIENCE = 3
"""How many deals into groups in a row may save nothing, before a period counts as settled."""
_MOST_SWEEPS = 50
_MOST_MOVES = 20
"""Per member of a group, in one visit."""
_MOST_KICKED = 12
"""Periods, in one kick."""
_MOST_TRIALS = 500_000
"""How many trial moves are held in memory at once."""
_LEAST_SLIDE = 0.01
"""MW."""
_PROGRESS = 1e-7
"""The share of a period's cost that must be saved for another search of it and its neighbours."""


class Descent:
    """A schedule that stays feasible while its cost falls."""

    def __init__(
        self,
        problem: edframe.DispatchProblem,
        point: edframe.Array,
        context: edframe.Context,
        group: int,
        pairs: int,
    ) -> None:
        self.schedule = point.reshape(problem.shape).copy()
        self.movable = np.flatnonzero((problem.high > problem.low).any(axis=0))
        self._problem, self._context, self._pairs = problem, context, pairs
        self._corners, self._near = Corners(problem), edframe.Neighbourhood(problem, context)
        self._groups = -(-self.movable.size // group)
        self._patience = _PATIENCE if self._groups > 1 else 1
        self._deals_left = np.full(len(self.schedule), self._patience)
        self._absorber = np.zeros(len(self.schedule), dtype=np.intp)
        # Periods that are searched at once must not be tied by a ramp.
        self._stride = min(2, len(self.schedule)) if problem.coupled else 1
        trials = max(pairs, SINGLES) * min(self.movable.size + 1, group)
        self._batch = max(_MOST_TRIALS // max(trials, problem.shape[1]), 1)

    @property
    def can_go_on(self) -> bool:
        """Whether both time and evaluations are left."""
        return self._context.seconds_left > 0 and self._context.remaining > 0

    def settle(self) -> None:
        """Make moves that save, until no period has any."""
        for _ in range(_MOST_SWEEPS):
            for periods in self._unsettled():
                before = self.schedule[periods]
                for units in self._deal(periods):
                    if not self.can_go_on:
                        return
                    self._descend(periods, units)
                self._deals_left[periods] -= 1
                self._unsettle(periods[self._saved(periods, before) > _PROGRESS])

    def slide(self) -> bool:
        """Go up to the limits that have refused moves, and along them. Say if that saved."""
        if not self._near.blocked:
            return False
        before, periods = self.schedule.copy(), np.arange(len(self.schedule))
        self._near.slide(self.schedule, _LEAST_SLIDE)
        moved = np.abs(self.schedule - before).max(axis=1) > _LEAST_SLIDE
        self._deals_left[moved] = self._patience
        self._unsettle(periods[moved])
        return bool(moved.any())

    def kick(self) -> None:
        """Force a step on one unit, let the others adapt, then free it. Undo it if that failed."""
        rng = self._context.rng
        periods = np.arange(rng.integers(self._stride), len(self.schedule), self._stride)
        most = min(_MOST_KICKED, self._batch) if self._near.separate else 1
        periods = rng.choice(periods, min(periods.size, most), replace=False)
        before, absorber = self.schedule[periods], self._absorber[periods]
        units = next(self._deal(periods))
        moves = Moves(self._problem, self._near, self._corners, self.schedule, periods, units)
        move = moves.forced(rng)
        self._spend(moves)
        possible = self._apply(periods, move, np.isfinite(move.saving), -np.inf)
        self._descend(periods[possible], units[possible], held=move.units[possible, 0])
        self._descend(periods[possible], units[possible])
        saved = self._saved(periods, before)
        lost = saved <= 0
        if not self._near.apply(self.schedule, periods[lost], before[lost], -np.inf).all():
            lost[:], saved[:] = True, 0
            self.schedule[periods] = before
        self._absorber[periods[lost]] = absorber[lost]
        self._unsettle(periods[saved > _PROGRESS])

    def _saved(self, periods: Index, before: edframe.Array) -> edframe.Array:
        """The share of each period's cost that has gone since it was `before`."""
        problem = self._problem
        old, new = map(problem.curves.cost, (before, self.schedule[periods]))
        saved = (old - new).sum(axis=1)
        if problem.constraints:
            both = np.array([self.schedule] * 2)
            both[0, periods] = before
            saved -= np.diff(problem.added_cost(both)) / problem.hours * (saved != 0)
        share: edframe.Array = saved / (np.abs(old).sum(axis=1) + 1e-9)
        return share

    def _unsettled(self) -> Iterator[Index]:
        for offset in range(self._stride):
            periods = offset + self._stride * np.flatnonzero(
                self._deals_left[offset :: self._stride]
            )
            for start in range(0, periods.size, self._batch):
                yield periods[start : start + self._batch]

    def _unsettle(self, periods: Index) -> None:
        if self._groups > 1:
            self._deals_left[periods] = self._patience
        if self._problem.coupled:
            beside = np.append(periods - 1, periods + 1)
            self._deals_left[beside[(beside >= 0) & (beside < len(self.schedule))]] = self._patience

    def _deal(self, periods: Index) -> Iterator[Index]:
        """Deal the fleet into random groups, each of shape (periods, members).

        The unit that absorbed last joins each: it is off its corners, so it absorbs cheaply.
        """
        if self._groups == 1:
            yield np.tile(self.movable, (periods.size, 1))
            return
        for group in np.array_split(self._context.rng.permutation(self.movable), self._groups):
            yield np.column_stack([np.tile(group, (periods.size, 1)), self._absorber[periods]])

    def _descend(self, periods: Index, units: Index, held: Index | None = None) -> None:
        """Make each period's best move among `units`, again and again. `held` units stay put."""
        held = np.full(periods.size, -1) if held is None else held
        for _ in range(_MOST_MOVES * units.shape[1]):
            if not periods.size or not self.can_go_on:
                return
            moves = Moves(
                self._problem, self._near, self._corners, self.schedule, periods, units, held
            )
            move = moves.single()
            won = self._apply(periods, move, move.saving > moves.least)
            if self._pairs and (stuck := np.flatnonzero(~won)).size:
                move = moves.paired(stuck, self._pairs)
                won[stuck] = self._apply(periods[stuck], move, move.saving > moves.least[stuck])
            self._spend(moves)
            periods, units, held = periods[won], units[won], held[won]

    def _apply(self, periods: Index, move: Move, wanted: Mask, least: float = 0) -> Mask:
        row, column = np.nonzero((move.units >= 0) & wanted[:, None])
        outputs = self.schedule[periods]
        outputs[row, move.units[row, column]] = move.outputs[row, column]
        wanted[wanted] = self._near.apply(self.schedule, periods[wanted], outputs[wanted], least)
        self._absorber[periods[wanted]] = move.units[wanted, 2]
        return wanted

    def _spend(self, moves: Moves) -> None:
        """Count the outputs that were costed, as so many whole schedules."""
        self._context.spend(min(-(-moves.costed // self.schedule.size), self._context.remaining))
