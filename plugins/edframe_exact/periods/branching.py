"""Where to part a node, and the two children that result."""

import attrs
import numpy as np

from edframe import Array, DispatchProblem, Index, Mask
from edframe_exact.periods.nodes import Nodes
from edframe_exact.periods.responses import Cells, Response


@attrs.frozen
class Split:
    """For each node, a unit and the output at which to part it, if that is `useful`."""

    unit: Index
    power: Array
    useful: Mask


def or_halve(problem: DispatchProblem, cells: Cells, split: Split) -> Split:
    """Where a split is of no use, halve the unit that lets the losses stray most from a plane."""
    assert problem.grid.b is not None
    low, high = cells.nodes.box
    stray = np.abs(problem.grid.b).max(axis=1) * (high - low) ** 2
    widest = np.arange(len(low)), stray.argmax(axis=1)
    return Split(
        np.where(split.useful, split.unit, widest[1]),
        np.where(split.useful, split.power, (low[widest] + high[widest]) / 2),
        split.useful | (stray[widest] > 1e-6 * problem.slack),
    )


def branch(
    nodes: Nodes, cells: Cells, response: Response, room: Array, split: Split, twins: Index
) -> Nodes:
    """Return the children, without the outputs that would raise a bound by more than `room`.

    Twins keep their outputs in rising order, so that their permutations aren't searched.
    """
    node, unit = np.divmod(cells.cell, cells.shape[1])
    allowance = np.where(split.useful, room, -1)[node] - response.value + response.least[cells.cell]
    low, high = cells.shrink(response, np.maximum(allowance, 0))
    kept = (allowance >= 0).nonzero()[0]
    low, high, node, unit, cell = low[kept], high[kept], node[kept], unit[kept], cells.cell[kept]
    own, at = split.unit[node], split.power[node]
    twin = twins[unit] == twins[own]
    cap = np.where(twin & (unit <= own), at, np.inf)
    floor = np.where(twin & (unit >= own), at, -np.inf)
    stays = np.concatenate([(low < cap) | (high <= cap), high > floor])
    cell = np.concatenate([cell, cell + nodes.counts.size])[stays]
    counts = np.bincount(cell, minlength=2 * nodes.counts.size).reshape(-1, cells.shape[1])
    parent = np.arange(len(counts)) % len(nodes)
    children = Nodes(
        period=nodes.period[parent],
        bound=nodes.bound[parent],
        price=nodes.price[parent],
        near=nodes.near[parent],
        counts=counts,
        piece=np.concatenate([nodes.piece[kept]] * 2)[stays],
        low=np.concatenate([low, np.maximum(low, floor)])[stays],
        high=np.concatenate([np.minimum(high, cap), high])[stays],
    )
    return children.take(counts.min(axis=1) > 0)
