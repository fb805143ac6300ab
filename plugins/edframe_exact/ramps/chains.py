"""A bound over the whole horizon: the cheapest chain of nodes that the ramps can link.

Each period's nodes cover all its dispatches that can still be part of a better schedule. So every
such schedule runs through a chain of them, and costs at least the sum of their bounds.
"""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from edframe import TOLERANCE, Array, DispatchProblem, Index
from edframe_exact.effort import Effort
from edframe_exact.periods import dual, tangents
from edframe_exact.periods.branching import Split, branch
from edframe_exact.periods.nodes import Nodes
from edframe_exact.periods.responses import Cells
from edframe_exact.ramps.reach import first_within

if TYPE_CHECKING:
    from edframe.model.curves.pieces import Pieces

_REFINED = 0.12
"""The share of the nodes that is parted in a round."""
_WIDTH = 0.02
"""What a MW of a range counts for beside a MW of missed ramp, so that wide boxes shrink too."""
_MOST_NODES = 16_000
"""In one period. Linking two periods takes memory in step with the square of this."""
_MOST_PIECES = 3_000_000


class Chains:
    """Refines the nodes that the cheapest chains run through. Costs are $/h, summed."""

    def __init__(self, problem: DispatchProblem, pieces: "Pieces", near: Array) -> None:
        self._problem, self._pieces = problem, pieces
        roots = Nodes.roots(pieces, np.arange(len(near)), problem.low, problem.high, near)
        self._nodes = self._bounded(roots, Effort())
        self._price = float(np.abs(problem.curves.slope(near)).mean()) or 1.0

    def refine(self, cost: float, effort: Effort) -> tuple[float, Array | None]:
        """Return a bound on the schedules that cost less, and the outputs of the cheapest chain.

        Those outputs need not keep the ramps. They are None when there is no more to refine.
        """
        problem, nodes, noise = self._problem, self._nodes, self._pieces.noise
        counts = np.bincount(nodes.period, minlength=problem.shape[0])
        members = np.split(nodes.period.argsort(kind="stable"), counts.cumsum()[:-1])
        box, power = nodes.box, nodes.near
        (ahead, before), (behind, after) = (self._link(members, box, w, effort) for w in (1, -1))
        through = ahead + nodes.bound + behind
        room = min(cost, 1e100) - through
        if not (room > 0).any():
            return cost, None
        move = self._needed_move(power[before], power[after]).clip(*(box - power))
        # Parting a node only helps if its outputs miss something, or cost more than its bound.
        astray = np.maximum(np.abs(move), problem.bands.depth(power)).max(axis=1)
        astray += np.abs(problem.grid.supply(power) - problem.demand[nodes.period])
        error = (problem.curves.cost(power).sum(axis=1) - nodes.bound).clip(0)
        error += self._price * astray
        chosen = (room > 0) & (error > noise)
        if counts.max() > _MOST_NODES or len(nodes.piece) > _MOST_PIECES or not chosen.any():
            return float(through.min()), None
        rank = through - 0.05 * np.minimum(error, room.clip(0))
        chosen &= rank <= np.quantile(rank[chosen], _REFINED, method="higher") + noise
        children = self._children(nodes.take(chosen), room[chosen], move[chosen], effort)
        self._nodes = nodes.take((room > 0) & ~chosen) + children
        chain = [members[-1][through[members[-1]].argmin()]]
        for _ in members[1:]:
            chain.append(before[chain[-1]])
        return float(through.min()), power[chain[::-1]]

    def _needed_move(self, before: Array, after: Array) -> Array:
        """The MW by which each node's outputs must move to reach the further of its neighbours'."""
        problem, nodes = self._problem, self._nodes
        now, then, power = nodes.period, (nodes.period + 1) % problem.shape[0], nodes.near
        back = power.clip(before - problem.fall[now], before + problem.rise[now]) - power
        ahead = power.clip(after - problem.rise[then], after + problem.fall[then]) - power
        return np.asarray(np.where(np.abs(back) > np.abs(ahead), back, ahead))

    def _link(
        self, members: list[Index], box: Array, way: int, effort: Effort
    ) -> tuple[Array, Index]:
        """Return the cheapest chain's bound up to each node, from one end, and its last link."""
        problem, bound = self._problem, self._nodes.bound
        ramped, corners = problem.ramped, box.transpose(0, 2, 1)[:, problem.ramped]
        steps = np.array([problem.fall[1:, ramped], problem.rise[1:, ramped]]) + problem.slack
        total, link = np.full(len(bound), np.inf), np.arange(len(bound))
        total[members[::way][0]] = 0
        links = zip(members[::way], members[::way][1:], *steps[::way, ::way], strict=False)
        for earlier, later, fall, rise in links:
            reached = total[earlier] + bound[earlier]
            order = reached.argsort(kind="stable")[: np.isfinite(reached).sum()]
            if not (order.size and later.size):
                break
            first = first_within(corners[..., earlier[order]], corners[..., later], fall, rise)
            total[later] = np.where(first < 0, np.inf, reached[order[first]])
            link[later] = earlier[order[first]]
            effort.spend(len(ramped) * (8e-5 + len(later) * (2e-7 + 6e-11 * len(order))))
        return total, link

    def _relax(self, nodes: Nodes, effort: Effort) -> tuple[Cells, dual.Relaxation, Array, Split]:
        problem, cells = self._problem, Cells(self._pieces, nodes)
        balance = tangents.linearize(problem, cells, problem.demand[nodes.period], nodes.near)
        relaxed = dual.relax(cells, balance, nodes.price, np.full(len(nodes), np.inf), 1e-11)
        effort.spend(2e-8 * (len(nodes.piece) + 3000) * (relaxed.steps + 12), len(nodes))
        power, unit, between = dual.fill(cells, balance, relaxed)
        return cells, relaxed, power, Split(unit, power[np.arange(len(unit)), unit], between)

    def _bounded(self, nodes: Nodes, effort: Effort) -> Nodes:
        """The nodes that can meet their demand, with their bounds, and their outputs as `near`."""
        if not len(nodes):
            return nodes
        _, relaxed, power, _ = self._relax(nodes, effort)
        bound = np.maximum(nodes.bound, relaxed.bound)
        return attrs.evolve(nodes, bound=bound, price=relaxed.price, near=power).take(
            bound < np.inf
        )

    def _children(self, nodes: Nodes, room: Array, move: Array, effort: Effort) -> Nodes:
        """Part each node at its unit off the hull, or else at the one that misses a ramp most.

        That one is parted just short of halfway to where it must be. Its neighbour does the same
        from the other side, and so the link between the two is cut.
        """
        cells, relaxed, power, split = self._relax(nodes, effort)
        low, high = nodes.box
        missed = np.abs(move)
        worst = np.arange(len(nodes)), (missed + _WIDTH * (high - low)).argmax(axis=1)
        at = np.where(missed > TOLERANCE, nodes.near + 0.49 * move, (low + high) / 2)[worst]
        off_hull = self._problem.curves.cost(power).sum(axis=1) - relaxed.cost
        off_hull[(self._problem.bands.depth(power) > 0).any(axis=1)] = np.inf
        between = split.useful & (
            off_hull > 0.3 * self._price * missed.max(axis=1) + self._pieces.noise
        )
        split = Split(
            np.where(between, split.unit, worst[1]),
            np.where(between, split.power, at),
            relaxed.bound < np.inf,
        )
        room = np.where(split.useful, room + nodes.bound - relaxed.bound + self._pieces.noise, -1)
        children = branch(nodes, cells, relaxed.response, room, split, np.arange(cells.shape[1]))
        return self._bounded(children, effort)
