"""Ties between areas: power goes where it is sent, by the cheapest way that has room."""

import itertools
from collections.abc import Iterator

import numpy as np

from edframe import TOLERANCE, Array, DispatchProblem, Index, Mask, Rows
from edframe_network.layout import Layout
from edframe_network.routing import route

_MOST_SETS = 1000
"""Sets of areas for which a repair gets a row in each period."""
_MOST_WEIGHTS = 2_000_000
"""Sets × periods × units."""
_SAMPLES = 300


class Ties:
    """Flows that are chosen, at the least cost. `Angles` has the same attributes and methods."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.lower, self.upper = -layout.limit, layout.limit
        self.balances = [f"the supply to area '{name}'" for name in layout.names]
        # Each tie is two arcs, in order of the area that they leave.
        tail, head = np.append(layout.start, layout.end), np.append(layout.end, layout.start)
        order, ties = tail.argsort(kind="stable"), len(layout.start)
        way = np.repeat([1, -1], ties)
        self._arcs = np.column_stack([tail, head, np.tile(np.arange(ties), 2), way])[order]
        self._first = tail[order].searchsorted(np.arange(len(layout.names) + 1))

    def flows(self, power: Array) -> tuple[Array, Array]:
        """Each tie's flow, and the MW that can't be brought to each area, (count, periods, ...)."""
        layout, net = self.layout, self.layout.injections(power)
        spare = np.array(net.reshape(-1, net.shape[2]), order="C")
        flows, areas = np.zeros((len(spare), len(layout.cost))), len(layout.names)
        work = np.empty(areas), np.empty((4, areas), np.intp)
        route(flows, spare, self._first, self._arcs, layout.limit, layout.cost, *work)
        return flows.reshape(*net.shape[:2], len(layout.cost)), (-spare).clip(0).reshape(net.shape)

    def served(self, schedule: Array, missed: Array) -> tuple[Array, Array]:
        """The MW that each of `balances` gets, and its demand, (periods, balances)."""
        return self.layout.load - missed, self.layout.load

    def add_flows(self, problem: DispatchProblem, rows: Rows, buses: Index) -> Index:
        """Put the flows into the buses' rows. Return each tie's own row, or -1."""
        layout, periods = self.layout, len(buses)
        most, dear = layout.throughput[:, None], layout.cost > 0
        forth = rows.variables((periods, len(dear)), -most * ~dear, most)
        back = rows.variables((periods, int(dear.sum())), 0, most)
        held = np.isfinite(layout.limit)
        limits = np.full(forth.shape, -1)
        limits[:, held] = rows.add(
            forth[:, held, None], lower=self.lower[held], upper=self.upper[held]
        )
        rows.include(limits[:, held & dear], back[:, held[dear]], -1)
        for flows, ties, way in ((forth, slice(None), 1), (back, dear, -1)):
            rows.include(buses[:, layout.start[ties]], flows, -way)
            rows.include(buses[:, layout.end[ties]], flows, way)
            rows.charge(flows, problem.hours * layout.cost[ties])
        return limits

    def add_output_rows(self, problem: DispatchProblem, rows: Rows) -> None:
        """No set of areas can trade more than the ties round it carry.

        With all the connected sets that is enough, as Gale (1957) showed. Where those are too
        many, the sets that cut off random schedules come first.
        """
        layout, seen = self.layout, set[bytes]()
        most = min(_MOST_SETS, _MOST_WEIGHTS // problem.low.size)
        sets = [*itertools.islice(self._connected_sets(), most + 1)]
        for inside in sets if len(sets) <= most else [*self._cut_off(problem), *sets]:
            room = layout.limit[inside[layout.start] != inside[layout.end]].sum()
            trade = (layout.most - layout.load) @ inside, (layout.load - layout.least) @ inside
            key = (inside ^ inside[0]).tobytes()  # The other side says the same.
            if np.max(trade) > room and not inside.all() and key not in seen and len(seen) < most:
                seen.add(key)
                layout.add_sum(rows, inside.astype(float), room)

    def _connected_sets(self) -> Iterator[Mask]:
        """The smallest first."""
        areas, first = len(self.layout.names), self._first
        sets = [frozenset([area]) for area in range(areas)]
        known = set(sets)
        for members in sets:
            yield np.bincount(list(members), minlength=areas) > 0
            for area in sorted(members):
                for other in self._arcs[first[area] : first[area + 1], 1].tolist():
                    if (grown := members | {other}) not in known:
                        known.add(grown)
                        sets.append(grown)

    def _cut_off(self, problem: DispatchProblem) -> Iterator[Mask]:
        """The connected sets on either side of the full ties that stop some random schedules."""
        from scipy.sparse import csgraph

        layout, rng = self.layout, np.random.default_rng(0)  # Rows depend on the problem alone.
        count = max(_SAMPLES // problem.shape[0], 1)
        ends = np.where(rng.random((count, *problem.shape)) < 0.5, problem.low, problem.high)
        found = self.flows(problem.sweeper.attempt(ends, rng))
        flows, missed = (each.reshape(count * problem.shape[0], -1) for each in found)
        tail, head, tie, way = self._arcs.T
        for sample in rng.permutation(np.flatnonzero(missed.max(axis=1) > TOLERANCE))[:_SAMPLES]:
            free = way * flows[sample, tie] < layout.limit[tie] - TOLERANCE
            # The short side is whatever could still send power to an area that lacks it.
            back = layout.arcs(head[free], tail[free])
            lacking = np.flatnonzero(missed[sample] > TOLERANCE)
            short = np.isfinite(csgraph.dijkstra(back, indices=lacking, min_only=True))
            within = short[tail] == short[head]
            count, part = csgraph.connected_components(layout.arcs(tail[within], head[within]))
            yield from (part == each for each in range(count))
