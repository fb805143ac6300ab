"""The cheapest small move of all outputs at once, which can follow any number of binding limits.

Each output may rise or fall by a step, as far as its next corner. Over that step every curve is
replaced by its chord, which leaves a linear program on the constraints' own rows. It is the method
of approximation programming of Griffith and Stewart (1961).
"""

from collections.abc import Callable

import numpy as np

from edframe.model.arrays import Array, Index
from edframe.model.linear.highs import Highs
from edframe.model.statement import Statement
from edframe.model.tolerances import ROUNDING

_CORRECTIONS = 8
_MOST_DIFFERENCED = 1000
"""Outputs. A constraint that lacks rows is tried on two whole schedules for each."""


class Slide:
    """The linear program around one feasible schedule, for steps of up to `step` MW."""

    def __init__(self, problem: Statement, schedule: Array, step: float) -> None:
        self._problem, self._schedule = problem, schedule
        self._ends = _window(problem, schedule, step)
        self._room = np.abs(self._ends - schedule)
        self._rows = rows = problem.rows.copy()
        self._moves = rows.variables(self._room.shape, 0, self._room)
        self._bent: list[tuple[Index, Callable[[Array], Array]]] = []
        """Rows that stand for a curved function of the outputs, each with that function."""
        down, up = self._moves
        linked = np.stack([rows.power, down, up], axis=-1)
        rows.add(linked, [1, 1, -1], lower=schedule, upper=schedule)
        rows.least[rows.power], rows.most[rows.power] = -np.inf, np.inf
        rows.charge(self._moves, problem.hours * self._chords(problem.curves.cost))
        self._add_balance()
        self._add_curves()
        if schedule.size <= _MOST_DIFFERENCED:
            self._add_differences()

    def _chords(self, function: Callable[[Array], Array]) -> Array:
        """What a function of each output gains per MW of fall and of rise, (2, periods, units)."""
        return self._rates(function(self._ends) - function(self._schedule))

    def _rates(self, change: Array) -> Array:
        rates = np.where(self._room > ROUNDING, change, 0) / np.maximum(self._room, ROUNDING)
        # On a concave stretch, rising and falling at once would seem to pay.
        excess = np.minimum(rates.sum(axis=-3, keepdims=True), 0) / 2
        return np.asarray(rates - excess * (self._room > ROUNDING).all(axis=0))

    def _add_balance(self) -> None:
        grid, rows, start = self._problem.grid, self._rows, self._schedule
        weights = grid.delivery(start)
        balance = rows.add(
            np.hstack([*self._moves]), np.hstack([-weights, weights]), lower=0, upper=0
        )
        if grid.b is not None:
            self._bent.append((balance, lambda power: grid.supply(power) - grid.supply(start)))

    def _add_curves(self) -> None:
        rows = self._rows
        for curves, columns in rows.curves:
            value = curves.cost(self._schedule)
            defined = rows.add(columns[..., None], -1, lower=-value, upper=-value)
            rows.include(defined, self._moves, self._chords(curves.cost))
            self._bent.append((defined, self._change_in(curves.cost)))

    def _change_in(self, function: Callable[[Array], Array]) -> Callable[[Array], Array]:
        before = function(self._schedule)
        return lambda power: function(power) - before

    def _add_differences(self) -> None:
        """Give rows to the constraints that have none, or not all, by trying each step alone."""
        problem, rows, start = self._problem, self._rows, self._schedule
        vague = [c for c in problem.constraints if c.defines("cuts") or not c.defines("rows")]
        if not vague:
            return
        alone = np.eye(start.size, dtype=bool).reshape(-1, *start.shape)
        trials = np.where(alone, self._ends[:, None], start).reshape(-1, *start.shape)

        def rates(values: Array, before: Array) -> Array:
            return self._rates((values - before).T.reshape(-1, *self._room.shape))

        for each in vague:
            if each.defines("cost") and not each.defines("rows"):
                costs = (
                    problem.ask(each, "cost", power)[:, None] for power in (trials, start[None])
                )
                rows.charge(self._moves, rates(*costs)[0])
        now = problem.excess(start[None], vague)[0]
        weights = rates(problem.excess(trials, vague), now).reshape(len(now), -1)
        near = np.flatnonzero(now + weights.clip(0) @ self._room.ravel() > 0)
        limits = rows.add(self._moves.ravel(), weights[near], upper=np.maximum(-now[near], 0))
        change = self._change_in(lambda power: problem.excess(power[None], vague)[0, near])
        self._bent.append((limits, change))

    def solve(self, holds: Callable[[Array], bool], seconds: float) -> Array | None:
        """The best schedule within the steps, or None if it can't be made one that `holds`.

        Where a chord proves wrong, its row is shifted by the error and the program solved again.
        """
        rows, moves = self._rows, self._moves.ravel()
        solver = Highs(primal_feasibility_tolerance=1e-10)
        try:
            solver.add_columns(rows.cost, rows.least, rows.most)
            solver.add_rows(rows.matrix, rows.lower, rows.upper)
        except OverflowError:
            return None
        for _ in range(_CORRECTIONS):
            if solver.run(seconds) != "optimal":
                break
            moved = solver.solution()[0][self._moves]
            power: Array = (self._schedule - moved[0] + moved[1]).clip(*self._ends)
            for end in self._ends:  # The cheaper fuel may apply only on the very break.
                power = np.where(np.abs(power - end) < ROUNDING / 1000, end, power)
            if holds(power):
                return power
            if (both := moved.min(axis=0) > ROUNDING).any():
                for column in np.where(moved[0] < moved[1], *self._moves)[both]:
                    solver.raw.changeColBounds(column, 0, 0)
                continue
            for bent, change in self._bent:
                numbers = bent.ravel()
                errors = change(power).ravel() - rows.matrix[numbers][:, moves] @ moved.ravel()
                for row, error in zip(numbers, errors, strict=True):
                    solver.raw.changeRowBounds(
                        row, rows.lower[row] - error, rows.upper[row] - error
                    )
        return None


def _window(problem: Statement, schedule: Array, step: float) -> Array:
    """The least and the greatest outputs within a step, a band and the next corners."""
    below, above = problem.curves.corners_around(schedule)
    floor, ceiling = problem.bands.around(schedule)
    low = np.maximum(np.maximum(schedule - step, problem.low), np.maximum(below, floor))
    high = np.minimum(np.minimum(schedule + step, problem.high), np.minimum(above, ceiling))
    return np.array([np.minimum(low, schedule), np.maximum(high, schedule)])
