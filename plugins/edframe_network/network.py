"""The kind `network`: buses, and the lines between them."""

import functools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

import edframe
from edframe import Array, Details, DispatchProblem, Index, InputError, Prices, System
from edframe_network import records
from edframe_network.angles import Angles
from edframe_network.layout import Layout
from edframe_network.records import Bus, Line
from edframe_network.results import describe
from edframe_network.ties import Ties

_NO_LIMIT = 1e9
"""The room that a line has if nothing limits it."""


@attrs.frozen(kw_only=True)
class Network(edframe.Constraint):
    """Serve each bus's demand over lines: ties between areas or, with reactances, a DC power flow.

    The buses' demands are scaled in proportion, so that they add up to the system's.
    """

    measured_in = "MW"
    listed = False

    buses: tuple[Bus, ...] = attrs.field(
        default=(),
        converter=records.buses,
        metadata={"help": "Each with a name and a demand; one without demand may be left out"},
    )
    lines: tuple[Line, ...] = attrs.field(
        default=(),
        converter=records.lines,
        metadata={"help": "Each with from, to, and any of limit, cost and reactance"},
    )
    base: float = records.number("The MVA that reactances are per unit of", 100.0)

    def __attrs_post_init__(self) -> None:
        if self.base <= 0:
            raise InputError(f"base {self.base:g} must be above 0")
        for name, count in Counter(bus.name for bus in self.buses).most_common(1):
            if count > 1:
                raise InputError(f"{count} buses have the name '{name}'")
        lacking = [place for place, line in enumerate(self.lines, 1) if line.reactance is None]
        if 0 < len(lacking) < len(self.lines):
            raise InputError(
                f"line {lacking[0]} has no reactance, but others do; give one for all or for none"
            )
        lengths = sorted({len(bus.demand) for bus in self.buses} - {0, 1})
        if len(lengths) > 1:
            raise InputError(f"some buses have {lengths[0]} demands, and some {lengths[1]}")

    @functools.cached_property
    def _charges(self) -> bool:
        return any(line.cost for line in self.lines)

    def defines(self, method: str) -> bool:
        """Lines that are free add no cost, which spares every method the work of asking."""
        return self._charges if method == "cost" else super().defines(method)

    def loads(self, system: System) -> Mapping[str, Array]:
        ends = (end for line in self.lines for end in (line.from_, line.to))
        names = dict.fromkeys([*(bus.name for bus in self.buses), *ends])
        own = max([1, *(len(bus.demand) for bus in self.buses)])
        demand, shunt = np.zeros((len(names), own)), np.zeros((len(names), 1))
        for place, bus in enumerate(self.buses):
            demand[place], shunt[place] = bus.demand or 0, bus.shunt
        if system.demand:
            if own not in (1, system.periods):
                raise InputError(
                    f"the buses have demands for {own} periods, and the system for "
                    f"{system.periods}; give a column for each bus, or {own} totals"
                )
            wanted = np.broadcast_to(system.demand, system.periods) - shunt.sum()
            given = np.broadcast_to(demand.sum(axis=0), wanted.shape)
            scaled = (np.abs(wanted - given) > 1e-9) & (np.abs(given) > 1e-9)
            demand = demand * np.divide(wanted, given, out=np.ones(len(given)), where=scaled)
        return dict(zip(names, demand + shunt, strict=True))

    def prepare(self, problem: DispatchProblem) -> Angles | Ties:
        system = problem.system
        if system.losses is not None:
            raise InputError(
                "losses by B coefficients can't be used together with lines; leave out either"
            )
        if sum(isinstance(each, Network) for each in system.constraints) > 1:
            raise InputError("a system can have only one; put all the lines into it")
        if not system.loads:
            raise InputError("it has no buses and no lines")
        self._check_ends(problem)
        layout = Layout(problem, system.loads, self.lines)
        if np.abs(layout.load.sum(axis=1) - problem.demand).max() > edframe.TOLERANCE:
            raise InputError(
                "nothing says where the demand is; give --demand a file with a column for each bus"
            )
        layout.check_islands()
        if self.lines and self.lines[0].reactance is not None:
            return Angles(layout, self.lines, self.base)
        return Ties(layout)

    def _check_ends(self, problem: DispatchProblem) -> None:
        for place, bus in self.unknown_ends({unit.bus for unit in problem.units}).items():
            raise InputError(
                f"line {place + 1} ends at the unknown bus '{bus}', which has no unit and no "
                "other line; list it among the buses if that is right"
            )

    def unknown_ends(self, sites: set[str | None]) -> dict[int, str]:
        """By the line's place, each bus that nothing else names, which is most likely a slip."""
        uses = Counter(end for line in self.lines for end in (line.from_, line.to))
        known = sites | {bus.name for bus in self.buses}
        return {
            place: end
            for place, line in enumerate(self.lines)
            for end in (line.from_, line.to)
            if uses[end] == 1 and end not in known
        }

    def excess(self, problem: DispatchProblem, power: Array) -> Array:
        """Each line's overload, and then the MW by which each area or island goes unserved."""
        grid = problem.prepared(self)
        flows, missed = grid.flows(power)
        over = np.maximum(grid.lower - flows, flows - grid.upper).clip(-_NO_LIMIT)
        return np.concatenate([over, missed], axis=2)

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> Index:
        grid = problem.prepared(self)
        limits = grid.add_flows(problem, rows, grid.layout.add_buses(rows))
        return np.pad(limits, [(0, 0), (0, len(grid.balances))], constant_values=-1)

    def output_rows(self, problem: DispatchProblem, rows: edframe.Rows) -> None:
        problem.prepared(self).add_output_rows(problem, rows)

    def roomiest(self, problem: DispatchProblem, seconds: float) -> None:
        """It has no schedule to offer, but it can name a bus that its lines can't serve."""
        grid = problem.prepared(self)
        grid.layout.check_buses(grid.lower, grid.upper)

    def cost(self, problem: DispatchProblem, power: Array) -> Array:
        grid = problem.prepared(self)
        return np.asarray(
            problem.hours * np.abs(grid.flows(power)[0]).sum(axis=1) @ grid.layout.cost
        )

    def measure(self, problem: DispatchProblem, schedule: Array) -> tuple[Array, Array]:
        grid = problem.prepared(self)
        flows, missed = (each[0] for each in grid.flows(schedule[None]))
        # The value is the flow toward the nearer limit.
        way = np.where(grid.lower - flows > flows - grid.upper, -1, 1)
        limits = np.where(way < 0, -grid.lower, grid.upper)
        supply, demand = grid.served(schedule, missed)
        return np.hstack([way * flows, supply]), np.hstack([limits, demand])

    def parts(self, problem: DispatchProblem) -> Sequence[str]:
        grid = problem.prepared(self)
        by_angles = (grid.lower > -grid.layout.limit) | (grid.upper < grid.layout.limit)
        lines = zip(records.labels(self.lines), by_angles, strict=True)
        labels = [label + " (limited by angle)" * bool(held) for label, held in lines]
        return [*labels, *grid.balances]

    def details(self, problem: DispatchProblem, schedule: Array, prices: Prices) -> Details:
        return describe(self, problem, schedule, prices)

    def copies(self, count: int, renamed: Callable[[str, int], str]) -> Sequence["Network"]:
        """The copies of a unit stay at its bus, and each line becomes so many side by side."""
        lines = [
            attrs.evolve(
                line,
                limit=line.limit and line.limit * count,
                reactance=line.reactance and line.reactance / count,
            )
            for line in self.lines
        ]
        buses = [attrs.evolve(bus, shunt=bus.shunt * count) for bus in self.buses]
        return [attrs.evolve(self, buses=buses, lines=lines)]
