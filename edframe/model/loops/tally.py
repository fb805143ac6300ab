"""The constraints' rows as sums of functions of single outputs, which a repair can keep count of.

Each row becomes `Σ terms ≤ limit`, and one with two limits becomes two. A term is the greatest of
its options, and an option is `const + slope·P + factor·curve(P)`. That covers outputs and curves.
A constraint's own variable takes the best value that one output leaves it, as a unit's share of
the reserve does, or else its best bound. So every feasible schedule meets these rows.
"""

from typing import Any, NamedTuple

import numpy as np

from edframe.model.arrays import Array, Index
from edframe.model.linear.rows import Rows
from edframe.model.loops.costing import stretches

CONST, SLOPE, FACTOR = range(3)
"""The columns of `Tally.options`."""


class Tally(NamedTuple):
    """Flat tables for compiled loops. A part is the terms that one row has in one period.

    Each array named `first_...` says where the members of every owner begin, and ends with their
    number: period t has the parts from `first_part[t]` up to `first_part[t + 1]`.
    """

    limit: Array
    width: Array
    """How far a row's total may lie below its limit."""
    scale: Array
    """About the most that one MW changes a row's total."""
    noise: Array
    """How far rounding may move it."""
    periods: Index
    """The number of its parts."""
    first_part: Index
    first_term: Index
    row: Index
    unit: Index
    first_option: Index
    options: Array
    stretch: Index
    """Where each option's curve begins in `curves`, or -1."""
    curves: Array
    first_of_cell: Index
    of_cell: Index
    """The terms in order of period and unit."""


class _Options(NamedTuple):
    """Options in no order. Those with one `owner` belong to one term, or to one variable."""

    owner: Index
    cell: Index
    stretch: Index
    numbers: Array

    def take(self, which: Any) -> "_Options":
        return _Options(*(array[which] for array in self))


def tally(rows: Rows) -> Tally | None:
    """The rows that some schedule might break, or None if there are none."""
    from scipy import sparse  # It is slow to import.

    curves, cell, stretch = _columns(rows)
    limit = np.append(rows.upper, -rows.lower)
    kept = np.flatnonzero(np.isfinite(limit))
    matrix = sparse.vstack([rows.matrix, -rows.matrix], format="csr")[kept]
    matrix.eliminate_zeros()
    limit, width = limit[kept], np.tile(rows.upper - rows.lower, 2)[kept]
    row, column, weight = (entries := matrix.tocoo()).row, entries.col, entries.data
    plain = np.column_stack([0 * weight, weight * (stretch[column] < 0), weight])
    plain[stretch[column] < 0, FACTOR] = 0
    direct = _Options(np.arange(len(row)), cell[column], stretch[column], plain)
    own = direct.cell < 0
    ties, bounds = _ties(row, column, direct, limit)

    # A term w·v is at least |w| times whatever a tie leaves of sign(w)·v, and at least its bound.
    side = 2 * column + (weight < 0)
    least = weight * np.where(own, np.where(weight > 0, rows.least[column], rows.most[column]), 0)
    begin, end = (bounds.owner.searchsorted(side, edge) for edge in ("left", "right"))
    counts = (end - begin) * (own & ~ties[row])
    entry, tied = np.repeat(np.arange(len(row)), counts), np.flatnonzero(counts)
    found = bounds.take(np.arange(len(entry)) + (begin - counts.cumsum() + counts)[entry])
    found = found._replace(owner=entry, numbers=found.numbers * np.abs(weight[entry, None]))
    floors = np.column_stack([least[tied].clip(-1e100), np.zeros((len(tied), 2))])
    floor = _Options(tied, bounds.cell[begin[tied]], np.full(len(tied), -1), floors)
    limit = limit - np.bincount(row, np.where(counts, 0, least), len(limit))
    every = zip(direct.take(~own), found, floor, strict=True)
    options = _Options._make(map(np.concatenate, every))

    low, high = (ends[rows.power].ravel()[options.cell] for ends in (rows.least, rows.most))
    const, slope, factor = options.numbers.T
    highest = np.full(len(row), -np.inf)
    ends = const + np.maximum(slope * low, slope * high)
    np.maximum.at(highest, options.owner, np.where(factor == 0, ends, np.inf))
    highest = np.bincount(row, np.where(highest > -np.inf, highest, 0), len(limit))
    options = options.take((~ties & (highest > limit))[row[options.owner]])
    return _laid_out(rows, options, row, limit, width, curves) if len(options.owner) else None


