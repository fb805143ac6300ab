"""The handlers that make every point feasible before it is costed."""

import edframe
from edframe_repair.repair import Repair
from edframe_repair.snap import Snap

__all__ = ["Repair", "Snap"]


@edframe.hookimpl
def edframe_handlers() -> dict[str, type[edframe.ConstraintHandler]]:
    return {"repair": Repair, "snap": Snap}
