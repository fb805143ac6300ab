"""A network's part of a result: the price at each bus, and the flow on each line."""

from typing import TYPE_CHECKING, Any

import numpy as np

from edframe import TOLERANCE, Array, Details, DispatchProblem, Mask, Prices
from edframe_network.angles import Angles
from edframe_network.ties import Ties

if TYPE_CHECKING:
    from edframe_network.network import Network

_MOST_SHOWN = 10
"""Rows of a table in the terminal."""
_NO_ROOM = 100 * TOLERANCE
"""MW."""
_FREE = 1e-7
"""$/MWh. A smaller price is a solver's rounding."""


def describe(
    network: "Network", problem: DispatchProblem, schedule: Array, prices: Prices
) -> Details:
    """Every bus and line for the files, and the few that matter for the terminal."""
    grid: Angles | Ties = problem.prepared(network)
    layout, flows = grid.layout, grid.flows(schedule[None])[0][0] + 0.0
    at_buses, on_lines = _prices(network, problem, prices)
    full = np.minimum(flows - grid.lower, grid.upper - flows) < _NO_ROOM
    on_lines = np.where(~full | (on_lines < _FREE), 0, on_lines)
    ends = {
        "from": [line.from_ for line in network.lines],
        "to": [line.to for line in network.lines],
    }
    buses = [
        _records(name=layout.names, demand=load, supply=supply, price=price)
        for load, supply, price in zip(
            layout.load, layout.at_buses(schedule), at_buses, strict=True
        )
    ]
    lines = [
        _records(**ends, flow=flow, limit=layout.limit, price=price)
        for flow, price in zip(flows, on_lines, strict=True)
    ]
    # A tie that is merely full is no bottleneck if the power could go another way.
    congested = full & (on_lines != 0) if isinstance(grid, Ties) else full
    charges = problem.hours * np.abs(flows) @ layout.cost
    per_mwh = f"{problem.system.minimize or '$'}/MWh"
    return Details(
        periods={"buses": buses, "lines": lines},
        costs={"lines": float(charges.sum())} if layout.cost.any() else {},
        charges=charges,
        measured_in=dict.fromkeys(("demand", "supply", "flow", "limit"), "MW") | {"price": per_mwh},
        facts=[*_price_range(layout.names, at_buses, per_mwh), _count(congested, full)],
        brief=_brief(buses, lines, congested, on_lines),
    )


def _prices(network: "Network", problem: DispatchProblem, prices: Prices) -> tuple[Array, Array]:
    """$/MWh for more demand at each bus, and for more room on each line, (periods, ...)."""
    layout = problem.prepared(network).layout
    # The buses' rows are the network's first.
    duals = prices.duals[problem.rows_of(network)][: layout.load.size].reshape(layout.load.shape)
    at_buses = (prices.marginal[:, None] + duals / problem.hours).clip(max=problem.price_cap)
    at_buses[:, ~np.isin(layout.island, layout.island[layout.at])] = np.nan
    limits = prices.limits[problem.limits_of(network)].reshape(len(duals), -1)
    return at_buses, limits[:, : len(network.lines)] / problem.hours


def _records(**columns: Any) -> list[dict[str, Any]]:
    lists = (each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _price_range(names: list[str], prices: Array, per_mwh: str) -> list[tuple[str, str]]:
    if np.isnan(prices).all():
        return []
    least, most = np.nanmin(prices), np.nanmax(prices)
    noise = 1e-6 * max(abs(least), abs(most), 1e-3)
    if most - least < noise:
        return [("bus prices", f"{round(most, 12):z,.6g} {per_mwh} everywhere")]
    if not (prices > np.fmin.reduce(prices, axis=1, keepdims=True) + noise).any():
        return [("bus prices", f"{least:z,.6g} to {most:z,.6g} {per_mwh}, alike at every bus")]
    ends = (names[int(at) % len(names)] for at in (np.nanargmin(prices), np.nanargmax(prices)))
    cheap, dear = (f"bus {name}" if name.isdigit() else name for name in ends)
    return [("bus prices", f"{least:z,.6g} {per_mwh} at {cheap} to {most:z,.6g} at {dear}")]


def _count(congested: Mask, full: Mask) -> tuple[str, str]:
    periods, lines = congested.shape
    count = int(congested.any(axis=0).sum())
    text = f"{count or 'none'} of {lines:,} line{'s' * (lines != 1)}"
    if count and periods > 1:
        text += f", in {congested.any(axis=1).sum():,} of {periods:,} periods"
    if count > _MOST_SHOWN:
        text += f"; the {_MOST_SHOWN} dearest are shown"
    elif not count and full.any():
        text += f"; {full.any(axis=0).sum():,} full, at a price of 0"
    return "congested", text


def _brief(
    buses: list[list[dict[str, Any]]],
    lines: list[list[dict[str, Any]]],
    congested: Mask,
    prices: Array,
) -> dict[str, list[dict[str, Any]]]:
    """The buses if there are few, and the congested lines, each where its price is highest."""
    worth = np.where(congested, np.nan_to_num(prices), -1)
    dearest = np.argsort(-worth.max(axis=0), kind="stable")[:_MOST_SHOWN]
    shown = []
    for line in sorted(dearest[congested[:, dearest].any(axis=0)].tolist()):
        period = int(worth[:, line].argmax())
        when = {"periods": int(congested[:, line].sum()), "dearest in": period + 1}
        shown.append(lines[period][line] | (when if len(lines) > 1 else {}))
    by_angle = [line["limit"] - abs(line["flow"]) >= _NO_ROOM for line in shown]
    if any(by_angle):
        for line, held in zip(shown, by_angle, strict=True):
            line["held by"] = "angle" if held else "limit"
    few = buses[0] if len(buses) == 1 and len(buses[0]) <= _MOST_SHOWN else []
    named = [{"bus" if key == "name" else key: bus[key] for key in bus} for bus in few]
    tables = {"buses": named, "congested lines": shown}
    return {title: table for title, table in tables.items() if table}
