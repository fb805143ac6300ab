"""Every tolerance that decides whether a dispatch is feasible."""

TOLERANCE = 1e-6
"""MW by which a feasible dispatch may miss the constraints, in all.

A proof of infeasibility must allow for that much, however finely the search itself works.
"""

ROUNDING = 1e-9
"""MW. Outputs that are this close are the same, and a limit that is missed by this is met."""

IDLING = 1e-12
"""MW. Where 0 means off, this stands for running at no output. It is lost in any balance."""


def slack(periods: int, capacity: float) -> float:
    """MW of imbalance in one period that is mere rounding, for a fleet of that many MW.

    Over the whole horizon it adds up to a tenth of the tolerance at most.
    """
    return min(ROUNDING, TOLERANCE / 10 / periods) + 4e-15 * capacity
