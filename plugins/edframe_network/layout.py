"""A network as arrays: where the units and the loads are, and what the lines join."""

import difflib
import functools
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from edframe import TOLERANCE, Array, DispatchProblem, Index, InfeasibleError, InputError, Rows
from edframe_network.records import Line

_MOST_LISTED = 4


class Layout:
    """Buses are numbered in the order of `names`.

    Attributes:
        at: the bus of each column of a dispatch.
        start, end: the buses that each line runs from and to.
        limit, cost: each line's MW, infinite if it has no limit, and its $/MWh.
        load: MW, of shape (periods, buses).
        share: the part of any mismatch between supply and demand that each bus takes, likewise.
        island: a number for each bus, shared by those that lines join.
    """

    def __init__(
        self, problem: DispatchProblem, loads: Mapping[str, Array], lines: Sequence[Line]
    ) -> None:
        from scipy import sparse  # It is slow to import.

        self.names = list(loads)
        number = {name: place for place, name in enumerate(self.names)}
        self.at = _places(problem, number)
        self.start = np.array([number[line.from_] for line in lines], np.intp)
        self.end = np.array([number[line.to] for line in lines], np.intp)
        self.limit = np.array([np.inf if line.limit is None else line.limit for line in lines])
        self.cost = np.array([line.cost for line in lines])
        self.load = np.array(list(loads.values())).T
        drawn = self.load.clip(0) + ~(self.load > 0).any(axis=1, keepdims=True)
        self.share = drawn / drawn.sum(axis=1, keepdims=True)
        buses, units, each = len(self.names), len(self.at), np.arange(len(lines))
        self._sites = sparse.csr_array((np.ones(units), (self.at, range(units))), (buses, units))
        ends = np.tile(each, 2), np.append(self.start, self.end)
        self.incidence = sparse.csr_array(
            (np.repeat([1.0, -1.0], len(each)), ends), (len(each), buses)
        )
        """(lines, buses): 1 where a line starts, and −1 where it ends."""
        self.islands, self.island = sparse.csgraph.connected_components(
            self.arcs(self.start, self.end)
        )
        self.least, self.most = self.at_buses(problem.low), self.at_buses(problem.high)
        """The least and the most MW that each bus's units can give, (periods, buses)."""

    def graph(self, lengths: Array) -> Any:
        """The lines of finite length as a sparse graph. Of parallel ones the shortest counts."""
        order = np.argsort(lengths)[: np.isfinite(lengths).sum()]
        size = len(self.names)
        kept = order[np.unique((self.start * size + self.end)[order], return_index=True)[1]]
        return self.arcs(self.start[kept], self.end[kept], lengths[kept])

    def arcs(self, tails: Index, heads: Index, lengths: Array | float = 1.0) -> Any:
        """A sparse graph on the buses."""
        from scipy import sparse

        entries = np.broadcast_to(lengths, len(tails)).copy(), (tails, heads)
        return sparse.csr_array(entries, (len(self.names), len(self.names)))

    def at_buses(self, power: Array) -> Array:
        """Outputs, (..., units), added up by bus."""
        totals: Array = (self._sites @ power.reshape(-1, power.shape[-1]).T).T
        return totals.reshape(*power.shape[:-1], len(self.names))

    def injections(self, power: Array) -> Array:
        """The MW that each bus sends into the lines, (count, periods, buses). They add up to 0."""
        net = self.at_buses(power) - self.load
        return np.asarray(net - self.share * net.sum(axis=2, keepdims=True))

    @functools.cached_property
    def throughput(self) -> Array:
        """More MW than the buses can ever send each other, in each period."""
        sizes = np.maximum(-self.least, self.most) + np.abs(self.load)
        return np.asarray(1 + sizes.sum(axis=1))

    def add_buses(self, rows: Rows) -> Index:
        """Add each bus's balance, (periods, buses), in which the caller includes the flows.

        The rows would add up to the system's own balance, and leave its price undefined. So each
        also takes its share of a mismatch, which that balance holds at zero.
        """
        mismatch = rows.variables(len(self.load), -self.throughput, self.throughput)
        columns = np.broadcast_to(mismatch[:, None, None], (*self.load.shape, 1))
        buses = rows.add(columns, -self.share[..., None], lower=self.load, upper=self.load)
        rows.include(buses[:, self.at], rows.power)
        return buses

    def add_sum(self, rows: Rows, inside: Array, room: float) -> None:
        """Hold what some buses send out within `room` MW either way, by a row on the outputs."""
        load = self.load @ inside
        rows.add(rows.power, inside[self.at], lower=load - room, upper=load + room)

    def by_island(self, values: Array) -> Array:
        """Values for each bus, (..., buses), added up by island."""
        order = self.island.argsort(kind="stable")
        firsts = self.island[order].searchsorted(np.arange(self.islands))
        return np.asarray(np.add.reduceat(values[..., order], firsts, axis=-1))

    def island_name(self, island: int) -> str:
        """An island by its buses, those with the most demand first."""
        buses = np.flatnonzero(self.island == island)
        buses = buses[np.argsort(-np.abs(self.load[:, buses]).max(axis=0), kind="stable")]
        names = ", ".join(f"'{self.names[bus]}'" for bus in buses[:_MOST_LISTED])
        more = f" and {len(buses) - _MOST_LISTED:,} more" if len(buses) > _MOST_LISTED else ""
        return f"bus {names}" if len(buses) == 1 else f"the island of buses {names}{more}"

    def check_islands(self) -> None:
        """Raise if an island's own units can't meet its demand. The smallest is named first."""
        if self.islands == 1:
            return
        load, least, most = map(self.by_island, (self.load, self.least, self.most))
        missed = np.argwhere((load > most + TOLERANCE) | (load < least - TOLERANCE)).tolist()
        if not missed:
            return
        sizes = np.bincount(self.island)
        period, island = at = tuple(
            min(missed, key=lambda at: (load[*at] < most[*at], sizes[at[1]]))
        )
        units = f"its own units give {least[at]:.10g} to {most[at]:.10g} MW"
        if island not in self.island[self.at]:
            name = self.names[int(np.argmax(self.island == island))]
            may_be_slip = sizes[island] == 1 and not name.isdigit()
            units = "it has no unit" + _hint(name, {*self.names} - {name}) * bool(may_be_slip)
        fault = f"no line joins it to the rest, and {units}"
        self._fail(period, self.island_name(island), load[at], fault, short=load[at] > most[at])

    def check_buses(self, lower: Array, upper: Array) -> None:
        """Raise if a bus can't balance, even with its own lines at these limits on their flows."""
        ends, size = np.append(self.start, self.end), len(self.names)
        inward = np.bincount(ends, np.append(-lower, upper), size)
        outward = np.bincount(ends, np.append(upper, -lower), size)
        for period, bus in np.argwhere(self.load > self.most + inward + TOLERANCE)[:1]:
            fault = (
                f"its units give at most {self.most[period, bus]:.10g} MW, "
                f"and its lines bring at most {inward[bus]:.10g} MW"
            )
            self._fail(period, f"bus '{self.names[bus]}'", self.load[period, bus], fault, True)
        for period, bus in np.argwhere(self.load < self.least - outward - TOLERANCE)[:1]:
            fault = (
                f"its units give at least {self.least[period, bus]:.10g} MW, "
                f"and its lines take away at most {outward[bus]:.10g} MW"
            )
            self._fail(period, f"bus '{self.names[bus]}'", self.load[period, bus], fault, False)

    def _fail(self, period: int, where: str, demand: float, fault: str, short: bool) -> NoReturn:
        when = f"in period {period + 1}, " if len(self.load) > 1 else ""
        raise InfeasibleError(
            f"no feasible dispatch: {when}{where} has a demand of {demand:.10g} MW, but {fault}",
            short=bool(short),
        )


def _hint(name: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(name, known, n=1)
    return f". Did you mean '{close[0]}'?" if close else ""


def _places(problem: DispatchProblem, number: Mapping[str, int]) -> Index:
    for unit in problem.units:
        if unit.bus is None:
            raise InputError(
                f"'{unit.name}' has no bus; give one to every unit, plant and store. "
                "A plant that only the demand file names needs a row in the fleet for that"
            )
        if unit.bus not in number:
            hint = _hint(unit.bus, number)
            raise InputError(f"unit {unit.name} is at the unknown bus '{unit.bus}'{hint}")
    return np.array([number[str(unit.bus)] for unit in problem.units], np.intp)
