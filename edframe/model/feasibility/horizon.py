"""The constraints of a whole horizon as a mixed-integer program, for questions of feasibility."""

from collections.abc import Sequence

import numpy as np

from edframe.model.arrays import Array, Index
from edframe.model.linear.program import Outcome
from edframe.model.linear.rows import Rows
from edframe.model.loops.compiling import clock
from edframe.model.statement import Statement
from edframe.model.tolerances import TOLERANCE

_WORK = 10_000_000
"""Nodes × binaries, for all the searches on one problem together."""
_ROOT_NODES = 500
"""What the root of a search is worth."""
_REFINEMENTS = 30
_ROOMS = (0.002, 0.02, 0.2)
"""Shares of a row's spread. Each is worth as much as the next, so that no row goes without."""


class Horizon:
    """Limits, zones and rows, with each period's balance softened by a miss in MW.

    Where `integer` is false, outputs may lie in zones and between the rows of their curves.
    """

    def __init__(self, problem: Statement, deadline: float) -> None:
        self._problem, self._deadline, self._work = problem, deadline, _WORK
        self._rows = problem.rows.copy()
        self._rows.cost[:] = 0
        self._program = problem.program(self._rows)
        self._periods = np.arange(problem.shape[0])
        self._limits = problem.limit_rows[problem.limit_rows >= 0]
        self.choices = self._program.choices
        self.linear = problem.grid.b is None and all(
            [curves.straight for curves, _ in self._rows.curves]
            + [not constraint.defines("cuts") for constraint in problem.constraints]
        )
        """Whether the program is exact, and needs no refining."""

    def nearest(self, schedule: Array, window: Sequence[Array] | Array, integer: bool) -> Array:
        """The schedule in a window that best meets the demand and the constraints.

        What is curved, such as the losses, is linearized at the given schedule.
        """
        rows, balance = self._linearized(schedule, window)
        _soften(rows, balance, np.inf, 1.0)
        _soften(rows, self._limits, np.inf, 10.0)
        found = self._solve(rows, integer, mip_abs_gap=TOLERANCE).schedule
        return schedule if found is None else found

    def roomiest(self, schedule: Array, window: Sequence[Array], integer: bool) -> Array | None:
        """A balanced schedule that leaves room under as many of the constraints as it can."""
        rows, _ = self._linearized(schedule, window)
        _reward_room(rows, self._limits)
        return self._solve(rows, integer, mip_rel_gap=0.3).schedule

    def _linearized(self, schedule: Array, window: Sequence[Array] | Array) -> tuple[Rows, Index]:
        self._program.refine(schedule)
        self._problem.add_cuts(self._rows, schedule)
        rows = self._rows.copy()
        rows.least[rows.power], rows.most[rows.power] = window
        balance = self._problem.add_balance(rows, self._periods, schedule)
        if not self.linear:
            # Staying near the given schedule only breaks ties, which lets the linearization settle.
            held = rows.add(rows.power[..., None], lower=schedule, upper=schedule)
            _soften(rows, held.ravel(), np.inf, 1e-4)
        return rows, balance

    def relaxed(
        self, schedule: Array, misses: Array, integer: bool, loose: bool, soft: Index | None = None
    ) -> Outcome:
        """Bound the least miss of the demand, and of the rows `soft`, from below.

        Each period may miss its demand by `misses`; the first that is free is the one that
        counts. If `loose`, every row gives way by the tolerance, so that an outcome of
        "infeasible" proves that no schedule is feasible.
        """
        problem, rows = self._problem, self._rows.copy()
        if loose and len(rows.lower):
            give = TOLERANCE * np.maximum(abs(rows.matrix).max(axis=1).toarray().ravel(), 1)
            rows.lower, rows.upper = rows.lower - give, rows.upper + give
        prices = np.arange(len(misses)) == np.append(misses, np.inf).argmax()
        short, spilled = rows.variables((2, len(misses)), 0, misses + 2 * TOLERANCE * loose)
        rows.charge(np.array([short, spilled]), prices)
        if soft is not None:
            _soften(rows, soft, np.inf, 1.0)
        for _ in range(1 if self.linear else _REFINEMENTS):
            balance = problem.add_balance(
                rows, self._periods, schedule, (problem.low, problem.high)
            )
            rows.include(balance[..., None], np.column_stack([short, spilled]), [1, -1])
            outcome = self._solve(rows, integer, mip_abs_gap=TOLERANCE / 10, mip_rel_gap=1e-7)
            if outcome.schedule is None or outcome.status != "optimal":
                break
            moved, schedule = np.abs(outcome.schedule - schedule).max(), outcome.schedule
            self._program.refine(schedule)
            curved = problem.add_cuts(rows, schedule) or self._program.understates(outcome)
            if not curved and (problem.grid.b is None or moved < 1e-4):
                break
        return outcome

    def _solve(self, rows: Rows, integer: bool, **options: float) -> Outcome:
        binaries = self._program.choices * integer
        if binaries and self._work <= 0:
            return Outcome(status="limit", bound=-np.inf, nodes=0)
        self._program.rows = rows
        outcome = self._program.solve(
            self._deadline - clock(),
            integer=integer,
            start=None,
            free=None,
            mip_max_nodes=max(self._work // 2 // max(binaries, 100), 1),
            primal_feasibility_tolerance=1e-9,
            **options,
        )
        self._work -= binaries * (_ROOT_NODES + outcome.nodes)
        return outcome


def _soften(rows: Rows, which: Index, most: float, price: float) -> None:
    """Let rows be missed either way, at a price."""
    misses = rows.variables((*which.shape, 2), 0, most)
    rows.include(which[..., None], misses, [1, -1])
    rows.charge(misses, price)


def _reward_room(rows: Rows, which: Index) -> None:
    """Pay for keeping away from the limits of these rows."""
    width = np.nan_to_num(rows.most - rows.least, posinf=0)
    for curves, columns in rows.curves:
        low, high = rows.least[rows.power], rows.most[rows.power]
        width[columns] = np.ptp([curves.cost(at) for at in (low, (low + high) / 2, high)], axis=0)
    matrix, lower, upper = rows.matrix[which], rows.lower[which], rows.upper[which]
    spread = np.minimum(np.sqrt(matrix.power(2) @ width**2), 2 * (upper - lower))
    rooms = rows.variables((len(which), len(_ROOMS)), 0, 1)
    rows.charge(rooms, -1.0)
    # Each side gets a copy of the row, with the room added on the way to its limit.
    entries = matrix.tocoo()
    for side in (
        rows.add(rooms, np.outer(spread, _ROOMS), upper=upper),
        rows.add(rooms, -np.outer(spread, _ROOMS), lower=lower),
    ):
        rows.include(side[entries.row], entries.col, entries.data)
