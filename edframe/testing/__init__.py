"""Generated systems and conformance checks, for plugin authors and for edframe's own tests."""

from edframe.testing.arithmetic import cost_of, emission_of, violations_of
from edframe.testing.case import Case
from edframe.testing.conformance import Check, checks, rerun
from edframe.testing.strategies import cases, systems

__all__ = [
    "Case",
    "Check",
    "cases",
    "checks",
    "cost_of",
    "emission_of",
    "rerun",
    "systems",
    "violations_of",
]