def _columns(rows: Rows) -> tuple[Array, Index, Index]:
    """The table of all curves, and each column's cell and first stretch there, or -1."""
    cell, stretch = np.full((2, len(rows.cost)), -1)
    cell[rows.power] = np.arange(rows.power.size).reshape(rows.power.shape)
    tables = [stretches(curves) for curves, _ in rows.curves]
    joined = np.zeros((max(map(len, tables), default=0), sum(each.shape[1] for each in tables)))
    begin = 0
    for table, (curves, columns) in zip(tables, rows.curves, strict=True):
        cell[columns], stretch[columns] = cell[rows.power], begin + curves.first[:-1]
        joined[: len(table), begin : begin + table.shape[1]] = table
        begin += table.shape[1]
    return joined, cell, stretch


def _ties(row: Index, column: Index, entries: _Options, limit: Array) -> tuple[Any, _Options]:
    """Which rows tie one own variable v to one output and a curve of it, and what they leave of v.

    The options are what v, with the owner 2v, or −v, with the owner 2v + 1, is at least.
    """
    own, curved = entries.cell < 0, entries.stretch >= 0

    def total(values: Any) -> Any:
        return np.bincount(row, values, len(limit))

    cell, stretch = np.full((2, len(limit)), -1)
    np.maximum.at(cell, row, entries.cell)
    np.maximum.at(stretch, row, entries.stretch)
    strays = total(~own & (entries.cell != cell[row]))
    ties = (total(own) == 1) & (total(curved) <= 1) & (strays == 0) & (cell >= 0)
    at = np.flatnonzero(own & ties[row])
    weight, (_, slope, factor) = entries.numbers[at, SLOPE], entries.numbers.T
    numbers = np.column_stack([-limit, total(slope * ~own), total(factor)])[row[at]]
    owner = 2 * column[at] + (weight > 0)
    found = _Options(owner, cell[row[at]], stretch[row[at]], numbers / np.abs(weight[:, None]))
    found = found.take(owner.argsort(kind="stable"))
    # A variable that is tied to several outputs keeps the ties to the first.
    return ties, found.take(found.cell == found.cell[found.owner.searchsorted(found.owner)])


def _laid_out(
    rows: Rows, options: _Options, row_of: Index, limit: Array, width: Array, curves: Array
) -> Tally:
    (periods, units), cells = rows.power.shape, rows.power.size
    used, row = np.unique(row_of[options.owner], return_inverse=True)
    order = np.lexsort((options.owner, row, options.cell // units))
    options, row = options.take(order), row[order]
    steep, large = _sizes(rows, options)
    scale = np.full(len(used), 1e-100)
    np.maximum.at(scale, row, steep)
    noise = 4e-15 * np.bincount(row, large).astype(float)
    first_option = _firsts(options.owner)
    row, cell = row[first_option[:-1]], options.cell[first_option[:-1]]
    first_term = _firsts(cell // units * len(used) + row)
    of_cell = cell.argsort(kind="stable")
    return Tally(
        limit=limit[used],
        width=width[used],
        scale=scale,
        noise=noise,
        periods=np.bincount(row[first_term[:-1]]),
        first_part=(cell[first_term[:-1]] // units).searchsorted(np.arange(periods + 1)),
        first_term=first_term,
        row=row,
        unit=cell % units,
        first_option=first_option,
        options=options.numbers,
        stretch=options.stretch,
        curves=curves,
        first_of_cell=cell[of_cell].searchsorted(np.arange(cells + 1)),
        of_cell=of_cell,
    )


def _sizes(rows: Rows, options: _Options) -> tuple[Array, Array]:
    """About how steep each option is, and how large."""
    low, high = rows.least[rows.power].min(axis=0), rows.most[rows.power].max(axis=0)
    steep, large = [np.zeros(1)], [np.zeros(1)]
    for curves, _ in rows.curves:
        ends = curves.cost(np.array([low, high]))
        steep.append((np.ptp(ends, axis=0) / np.maximum(high - low, 1e-6))[curves.unit])
        large.append(np.abs(ends).max(axis=0)[curves.unit])
    (_, slope, factor), at = np.abs(options.numbers.T), options.stretch + 1
    power = np.maximum(-low, high)[options.cell % len(low)]
    return (
        slope + factor * np.concatenate(steep)[at],
        slope * power + factor * np.concatenate(large)[at],
    )


def _firsts(labels: Index) -> Index:
    """Where each run of equal labels begins, and then their number."""
    return np.flatnonzero(np.diff(labels, prepend=-1, append=-1))
