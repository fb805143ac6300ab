"""A block of tied periods: close in on its optimum from above and from below."""

import itertools

import numpy as np

from edframe_exact.blocks import quadratic
from edframe_exact.blocks.block import Block
from edframe_exact.blocks.choices import Choices
from edframe_exact.blocks.forks import Forks
from edframe_exact.blocks.polishing import polish
from edframe_exact.blocks.region import Region
from edframe_exact.blocks.switching import switch
from edframe_exact.effort import Effort
from edframe_exact.ramps.chains import Chains
from edframe_exact.ramps.paths import Paths

_MOST_PIECES = 3_000_000
"""Periods × pieces. Beyond this no program is built over the whole block."""
_MOST_CHOICES, _MOST_RIPPLED_CHOICES = 2_500, 300
"""Beyond these, without and with valve points, a mixed-integer program is too slow to help."""
_MOST_FORKED = 100
"""Outputs. With more, the branching over the rows only gets what the other means leave."""
_ROUNDS_PER_CHECK = 24
_MANY_ROWS = 500
"""In a period."""


def close_convex(block: Block, effort: Effort) -> None:
    """Solve a block as one quadratic program, if its curves are convex enough."""
    if block.closed or len(block.periods) * len(block.pieces.unit) > _MOST_PIECES:
        return
    region = Region.of(block, block.low, block.high, block.near)
    if quadratic.suits(block, region):
        bound, schedule = quadratic.solve(block, region, effort)
        block.raise_bound(bound)
        if block.schedule is None and len(block.rows.lower) > _MANY_ROWS * len(block.periods):
            _ = block.problem.anchor  # If there is none, this shows it far sooner than branching.
        if schedule is None or block.closed:
            return
        if any(block.two_sided):
            polish(block, schedule, effort)
        elif not effort.exhausted:
            # The solver stalls where the marginal units' slopes are far below the typical one.
            block.raise_bound(quadratic.solve(block, region, effort, typical=1e3)[0])


def close(block: Block, effort: Effort, rng: np.random.Generator, thorough: bool) -> None:
    """Try ever dearer means until the gap closes.

    Only a `thorough` search goes on improving the schedule once the bound is settled.
    """
    problem, size = block.problem, len(block.periods) * len(block.pieces.unit)
    if block.closed or (effort.exhausted and block.bound > -np.inf):
        return
    # Paths and chains follow the steps between periods, and know of nothing else.
    stepped = problem.coupled and block.whole
    if size > _MOST_PIECES and not problem.constraints:
        _reschedule(block, block.near.size if thorough else 3, effort, rng)
        return
    if problem.switched.any():
        small = block.near.size <= _MOST_FORKED
        if size <= _MOST_PIECES:
            switch(block, effort.part(0.8 if small else 0.97), rng, thorough)
        if block.closed or not small:
            return
    forks = Forks(block)
    forks.search(effort.part(0.9), nodes=np.inf if len(block.periods) == 1 else 1)
    block.offer(block.near, rng)
    _polish(block, effort.part(0.3))
    if problem.constraints and block.near.size <= _MOST_FORKED:
        forks.search(effort.part(0.2), nodes=2000)
    if stepped:
        _reschedule(block, 3, effort.part(0.2), rng)
    rippled = problem.curves.valve_e.any()
    if problem.constraints and not rippled:
        _choose(block, effort.part(0.97), rng)
    elif size <= (_MOST_RIPPLED_CHOICES if rippled else _MOST_CHOICES) * (
        1 + 4 * bool(problem.constraints)
    ):
        _choose(block, effort.part(0.7), rng)
    if stepped and not block.rows.cost.any():
        _chain(block, effort.part(0.3 if problem.constraints else 0.6 if thorough else 1), rng)
    if stepped and thorough:
        _reschedule(block, block.near.size, effort.part(0.3 if problem.constraints else 0.95), rng)
    if problem.constraints:
        forks.search(effort.part(0.95))
    if problem.constraints and block.schedule is not None and thorough:
        polish(block, block.schedule, effort, 1e-13)


def _choose(block: Block, effort: Effort, rng: np.random.Generator) -> None:
    if not block.closed and not effort.exhausted:
        Choices(block, rng).search(effort)


def _polish(block: Block, effort: Effort) -> None:
    if block.schedule is not None and not block.closed and not effort.exhausted:
        polish(block, block.schedule, effort, 1e-10)


def _reschedule(block: Block, patience: int, effort: Effort, rng: np.random.Generator) -> None:
    """Move a few units at a time, until that has failed `patience` times in a row."""
    paths, failures, before = Paths(block.problem, rng), 0, block.cost
    while failures < patience and not (block.schedule is None or block.closed or effort.exhausted):
        cost, moved = block.cost, paths.improve(block.schedule, effort)
        if (moved != block.schedule).any():
            block.offer(moved, rng)
        failures = 0 if cost - block.cost > 1e-6 * abs(cost) else failures + 1
    if block.cost < before:
        _polish(block, effort)


def _chain(block: Block, effort: Effort, rng: np.random.Generator) -> None:
    """Raise the bound by chains of nodes, and try the cheapest chain now and then."""
    if block.closed or effort.exhausted:
        return
    hours, gap = block.problem.hours, np.inf
    chains = Chains(block.problem, block.problem.pieces(), block.near)
    for count in itertools.count(1):
        bound, schedule = chains.refine(block.cost / hours, effort)
        block.raise_bound(bound * hours)
        if schedule is None or block.closed or effort.exhausted:
            break
        block.offer(schedule, rng)
        if count % _ROUNDS_PER_CHECK == 0:
            if not block.closed:
                polish(block, schedule, effort, 1e-10)
            if block.cost - bound * hours > 0.9 * gap or count > 20 * _ROUNDS_PER_CHECK:
                break
            gap = block.cost - bound * hours
