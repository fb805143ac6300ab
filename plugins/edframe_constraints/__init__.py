"""The everyday kinds of constraint: a group's output, its energy, and spinning reserve."""

import edframe
from edframe_constraints.reserve import Reserve
from edframe_constraints.totals import Energy, Group

__all__ = ["Energy", "Group", "Reserve"]


@edframe.hookimpl
def edframe_constraints() -> dict[str, type[edframe.Constraint]]:
    return {"group": Group, "energy": Energy, "reserve": Reserve}
