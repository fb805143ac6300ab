"""The sizes past which a system is refused."""

MAX_UNITS = 100_000
MAX_PERIODS = 200_000
MAX_OUTPUTS = 10_000_000
"""Periods × units."""
MAX_UNITS_WITH_LOSSES = 2_000
MAX_VALVE_POINTS_PER_UNIT = 20_000
MAX_VALVE_POINTS = 1_000_000
MAX_POWER = 1e8
"""MW. Beyond this, rounding in a sum of outputs nears the tolerance."""
MAX_COEFFICIENT = 1e15
