"""A schedule as a pandas table. Only this module imports pandas, which is optional."""

import contextlib
import re
from collections.abc import Sequence

import pandas

from edframe.engine.answers.periods import Period
from edframe.model.arrays import Array


def schedule_frame(periods: Sequence[Period], point: Array) -> pandas.DataFrame:
    """MW by period and unit. Rows go by their labels, which may be times, or else count from 1."""
    index = pandas.RangeIndex(1, max(len(periods), 1) + 1)
    if not periods:
        return pandas.DataFrame([point], index=index.rename("period"))
    if periods[0].label is not None:
        index = pandas.Index([period.label for period in periods])
        if all(re.match(r"\d{4}-\d\d-\d\d", label) for label in index):
            with contextlib.suppress(ValueError):
                index = pandas.to_datetime(index, format="ISO8601")
    outputs = [[unit.power for unit in period.units] for period in periods]
    names = pandas.Index([unit.name for unit in periods[0].units], name="unit")
    return pandas.DataFrame(outputs, index=index.rename("period"), columns=names)
