"""The DC power flow: a line carries its susceptance times the difference of its ends' angles.

Angles are in radians times the base in MVA, so that flows come out in MW.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from edframe import Array, DispatchProblem, Index, InputError, Rows
from edframe_network.layout import Layout
from edframe_network.records import Line

_CHUNK = 1_000_000
"""The most numbers in a block of shift factors."""
_MOST_FACTORS = 2_000_000
"""Periods × lines × units. With more, a repair does without shift factors."""
_LEEWAY = 4.0
"""Limits on angles are this much wider than the lines allow, so that they take no price."""


class Angles:
    """Flows that follow from the outputs, by one sparse factorization.

    Attributes:
        lower, upper: each line's least and greatest flow, with its limits on angles taken in.
        balances: the names of the parts that must balance on their own.
    """

    def __init__(self, layout: Layout, lines: Sequence[Line], base: float) -> None:
        self.layout = layout
        self._susceptance = 1 / np.array([line.reactance for line in lines], float)
        table = [(line.shift, line.angle_min, line.angle_max) for line in lines]
        self._shift, least, most = base * np.radians(np.array(table, float).T)
        ends = np.fmax(least, -np.inf), np.fmin(most, np.inf)
        flows = np.sort(self._susceptance * (ends - self._shift), axis=0)
        self.lower = np.maximum(flows[0], -layout.limit)
        self.upper = np.minimum(flows[1], layout.limit)
        for line in np.flatnonzero(self.lower > self.upper)[:1]:
            raise InputError(f"line {line + 1}: its limits on angles and on MW leave no flow open")
        # In each island the bus with the strongest lines has the angle 0.
        strength = np.abs(self._susceptance) @ abs(layout.incidence)
        order = np.lexsort((-strength, layout.island))
        self._references = order[np.unique(layout.island[order], return_index=True)[1]]
        self._free = np.setdiff1d(order, self._references)
        self._ends = layout.incidence[:, self._free]
        islands = range(layout.islands if layout.islands > 1 else 0)
        self.balances = [f"the supply to {layout.island_name(island)}" for island in islands]

    @functools.cached_property
    def _factors(self) -> Any:
        from scipy.sparse import linalg  # It is slow to import.

        matrix = (self._ends.T * self._susceptance) @ self._ends
        try:
            options = {"SymmetricMode": True}
            return linalg.splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0.1, options=options)
        except RuntimeError:
            raise InputError("its reactances cancel, which leaves the flows undefined") from None

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_factors"}

    def _response(self, injections: Array) -> Array:
        """The flows, (lines, count), that injections at the free buses cause."""
        return np.asarray(
            self._susceptance[:, None] * (self._ends @ self._factors.solve(injections))
        )

    def flows(self, power: Array) -> tuple[Array, Array]:
        """Each line's flow, and the MW that each of `balances` is off by, (count, periods, ...)."""
        net = self.layout.injections(power)
        sent = net.reshape(-1, net.shape[2]).T[self._free]
        flows = -(self._susceptance * self._shift)[:, None]
        # The second round mends the rounding of the first, which short lines magnify.
        for _ in range(2):
            flows = flows + self._response(sent - self._ends.T @ flows)
        missed = np.abs(self.layout.by_island(net)) if self.balances else net[..., :0]
        return flows.T.reshape(*net.shape[:2], len(flows)), missed

    def served(self, schedule: Array, missed: Array) -> tuple[Array, Array]:
        """The MW that each of `balances` gets, and its demand, (periods, balances)."""
        layout, count = self.layout, len(self.balances)
        supply, load = map(layout.by_island, (layout.at_buses(schedule), layout.load))
        return supply[:, :count], load[:, :count]

    def add_flows(self, problem: DispatchProblem, rows: Rows, buses: Index) -> Index:
        """Put the flows into the buses' rows. Return each line's own row, or -1."""
        layout, susceptance = self.layout, self._susceptance
        reach = self._reach()
        angle = rows.variables(buses.shape, -reach, reach)
        ends = np.stack([angle[:, layout.start], angle[:, layout.end]], axis=-1)
        weights, shifted = np.outer(susceptance, [1, -1]), susceptance * self._shift
        rows.include(buses[:, layout.start, None], ends, -weights)
        rows.include(buses[:, layout.end, None], ends, weights)
        for side in (rows.lower, rows.upper):
            side[buses] -= shifted @ layout.incidence
        if (dear := layout.cost > 0).any():
            widest = reach[:, layout.start] + reach[:, layout.end] + np.abs(self._shift)
            carried = rows.variables(
                ends[:, dear].shape, 0, np.abs(susceptance * widest)[:, dear, None]
            )
            rows.charge(carried, problem.hours * layout.cost[dear, None])
            tied = rows.add(ends[:, dear], weights[dear], lower=shifted[dear], upper=shifted[dear])
            rows.include(tied[..., None], carried, [-1, 1])
        held = np.isfinite(self.lower) | np.isfinite(self.upper)
        lower, upper = (self.lower + shifted)[held], (self.upper + shifted)[held]
        limits = np.full(ends.shape[:2], -1)
        limits[:, held] = rows.add(ends[:, held], weights[held], lower=lower, upper=upper)
        return limits

    def _reach(self) -> Array:
        """A size that no feasible angle exceeds, (periods, buses).

        The lines' limits add up along a path from the reference. Where there is no such path, an
        angle is still bounded by how far the units can move it.
        """
        from scipy.sparse import csgraph

        layout = self.layout
        spans = np.maximum(-self.lower, self.upper) / np.abs(self._susceptance)
        graph = layout.graph(spans + np.abs(self._shift) + 1e-3)
        reach = csgraph.dijkstra(graph, directed=False, indices=self._references, min_only=True)
        reach = np.tile(reach, (len(layout.load), 1))
        if np.isinf(reach).any():
            reach[:, self._free] = np.minimum(reach[:, self._free], self._swing() + 1e-3)
        return np.asarray(_LEEWAY * reach)

    def _swing(self) -> Array:
        """How large outputs within their limits can make the free angles, (periods, buses)."""
        layout, free = self.layout, self._free
        idle = (self._susceptance * self._shift) @ layout.incidence - layout.load
        swing = np.abs(self._factors.solve(idle.T[free]))
        sizes = np.maximum(-layout.least, layout.most).T[free]
        if (self._susceptance > 0).all():  # Then no entry of the inverse is negative.
            return np.asarray(swing + self._factors.solve(sizes)).T
        for buses, each in self._unit_injections(np.flatnonzero(sizes.any(axis=1))):
            swing += np.abs(self._factors.solve(each)) @ sizes[buses]
        return np.asarray(swing.T)

    def _unit_injections(self, buses: Index) -> Iterator[tuple[Index, Array]]:
        """1 MW at each of these free buses in turn, a few at a time."""
        for part in np.array_split(buses, 1 + len(buses) * len(self._free) // _CHUNK):
            yield part, np.equal.outer(np.arange(len(self._free)), part).astype(float)

    def add_output_rows(self, problem: DispatchProblem, rows: Rows) -> None:
        """Add each island's balance and, on a small network, the shift factors of the lines."""
        layout = self.layout
        for island in np.unique(layout.island[layout.at])[1:]:
            layout.add_sum(rows, (layout.island == island).astype(float), 0)
        if len(self.lower) * problem.low.size > _MOST_FACTORS:
            return
        factors = self._response(np.equal.outer(self._free, layout.at).astype(float))
        factors[np.abs(factors) < 1e-14] = 0
        shifted = self._susceptance * self._shift
        idle = self._response((shifted @ layout.incidence - layout.load).T[self._free]).T - shifted
        middle = idle + (problem.low + problem.high) / 2 @ factors.T
        radius = (problem.high - problem.low) / 2 @ np.abs(factors.T)
        period, line = np.nonzero((middle - radius < self.lower) | (middle + radius > self.upper))
        lower, upper = (self.lower - idle)[period, line], (self.upper - idle)[period, line]
        rows.add(rows.power[period], factors[line], lower=lower, upper=upper)
