"""Handlers that rank by feasibility first and by cost second, and so need no weights."""

import edframe
from edframe_feasibility.epsilon import Epsilon
from edframe_feasibility.rules import FeasibilityRules


@edframe.hookimpl
def edframe_handlers() -> dict[str, type[edframe.ConstraintHandler]]:
    return {"epsilon": Epsilon, "feasibility-rules": FeasibilityRules}
