"""A convex region as one sparse quadratic program, solved by an interior-point method.

An output is the start of its first piece plus a step along each piece. Convex costs fill the steps
in order. A curve in the rows may gain by filling them out of order, as a store does that burns
energy; the program is then only a relaxation. Either way, the bound comes from the duals by
`Pricing`, so it holds whatever the solver's tolerance.
"""

from typing import Any

import numpy as np
import piqp
from scipy import sparse

from edframe import TOLERANCE, Array, Rows
from edframe_exact.blocks.block import Block
from edframe_exact.blocks.pricing import Pricing
from edframe_exact.blocks.region import Region
from edframe_exact.effort import Effort

_ACCURACY = 1e-12
_ITERATIONS = 80
_ON_END = 1e-8
"""MW. An interior point never reaches a limit, so a step this close to one is set down on it."""


def suits(block: Block, region: Region) -> bool:
    """Whether all curves are unbroken, convex and quadratic there, and straight where in a row."""
    problem, pieces, piece = block.problem, block.pieces, region.piece
    if problem.grid.b is not None or any(each.defines("cuts") for each in problem.constraints):
        return False
    used = np.unique(piece)
    in_rows = [False, *(block.rows.matrix[:, own.ravel()].nnz for _, own in block.rows.curves)]
    for arcs, convex, in_row in zip(pieces.each_arcs, pieces.each_convex, in_rows, strict=True):
        arcs = arcs.take(used)
        if not (arcs.quadratic and convex[used].all()) or (in_row and arcs.bent.any()):
            return False
    joins = np.unique(piece[:-1][region.cell[:-1] == region.cell[1:]])
    return bool(pieces.unbroken()[joins].all())


def solve(
    block: Block, region: Region, effort: Effort, typical: float = 10.0
) -> tuple[float, Array | None]:
    """Give the block the program's optimum if that is feasible. Return a bound, and the optimum.

    The solver sees a `typical` slope of that size, whatever the money or the mass is measured in.
    """
    problem, rows = block.problem, block.rows.copy()
    balance = problem.add_balance(rows, block.periods, region.near)[0]
    program = _Steps(block, region, rows)
    effort.spend(1e-3 + 2e-5 * program.size)
    if (found := program.solve(typical)) is None:
        return -np.inf, None
    columns, duals = found
    schedule = columns[rows.power].clip(*region.box)
    for curves, own in rows.curves:
        columns[own] = curves.cost(schedule)
    values = rows.matrix @ columns
    missed = np.maximum(rows.lower - values, values - rows.upper).clip(0)
    prices = duals[balance] / problem.hours
    if missed.sum() <= TOLERANCE / 10:
        fuel = problem.hours * problem.curves.cost(schedule).sum()
        block.keep(schedule, float(fuel + rows.cost @ columns), prices, duals[: balance[0]])
    elif missed.max() <= 100 * TOLERANCE:
        block.offer(schedule, np.random.default_rng(0), prices, duals[: balance[0]])
    return Pricing(block, region).price(rows, duals).bound, schedule


class _Steps:
    """The program in the steps and the rows' own variables: `columns = base + spread · those`."""

    def __init__(self, block: Block, region: Region, rows: Rows) -> None:
        self._rows, own = rows, rows.own
        start, first = region.box[0], region.counts.cumsum() - region.counts
        wide = np.flatnonzero(region.low < region.high)
        free = own[rows.least[own] < rows.most[own]]
        self.size = len(wide) + len(free)
        self._base = np.zeros(len(rows.cost))
        self._base[rows.power] = start
        self._base[own] = np.where(rows.least[own] < rows.most[own], 0, rows.least[own])
        cost, *curves = (arcs.take(region.piece) for arcs in block.pieces.each_arcs)
        cell, step = region.cell[wide], np.arange(len(wide))
        entries = [(rows.power.ravel()[cell], step, np.ones(len(wide)))]
        entries.append((free, np.arange(len(wide), self.size), np.ones(len(free))))
        hours, none = block.problem.hours, np.zeros(len(free))
        bends = hours * cost.table[2, wide]
        for (_, columns), arcs in zip(rows.curves, curves, strict=True):
            bends = bends + rows.cost[columns.ravel()[cell]] * arcs.table[2, wide]
            values, slopes = arcs.evaluate(region.low)
            self._base[columns.ravel()] = values[first]
            entries.append((columns.ravel()[cell], step, slopes[wide]))
        column, variable, weight = map(np.concatenate, zip(*entries, strict=True))
        self._spread = sparse.csr_array((weight, (column, variable)), (len(rows.cost), self.size))
        self._spread.eliminate_zeros()
        self._slopes = np.append(hours * cost.evaluate(region.low)[1][wide], none)
        self._slopes += rows.cost @ self._spread
        self._bends = np.append(2 * bends, none)
        self._least = np.append(np.zeros(len(wide)), rows.least[free])
        self._most = np.append((region.high - region.low)[wide], rows.most[free])

    def solve(self, typical: float) -> tuple[Array, Array] | None:
        """Return the columns' values and the rows' duals in $, or None if the solver fails."""
        rows = self._rows
        matrix, fixed = rows.matrix @ self._spread, rows.matrix @ self._base
        lower, upper = rows.lower - fixed, rows.upper - fixed
        live = (np.diff(matrix.indptr) > 0) & (np.isfinite(lower) | np.isfinite(upper))
        equal, unequal = live & (lower == upper), live & (lower != upper)
        duals = np.zeros(len(lower))
        if not self.size:
            return self._base.copy(), duals
        sizes = np.abs(self._slopes[self._slopes != 0])
        scale = float(np.median(sizes)) / typical if sizes.size else 1.0
        solver = _solver()
        solver.setup(
            sparse.diags(self._bends / scale, format="csc"),
            self._slopes / scale,
            sparse.csc_matrix(matrix[equal]),
            lower[equal],
            sparse.csc_matrix(matrix[unequal]),
            lower[unequal],
            upper[unequal],
            self._least,
            self._most,
        )
        status, found = solver.solve(), solver.result
        # A run that stalls short of the last digits is still of use, since all of it is checked.
        if status != piqp.PIQP_SOLVED and not found.info.primal_res <= 100 * TOLERANCE:
            return None
        duals[equal], duals[unequal] = -found.y, found.z_l - found.z_u
        values = np.where(found.x < self._least + _ON_END, self._least, found.x)
        values = np.where(values > self._most - _ON_END, self._most, values)
        if np.abs(matrix @ (values - found.x)).sum() > TOLERANCE / 100:
            values = found.x.clip(self._least, self._most)
        return self._base + self._spread @ values, scale * duals


def _solver() -> Any:
    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = 100 * _ACCURACY
    settings.eps_rel, settings.eps_duality_gap_rel = _ACCURACY / 100, _ACCURACY
    settings.max_iter = _ITERATIONS
    return solver
