"""Areas with tie lines, and the DC power flow, with a price at every bus."""

import edframe
from edframe_network.links import DcLine
from edframe_network.network import Network
from edframe_network.records import Bus, Line

__all__ = ["Bus", "DcLine", "Line", "Network"]


@edframe.hookimpl
def edframe_constraints() -> dict[str, type[edframe.Constraint]]:
    return {"network": Network, "dc-line": DcLine}
