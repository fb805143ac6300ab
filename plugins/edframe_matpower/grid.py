"""A case's buses, branches and DC lines, as MATPOWER's DC optimal power flow takes them."""

from typing import Any

import numpy as np

from edframe import Array, Constraint, InputError, Source
from edframe_matpower import tables
from edframe_matpower.tables import BUS_I, BUS_TYPE, GS, ISOLATED, PD, REFERENCE, Fields

_FROM, _TO, _X, _RATE_A, _TAP, _SHIFT, _STATUS, _ANGMIN, _ANGMAX = 0, 1, 3, 5, 8, 9, 10, 11, 12
_DC_STATUS, _DC_MIN, _DC_MAX, _LOSS0, _LOSS1 = 2, 9, 10, 15, 16
_UNLIMITED = 1e10
"""MATPOWER takes a rating of this or more, like one of 0, for no limit."""


def read_grid(source: Source, case: Fields, bus: Array) -> list[Constraint]:
    """The network, and then each DC line in service."""
    _, first = np.unique(bus[:, BUS_I], return_index=True)
    for row in np.setdiff1d(np.arange(len(bus)), first)[:1]:
        number = tables.name(bus[row, BUS_I])
        raise InputError(f"{source.place}, bus row {row + 1}: bus {number} is listed twice")
    base = case.matrix("baseMVA")
    if base is None or base.size != 1 or not 0 < base.item() < _UNLIMITED:
        raise InputError(f"{source.place}: its baseMVA must be one number above 0")
    live = bus[:, BUS_TYPE] != ISOLATED
    buses = [(tables.name(k), *mw) for k, *mw in bus[live][:, [BUS_I, PD, GS]].tolist()]
    lines = [] if source.options.get("lines") is not None else _lines(source, case, bus)
    network = source.constraint("network", buses=buses, lines=lines, base=base.item())
    if not live.all():
        source.note(f"isolated buses (type 4), left out with their loads: {(~live).sum()}")
    _check_references(source, bus, lines)
    return [network, *_dc_lines(source, case, bus)]


def _lines(source: Source, case: Fields, bus: Array) -> list[tuple[Any, ...]]:
    path, given = source.place, case.matrix("branch")
    if given is not None and not given.size:
        return []
    branch = tables.matrix(case, path, "branch", 11, [_FROM, _TO, _X, _TAP, _SHIFT, _STATUS])
    branch = np.pad(branch, [(0, 0), (0, 2)])  # Version 1 has no limits on angles.
    used = tables.connected(path, "branch", branch[:, :2], bus) & (branch[:, _STATUS] != 0)
    if not used.all():
        source.note(f"branches out of service, and left out: {(~used).sum()}")
    rate, least, most = branch[:, [_RATE_A, _ANGMIN, _ANGMAX]].T
    faults = {
        "its reactance is zero, which leaves its DC flow undefined": branch[:, _X] == 0,
        "it runs from a bus to itself": branch[:, _FROM] == branch[:, _TO],
        "its rateA must be 0, for no limit, or more": ~(rate >= 0),
        "its angmin must not be above its angmax": ~(least <= most),
    }
    for fault, found in faults.items():
        if (rows := np.flatnonzero(found & used) + 1).size:
            more = f"; likewise in {len(rows) - 1:,} more" if len(rows) > 1 else ""
            raise InputError(f"{path}, branch row {rows[0]}: {fault}{more}")
    # One limit of 0 on the angle is a limit, and two are none.
    free = (least == 0) & (most == 0)
    columns = [
        _unless((rate == 0) | (rate >= _UNLIMITED), rate),
        np.zeros(len(branch)),
        branch[:, _X] * np.where(branch[:, _TAP] == 0, 1, branch[:, _TAP]),
        branch[:, _SHIFT],
        _unless(free | (least <= -360), least),
        _unless(free | (most >= 360), most),
    ]
    ends = [[*map(tables.name, branch[used, end].tolist())] for end in (_FROM, _TO)]
    return list(zip(*ends, *(column[used].tolist() for column in columns), strict=True))


def _unless(missing: Any, values: Array) -> Any:
    return np.where(missing, np.array(None), values)


def _check_references(source: Source, bus: Array, lines: list[tuple[Any, ...]]) -> None:
    """MATPOWER holds every reference bus at its angle, which limits the flows if two are joined."""
    references = np.flatnonzero(bus[:, BUS_TYPE] == REFERENCE)
    if len(references) < 2 or not lines:
        return
    from scipy import sparse  # It is slow to import.

    row = {tables.name(number): row for row, number in enumerate(bus[:, BUS_I])}
    ends = np.array([(row[line[0]], row[line[1]]) for line in lines]).T
    graph = sparse.coo_array((np.ones(len(lines)), tuple(ends)), (len(bus), len(bus)))
    island = sparse.csgraph.connected_components(graph, directed=False)[1][references]
    if (joined := references[np.bincount(island)[island] > 1]).size:
        names = ", ".join(map(tables.name, bus[joined[:10], BUS_I]))
        source.warn(
            f"lines join the reference buses {names}; MATPOWER would hold each at its angle, "
            "and here the angles between them are free"
        )


def _dc_lines(source: Source, case: Fields, bus: Array) -> list[Constraint]:
    path, given = source.place, case.matrix("dcline")
    if given is None or not given.size:
        return []
    keys = {"min": _DC_MIN, "max": _DC_MAX, "loss": _LOSS0, "loss_share": _LOSS1}
    table = tables.matrix(case, path, "dcline", 17, [_FROM, _TO, _DC_STATUS, *keys.values()])
    used = tables.connected(path, "dcline", table[:, :2], bus) & (table[:, _DC_STATUS] > 0)
    costs, found = _dc_costs(source, case, len(table)), []
    for row in np.flatnonzero(used).tolist():
        fields = {key: table[row, column].item() for key, column in keys.items()}
        fields |= {"from_": table[row, _FROM], "to": table[row, _TO], "price": costs[row]}
        try:
            found.append(source.constraint("dc-line", name=f"DC {row + 1}", **fields))
        except InputError as error:
            raise InputError(f"{path}, dcline row {row + 1}: {error}") from None
    if found:
        source.warn("its DC lines are dispatched, which MATPOWER does only after toggle_dcline")
    return found


def _dc_costs(source: Source, case: Fields, count: int) -> list[float]:
    """Each DC line's $/MWh."""
    table = case.matrix("dclinecost")
    if table is None or not table.size:
        return [0.0] * count
    if len(table) != count or table.shape[1] < 4:
        raise InputError(f"{source.place}: dclinecost needs a row like gencost's for each DC line")
    prices = []
    for row, (model, _, _, terms, *numbers) in enumerate(table.tolist(), 1):
        size = int(terms) if terms in range(len(numbers) + 1) else -1
        rising: list[float] = [*reversed(numbers[:size]), 0.0, 0.0]
        const, linear, *higher = rising
        if size < 0 or const or any(higher) or (model != 2 and any(numbers)):
            raise InputError(
                f"{source.place}, dclinecost row {row}: only a price for each MWh is supported, "
                "as a polynomial with just its linear term"
            )
        prices.append(linear)
    return prices
