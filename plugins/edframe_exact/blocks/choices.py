"""A block as a mixed-integer program that chooses a stretch of its curve for every output."""

from typing import TYPE_CHECKING

import numpy as np

from edframe import Array, Mask
from edframe_exact.blocks.block import Block
from edframe_exact.blocks.polishing import polish
from edframe_exact.effort import Effort

if TYPE_CHECKING:
    from edframe.model.linear.program import Outcome

_REFINEMENTS = 25
_PER_NODE_AND_CHOICE = 1e-5
_ROOT_NODES = 300
"""HiGHS's work: that of a node, and the number of nodes that the root is worth."""
_PER_PIVOT_AND_ROW = 1e-8
_NEARBY_NODES = 20
_FEW_CHOICES = 100
_HOURLY_COINS = 1.0, 1e5
"""What a typical unit may cost in the program."""


class Choices:
    """The program, which is refined wherever it errs. `count` is the number of its binaries."""

    def __init__(self, block: Block, rng: np.random.Generator) -> None:
        self._block, self._rng = block, rng
        problem, self._rows = block.problem, block.rows.copy()
        costs, coin = problem.curves, _coin(block)
        in_coins = costs.like().plus(costs, 1 / coin).breaking_as(costs)
        self._rows.charge(self._rows.curve(in_coins), problem.hours * coin)
        self._program = problem.program(self._rows)
        self.count = self._program.choices
        self._per_node = _PER_NODE_AND_CHOICE * (self.count + self._rows.power.size)
        self._balance(block.near)
        if problem.system.losses is None:
            for columns, weights, lower in self._rows.hints:
                self._rows.add(columns, weights, lower=lower)

    def search(self, effort: Effort, poor: float = np.inf) -> None:
        """Solve and refine, for as long as the gap narrows.

        While the relative gap is `poor`, or there is no schedule, HiGHS runs all its heuristics.
        """
        block, per_node, stalls = self._block, self._per_node, 0
        # Among many equal schedules the bound rises in fits, which a small program can wait for.
        cheap = self.count <= _FEW_CHOICES and not block.problem.curves.valve_e.any()
        patience = 8 if cheap else 2
        for _ in range(_REFINEMENTS):
            # No count of nodes limits the work at the root.
            if block.closed or effort.exhausted or effort.work < _ROOT_NODES * per_node:
                break
            if block.schedule is not None:
                self._program.refine(block.schedule)
            gap = block.cost - block.bound
            share = gap / (abs(block.bound) + 1) if np.isfinite(gap) else np.inf
            outcome = self._program.solve(
                effort.seconds,
                start=block.schedule,
                mip_rel_gap=max(block.gap / 10, 0.9 * block.gap - 1e-6, min(share / 100, 1e-3)),
                mip_abs_gap=0.0,
                mip_max_nodes=int(np.clip(min(effort.work / per_node, effort.nodes), 1, 1e9)),
                # Once there is a good start, these searches only take most of the time.
                mip_heuristic_run_rins=bool(share >= poor),
                mip_heuristic_run_rens=bool(share >= poor),
                mip_heuristic_run_root_reduced_cost=bool(share >= poor),
                mip_find_analytic_centre=self._rows.power.size < 1000,
            )
            effort.spend(per_node * (outcome.nodes + _ROOT_NODES), outcome.nodes)
            self._take(outcome, effort)
            self._raise_bound(outcome)
            stalls = stalls + 1 if block.cost - block.bound > 0.95 * gap else 0
            if outcome.schedule is None or stalls == patience:
                break

    def relax(self, effort: Effort) -> "Outcome":
        """Raise the bound by the program in which an output may mix its stretches."""
        per_pivot = _PER_PIVOT_AND_ROW * (len(self._rows.lower) + 4 * self._rows.power.size)
        outcome = self._program.solve(
            effort.seconds,
            integer=False,
            simplex_iteration_limit=int(np.clip(effort.work / per_pivot, 1, 1e9)),
        )
        effort.spend(per_pivot * outcome.pivots)
        self._raise_bound(outcome)
        return outcome

    def search_near(self, schedule: Array, free: Mask, effort: Effort) -> None:
        """Look among the schedules in which only the `free` outputs leave their stretches."""
        block = self._block
        per_node = self._per_node * max(float(free.mean()), 0.05)
        if block.closed or effort.exhausted or effort.work < _ROOT_NODES * per_node:
            return
        outcome = self._program.solve(
            effort.seconds,
            start=schedule,
            free=free,
            enough=block.bound + 0.95 * block.gap * min(abs(block.bound), 1e100),
            mip_rel_gap=2e-3,
            mip_max_nodes=_NEARBY_NODES,
            mip_find_analytic_centre=False,
            mip_heuristic_run_feasibility_jump=False,
        )
        effort.spend(per_node * (outcome.nodes + _ROOT_NODES))
        self._take(outcome, effort)

    def _take(self, outcome: "Outcome", effort: Effort) -> None:
        """Give the block the outcome's schedule, and make the program exact there."""
        if (schedule := outcome.schedule) is None:
            return
        block, problem = self._block, self._block.problem
        block.offer(schedule, self._rng)
        # With straight curves the schedule can't be bettered, and a large polish is dear.
        exact = block.schedule is not None and np.array_equal(block.schedule, schedule)
        if not (exact and problem.switched.any()) or self._program.understates(outcome):
            polish(block, schedule, effort)
        self._program.refine(schedule)
        problem.add_cuts(self._rows, schedule)
        if problem.grid.b is not None:
            self._balance(schedule)

    def _raise_bound(self, outcome: "Outcome") -> None:
        # Where no unit is switched, the branching is quick to confirm that there is no schedule.
        if outcome.status != "infeasible" or self._block.problem.switched.any():
            self._block.raise_bound(outcome.bound)

    def _balance(self, near: Array) -> None:
        block = self._block
        block.problem.add_balance(self._rows, block.periods, near, (block.low, block.high))


def _coin(block: Block) -> float:
    """The $ in which the program counts costs.

    HiGHS meets rows to a fixed tolerance. With costs in rupiah, rounding alone would miss that, and
    it would take feasible schedules for infeasible.
    """
    typical = block.pieces.sizes[0] / block.problem.shape[1] or 1.0
    return float(2 ** np.round(np.log2(typical / np.clip(typical, *_HOURLY_COINS))))
