"""Linear rows over a schedule: the language in which constraints speak to the solvers."""

import copy
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from edframe.model.arrays import Array, Index
from edframe.model.curves.table import Curves
from edframe.model.linear.highs import Highs


class Rows:
    """`lower ≤ matrix · columns ≤ upper`, with `least ≤ columns ≤ most`, at `cost · columns` $.

    A column is an output, a curve of one output, or a free variable of a constraint's own. Each
    has a number, and the methods take and return arrays of those. This holds the first two units
    to 150 MW in every period:

        rows.add(rows.power[:, :2], upper=150)

    Whatever is not convex must be a curve of one output, since a proof branches on outputs alone.

    Attributes:
        power: the outputs' columns, of shape (periods, units).
        curves: each curve in use, with its columns in that shape.
        hints: the (columns, weights, lower) of each call of `hint`.
    """

    def __init__(self, low: Array, high: Array) -> None:
        self.lower, self.upper = np.empty(0), np.empty(0)
        self.least, self.most, self.cost = np.empty(0), np.empty(0), np.empty(0)
        self._entries: list[tuple[Index, Index, Array]] = []
        self.curves: list[tuple[Curves, Index]] = []
        self.hints: list[tuple[Index, Array, Array]] = []
        self.power = self.variables(low.shape, low, high)

    def variables(self, shape: int | tuple[int, ...], least: ArrayLike, most: ArrayLike) -> Index:
        """Add continuous variables between limits, and return their columns.

        A lower bound on the cost is only as good as these limits are finite.
        """
        first = len(self.cost)
        self.least = np.append(self.least, np.broadcast_to(least, shape))
        self.most = np.append(self.most, np.broadcast_to(most, shape))
        self.cost = np.append(self.cost, np.zeros(shape))
        vars(self).pop("matrix", None)
        return np.arange(first, len(self.cost)).reshape(shape)

    def curve(self, curves: Curves) -> Index:
        """The columns, (periods, units), that stand for a curve of each output.

        `curves` comes from `problem.curves.like`. Unless it is straight on each of its rows, the
        rows and charges may only hold it down, as a cap does.
        """
        for known, columns in self.curves:
            if known.same_as(curves):
                return columns
        self.curves.append((curves, self.variables(self.power.shape, -np.inf, np.inf)))
        return self.curves[-1][1]

    def add(
        self,
        columns: Index,
        weights: ArrayLike = 1.0,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> Index:
        """Limit the weighted sums of `columns` over their last axis, and return the new rows."""
        shape, first = np.broadcast(columns, np.asarray(weights)).shape[:-1], len(self.lower)
        self.lower = np.append(self.lower, np.broadcast_to(lower, shape))
        self.upper = np.append(self.upper, np.broadcast_to(upper, shape))
        added = np.arange(first, len(self.lower)).reshape(shape)
        self.include(added[..., None], columns, weights)
        return added

    def include(self, rows: Index, columns: Index, weights: ArrayLike = 1.0) -> None:
        """Add terms to rows that exist. The three arrays broadcast against each other."""
        row, column, weight = np.broadcast_arrays(rows, columns, np.asarray(weights, dtype=float))
        kept = weight != 0
        self._entries.append((row[kept], column[kept], weight[kept]))
        vars(self).pop("matrix", None)

    def hint(self, columns: Index, weights: Array, lower: Array) -> None:
        """Note rows that follow from the others once the outputs add up to the demand.

        They change no answer, but a solver of integer programs may find far better cuts in them.
        """
        self.hints.append((columns, weights, lower))

    def charge(self, columns: Index, prices: ArrayLike) -> None:
        """Add so many $ for each unit of these columns to the cost."""
        np.add.at(self.cost, columns, np.broadcast_to(prices, np.shape(columns)))

    @functools.cached_property
    def matrix(self) -> Any:
        """The weights, as a SciPy array in CSR form."""
        from scipy import sparse  # It is slow to import.

        empty = np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0)
        row, column, weight = map(np.concatenate, zip(empty, *self._entries, strict=True))
        return sparse.csr_array((weight, (row, column)), shape=(len(self.lower), len(self.cost)))

    @property
    def own(self) -> Index:
        """The columns of the constraints' own variables."""
        free = np.ones(len(self.cost), bool)
        for columns in (self.power, *(columns for _, columns in self.curves)):
            free[columns] = False
        return np.flatnonzero(free)

    def pushed_up(self, columns: Index) -> bool:
        """Whether any row or charge could gain from a higher value in these columns."""
        entries = self.matrix[:, columns.ravel()].tocoo()
        limits = np.where(entries.data > 0, self.lower[entries.row], self.upper[entries.row])
        return bool(np.isfinite(limits).any() or (self.cost[columns] < 0).any())

    def copy(self) -> "Rows":
        """The same rows, to be changed or added to."""
        twin = copy.copy(self)
        for name in ("lower", "upper", "least", "most", "cost", "curves", "hints", "_entries"):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def blocks(self) -> Iterator[tuple[Index, "Rows"]]:
        """The sets of periods that no row ties to any other, each with its own rows."""
        from scipy import sparse

        (periods, _), entries = self.power.shape, self.matrix.tocoo()
        # In a graph of periods, columns and rows, the outputs and curves stand for their period.
        node = periods + np.arange(len(self.cost))
        for columns in (self.power, *(columns for _, columns in self.curves)):
            node[columns] = np.arange(periods)[:, None]
        first_row = periods + len(self.cost)
        edges = np.ones(entries.nnz), (first_row + entries.row, node[entries.col])
        size = first_row + len(self.lower)
        graph = sparse.coo_array(edges, shape=(size, size))
        label = sparse.csgraph.connected_components(graph, directed=False)[1]
        # Rows and variables that touch no output go with the first period.
        label = np.where(np.isin(label, label[:periods]), label, label[0])
        members = (_grouped(part, label[:periods]) for part in (label[node], label[first_row:]))
        for own in zip(_grouped(label[:periods], label[:periods]), *members, strict=True):
            yield own[0], self if len(own[0]) == periods else self._part(*own)

    def _part(self, periods: Index, columns: Index, rows: Index) -> "Rows":
        part, entries = copy.copy(self), self.matrix[rows].tocoo()
        part.lower, part.upper, part._entries = self.lower[rows], self.upper[rows], []
        part.least, part.most = self.least[columns], self.most[columns]
        part.cost, part.hints = self.cost[columns], []
        part.include(entries.row, columns.searchsorted(entries.col), entries.data)
        part.power = columns.searchsorted(self.power[periods])
        part.curves = [(curves, columns.searchsorted(own[periods])) for curves, own in self.curves]
        return part

    solver = Highs
    """Makes an empty model in HiGHS, for a method that solves over rows."""


def _grouped(labels: Index, known: Index) -> list[Index]:
    """The places of each of the known labels, in rising order of label."""
    order = labels.argsort(kind="stable")
    return np.split(order, labels[order].searchsorted(np.unique(known)[1:]))
