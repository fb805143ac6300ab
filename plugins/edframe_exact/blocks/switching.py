"""A block in which units are switched on and off. Its rows are combinatorial, so HiGHS leads.

The linear relaxation of a large block is as a rule within a fraction of a percent of the optimum,
and what is hard to find is a schedule to match. So the search begins near the relaxation.
"""

import numpy as np

from edframe import Array, Mask
from edframe_exact.blocks.block import Block
from edframe_exact.blocks.choices import Choices
from edframe_exact.effort import Effort

_FEW_CHOICES = 600
"""With no more binaries than these, HiGHS needs no help."""
_POOR = 0.02
_PROPOSALS, _PROPOSED_OUTPUTS = 4, 1000


def switch(block: Block, effort: Effort, rng: np.random.Generator, thorough: bool) -> None:
    """Close in on the optimum by the mixed-integer program."""
    _propose(block, block.near, rng)
    choices = Choices(block, rng)
    if choices.count > _FEW_CHOICES or not thorough:
        relaxed = choices.relax(effort.part(0.9))
        if relaxed.status == "optimal" and thorough:
            assert relaxed.schedule is not None
            assert relaxed.mixed is not None
            _propose(block, relaxed.schedule, rng)
            for free in (relaxed.mixed, _with_small_units(block, relaxed.mixed)):
                choices.search_near(relaxed.schedule, free, effort.part(0.9))
    choices.search(effort, _POOR)


def _propose(block: Block, near: Array, rng: np.random.Generator) -> None:
    """Try what the constraints would have a repair start from, so that a limit finds a schedule."""
    problem = block.problem
    if not block.whole:
        return
    power = np.tile(near, (int(np.clip(_PROPOSED_OUTPUTS // near.size, 1, _PROPOSALS)), 1, 1))
    for constraint in problem.constraints:
        power = problem.ask(constraint, "propose", power, rng)
    for schedule in power:
        block.offer(schedule, rng)


def _with_small_units(block: Block, mixed: Mask) -> Mask:
    """Where the relaxation runs part of a large unit, a few of the smaller half may do instead."""
    size = block.high.max(axis=0)
    small = size <= np.median(size[block.problem.switched])
    return np.asarray(mixed | (mixed.any(axis=1, keepdims=True) & small))
