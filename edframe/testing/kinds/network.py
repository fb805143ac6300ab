"""Buses and lines: flows by dense algebra, and ties by trying every set of areas."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from edframe.model.arrays import Array
from edframe.model.system import System
from edframe.model.units import Segment, Unit
from edframe.testing.kind import Draft, Kind, Miss, Plan, at

_MOST_AREAS = 12
"""With more, the sets of areas are too many to try."""


class Network(Kind):
    """It comes last, so that every column gets a bus and the limits fit round the flows."""

    name = "network"
    order = 90
    rules_out = ("losses",)

    def draw(self, draft: Draft) -> None:
        pick, system = draft.pick, draft.system
        names = [str(number + 1) for number in range(pick(2, 3, 4))]
        turn = itertools.count()

        def placed(members: Sequence[Any]) -> list[Any]:
            return [
                attrs.evolve(each, bus=names[(next(turn) + pick(0, 0, 1)) % len(names)])
                if hasattr(each, "bus")
                else each
                for each in members
            ]

        units, plants, others = map(placed, (system.units, system.renewables, system.constraints))
        draft.system = attrs.evolve(system, units=units, renewables=plants, constraints=others)
        supply = _supply(draft.plan, names)
        ends = [(pick(*names[:k]), names[k]) for k in range(1, len(names))]
        joined = len(names) - pick(0, 0, 0, 1)
        ends = ends[: joined - 1] + [(names[joined - 1], "1")] * (joined > 1 and pick(True, False))
        weights = np.array([pick(1, 0, 3) for _ in range(joined - 1)] + [1.0])
        load = supply.copy()
        load[:, :joined] = np.outer(supply[:, :joined].sum(axis=1), weights / weights.sum())
        lines = [
            {"from": start, "to": end, "reactance": pick(0.1, 0.25, 0.04), "shift": pick(0, 0, 0.2)}
            for start, end in ends
        ]
        buses = dict(zip(names, load.T.tolist(), strict=True))
        flows = _dc_flows(self.make(buses=buses, lines=lines), supply - load)
        plain = pick({}, {"reactance": None, "shift": 0})
        for line, most in zip(lines, np.abs(flows).max(axis=0).tolist(), strict=True):
            line |= plain | {"limit": pick(most + draft.spare(), most + draft.spare(), None)}
            line["cost"] = pick(0, 0, 0, 0.5)
        draft.add(self.make(buses=buses, lines=lines))

    def misses(self, constraint: Any, plan: Plan) -> Iterator[Miss]:
        names, lines, net = _names(constraint), constraint.lines, _net(constraint, plan)
        is_dc = _is_dc(constraint)
        for period, flows in enumerate(_dc_flows(constraint, net) if is_dc else ()):
            for line, flow in zip(lines, flows.tolist(), strict=True):
                angle = math.degrees(flow * line.reactance / constraint.base) + line.shift
                per_degree = math.radians(constraint.base) / abs(line.reactance)
                what = f"line {line.from_}–{line.to} is overloaded"
                yield period, what, abs(flow) - _limit(line)
                for way, limit in ((-1, line.angle_min), (1, line.angle_max)):
                    if limit is not None:
                        yield period, what, way * (angle - limit) * per_degree
        for size in range(1, len(names)) if len(names) <= _MOST_AREAS else (1,):
            for areas in itertools.combinations(names, size):
                border = [line for line in lines if (line.from_ in areas) != (line.to in areas)]
                room = math.inf if is_dc and border else math.fsum(map(_limit, border))
                for period, sent in enumerate(net @ np.isin(names, areas)):
                    yield period, f"{' and '.join(areas)} can't be served", abs(sent) - room

    def cost(self, constraint: Any, plan: Plan) -> float:
        prices, net = [line.cost for line in constraint.lines], _net(constraint, plan)
        if not any(prices):
            return 0.0
        flows = (_dc_flows if _is_dc(constraint) else _cheapest_flows)(constraint, net)
        return plan.system.period_hours * float((np.abs(flows) @ prices).sum())


class DcLine(Kind):
    """Two further columns, of which one gives what the other takes, less the losses."""

    name = "dc-line"
    order = 36
    rules_out = ("losses",)

    def draw(self, draft: Draft) -> None:
        flows = [draft.pick(1, 0, -1, 2) * draft.step for _ in draft.rows]
        share, loss = draft.pick((0, 0), (0.05, 0), (0.02, draft.step / 100))
        least, most = min(flows) - draft.spare(), max(flows) + draft.spare()
        line = self.make(
            name="link", from_="1", to="2", min=least, max=most, loss=loss, loss_share=share
        )
        draft.add(line, [-flow for flow in flows], [(1 - share) * flow - loss for flow in flows])

    def fleet(self, constraint: Any, system: System, units: list[Unit]) -> Sequence[Unit]:
        line, kept = constraint, 1 - constraint.loss_share
        taken = Segment(p_min=-line.max, p_max=-line.min, linear=-line.price)
        given = Segment(p_min=kept * line.min - line.loss, p_max=kept * line.max - line.loss)
        return [
            *units,
            Unit(name=f"{line.label} from", bus=line.from_, segments=[taken]),
            Unit(name=f"{line.label} to", bus=line.to, segments=[given]),
        ]

    def misses(self, constraint: Any, plan: Plan) -> Iterator[Miss]:
        taken, given = (plan.outputs(f"{constraint.label} {end}") for end in ("from", "to"))
        for period in range(len(plan.rows)):
            due = -taken[period] * (1 - constraint.loss_share) - constraint.loss
            yield period, f"{constraint} delivers amiss", abs(given[period] - due)


def _names(network: Any) -> list[str]:
    ends = [end for line in network.lines for end in (line.from_, line.to)]
    return list(dict.fromkeys([bus.name for bus in network.buses] + ends))


def _is_dc(network: Any) -> bool:
    return any(line.reactance for line in network.lines)


def _limit(line: Any) -> float:
    return math.inf if line.limit is None else float(line.limit)


def _supply(plan: Plan, names: list[str]) -> Array:
    at_bus = [[unit.bus == name for name in names] for unit in plan.units[0]]
    return np.asarray(np.array(plan.rows, float) @ np.array(at_bus, float))


def loads_of(network: Any, system: System) -> dict[str, list[float]]:
    """Each bus's MW by period, once the demands are scaled to the system's."""
    loads = {name: [0.0] * system.periods for name in _names(network)}
    for period in range(system.periods):
        given = math.fsum(at(bus.demand, period, 0) for bus in network.buses)
        wanted = at(system.demand, period) - math.fsum(bus.shunt for bus in network.buses)
        scale = wanted / given if min(abs(given), abs(wanted - given)) > 1e-9 else 1
        for bus in network.buses:
            loads[bus.name][period] = scale * at(bus.demand, period, 0) + bus.shunt
    return loads


def _net(network: Any, plan: Plan) -> Array:
    loads = np.array([*loads_of(network, plan.system).values()]).T
    return np.asarray(_supply(plan, _names(network)) - loads)


def _incidence(network: Any) -> Array:
    names = _names(network)
    rows = [[(line.from_ == name) - (line.to == name) for name in names] for line in network.lines]
    return np.array(rows, float).reshape(-1, len(names))


def _dc_flows(network: Any, net: Array) -> Array:
    ends = _incidence(network)
    susceptance = np.array([1 / line.reactance for line in network.lines])
    shifted = susceptance * network.base * np.radians([line.shift for line in network.lines])
    angles = (net + shifted @ ends) @ np.linalg.pinv(ends.T * susceptance @ ends, 1e-12)
    return np.asarray(angles @ ends.T * susceptance - shifted)


def _cheapest_flows(network: Any, net: Array) -> Array:
    from scipy.optimize import linprog

    ends, spill = _incidence(network).T, np.eye(net.shape[1])
    prices = [line.cost for line in network.lines]
    # What no tie can carry is dropped at a price, so that rounding leaves the program feasible.
    costs = prices * 2 + [1 + sum(prices)] * (2 * len(spill))
    bounds = [(0, line.limit) for line in network.lines] * 2 + [(0, None)] * (2 * len(spill))
    matrix, options = (
        np.hstack([ends, -ends, spill, -spill]),
        {"primal_feasibility_tolerance": 1e-10},
    )
    found = np.array(
        [linprog(costs, A_eq=matrix, b_eq=row, bounds=bounds, options=options).x for row in net]
    )
    return np.asarray(found[:, : len(prices)] - found[:, len(prices) : 2 * len(prices)])
