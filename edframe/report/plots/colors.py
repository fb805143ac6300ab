"""The colour that a unit has in every panel."""

import attrs
import matplotlib
import numpy as np

from edframe.model.arrays import Array
from edframe.model.details import shown
from edframe.model.dispatch import DispatchProblem
from edframe.model.tolerances import TOLERANCE
from edframe.report.media.text import shortened

GREENS = ("#1b9e5a", "#8fd16a", "#0b5d3b")
"""Kept for renewables."""

_PURPLES = ("#7b4fd1", "#bda6f0", "#45238f")
"""For stores."""

_DISTINCT = (
    *("#0072b2", "#e69f00", "#cc79a7", "#56b4e9", "#d55e00", "#555555", "#ddcc77", "#332288"),
    *("#44aa99", "#882255", "#999933", "#aaaaaa", "#aa4499", "#8c564b", "#ee8866", "#9c9ede"),
)
_MERIT_GROUPS = 10


@attrs.frozen
class Group:
    """The columns of a schedule that share a colour, with their entry in a legend."""

    label: str
    columns: list[int]
    color: str


def groups(problem: DispatchProblem, schedule: Array) -> list[Group]:
    """The units from the cheapest up, then the renewables, and then the stores.

    In a small fleet each unit is a group, coloured by its place in the input, so that it looks the
    same in every run. In a large one, neighbours in the merit order share a shade.
    """
    names, thermal = problem.system.names, len(problem.system.units)
    produced = np.abs(schedule[:, :thermal]).sum(axis=0)
    price = problem.curves.cost(schedule)[:, :thermal].sum(axis=0) / produced.clip(min=TOLERANCE)
    merit_order = np.argsort(np.where(produced > TOLERANCE, price, np.inf), kind="stable")
    if thermal <= len(_DISTINCT):
        members = np.array_split(merit_order, thermal)
        colors = [_DISTINCT[unit] for unit in merit_order]
    else:
        members = np.array_split(merit_order, _MERIT_GROUPS)
        shades = matplotlib.colormaps["plasma"](np.linspace(0, 0.87, _MERIT_GROUPS))
        colors = [matplotlib.colors.to_hex(shade) for shade in shades]
    others, last = shown(problem.system)[thermal:], thermal + len(problem.system.renewables)
    for columns, palette in ((others[others < last], GREENS), (others[others >= last], _PURPLES)):
        if count := min(len(columns), len(palette)):
            members += np.array_split(columns, count)
            colors += palette[:count]
    found = []
    for columns, color in zip(members, colors, strict=True):
        more = f" and {len(columns) - 1:,} more" if len(columns) > 1 else ""
        found.append(Group(shortened(names[columns[0]], 16) + more, columns.tolist(), color))
    return found


def by_unit(problem: DispatchProblem, schedule: Array) -> list[str]:
    """The colour of each column of the schedule."""
    colors = {column: each.color for each in groups(problem, schedule) for column in each.columns}
    return [colors.get(column, "#ffffff") for column in range(problem.shape[1])]
