"""A block as a mixed-integer program that chooses a stretch of its curve for every output."""

import numpy as np

from edframe_exact.block import Block
from edframe_exact.effort import Effort
from edframe_exact.polishing import polish

_REFINEMENTS = 25
_PER_NODE_AND_CHOICE = 1e-5
_ROOT_NODES = 300
"""HiGHS's work: that of a node, and the number of nodes that the root is worth."""


def choose(block: Block, effort: Effort, rng: np.random.Generator) -> None:
    """Solve the program, and refine it where it erred, for as long as the gap narrows."""
    problem, rows, window = block.problem, block.rows.copy(), (block.low, block.high)
    rows.charge(rows.curve(problem.curves), problem.hours)
    program, stalls = problem.program(rows), 0
    per_node = _PER_NODE_AND_CHOICE * (program.choices + rows.power.size)
    problem.add_balance(rows, block.periods, block.near, window)
    for _ in range(_REFINEMENTS):
        # No count of nodes limits the work at the root.
        if block.closed or effort.exhausted or effort.work < _ROOT_NODES * per_node or stalls == 2:
            break
        if block.schedule is not None:
            program.refine(block.schedule)
        gap = block.cost - block.bound
        wanted = min(gap / 100 / (abs(block.bound) + 1), 1e-3) if np.isfinite(gap) else 1e-3
        outcome = program.solve(
            effort.seconds,
            start=block.schedule,
            mip_rel_gap=max(block.gap / 10, wanted),
            mip_abs_gap=0.0,
            mip_max_nodes=int(np.clip(min(effort.work / per_node, effort.nodes), 1, 1e9)),
            # Once there is a good start, these searches only take most of the time.
            mip_heuristic_run_rins=block.schedule is None,
            mip_heuristic_run_rens=block.schedule is None,
            mip_heuristic_run_root_reduced_cost=block.schedule is None,
        )
        effort.spend(per_node * (outcome.nodes + _ROOT_NODES), outcome.nodes)
        if (schedule := outcome.schedule) is None:
            if outcome.status == "limit":
                block.raise_bound(outcome.bound)
            break
        block.offer(schedule, rng)
        polish(block, schedule, effort)
        block.raise_bound(outcome.bound)
        program.refine(schedule)
        problem.add_cuts(rows, schedule)
        if problem.grid.b is not None:
            problem.add_balance(rows, block.periods, schedule, window)
        stalls = stalls + 1 if block.cost - block.bound > 0.95 * gap else 0
