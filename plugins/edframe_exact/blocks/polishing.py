"""The optimum near a schedule: the discrete choices stay, and the rest is a convex program."""

from edframe import Array
from edframe_exact.blocks import quadratic
from edframe_exact.blocks.block import Block
from edframe_exact.blocks.hull import Hull
from edframe_exact.blocks.region import Region
from edframe_exact.effort import Effort


def polish(block: Block, schedule: Array, effort: Effort, gap: float = 1e-11) -> None:
    """Find the optimum among the schedules that keep every output on its convex stretch."""
    schedule = schedule.clip(*block.problem.bands.around(schedule)).clip(block.low, block.high)
    low, high = block.pieces.stretch_around(schedule, block.two_sided)
    region = Region.of(
        block, low.clip(block.low, block.high), high.clip(block.low, block.high), schedule
    ).without_ends()
    if quadratic.suits(block, region):
        bound, _ = quadratic.solve(block, region, effort)
        if bound >= block.cutoff:
            return
    hull = Hull(block, region)
    hull.tighten(gap, effort)
    hull.settle(effort)
