"""The everyday kinds of constraint: totals, reserve, stores, series by unit, imbalance and caps."""

import edframe
from edframe_constraints.cap import Cap
from edframe_constraints.imbalance import Surplus, Unserved
from edframe_constraints.reserve import Reserve
from edframe_constraints.series import Availability, FuelPrice, Tariff
from edframe_constraints.storage import Storage
from edframe_constraints.totals import Energy, Group

__all__ = [
    "Availability",
    "Cap",
    "Energy",
    "FuelPrice",
    "Group",
    "Reserve",
    "Storage",
    "Surplus",
    "Tariff",
    "Unserved",
]


@edframe.hookimpl
def edframe_constraints() -> dict[str, type[edframe.Constraint]]:
    kinds = Group, Energy, Reserve, Storage, Availability, Tariff, FuelPrice, Unserved, Surplus
    return {kind.kind: kind for kind in (*kinds, Cap)}
