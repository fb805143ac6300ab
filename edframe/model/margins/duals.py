"""Shadow prices under constraints: the duals of a schedule, with its discrete choices fixed.

A linear program lets every output move a little along its own slopes. At an optimum no such move
pays, and the program's duals are the prices. Anywhere else there are none.
"""

import attrs
import numpy as np

from edframe.model import additions
from edframe.model.arrays import Array, Index, Mask
from edframe.model.curves.table import Curves
from edframe.model.linear.highs import Highs
from edframe.model.linear.rows import Rows
from edframe.model.margins import prices
from edframe.model.statement import Statement
from edframe.model.tolerances import TOLERANCE

_REACH = 1e-2
"""MW that an output may move."""
_ROOM = 1e-5
"""What each limit gives way by, so that a price is that of more room, and not of less."""
_SETTLED = 2e-3
"""The share of a typical slope that a move may still save at what counts as an optimum."""
_MOST_REPRICED = 2_000
"""Rows and outputs."""
_MOST_DIFFERENCED = 2_000
"""Outputs. A constraint without rows is differentiated in each."""


@attrs.frozen(kw_only=True, eq=False)
class Prices:
    """What is known of a schedule's prices; NaN stands for the rest.

    Attributes:
        marginal: $/MWh for each period's demand.
        limits: the $ that one more unit of room would save, for each column of `problem.excess`.
        duals: the $ that one more unit would cost, for each limit of `problem.rows`.
    """

    marginal: Array
    limits: Array
    duals: Array


def prices_at(
    problem: Statement, schedule: Array, marginal: Array | None = None, duals: Array | None = None
) -> Prices:
    """Return the prices at a schedule. `marginal` and `duals` are an optimizer's own.

    Those only serve where the linear program is too large, or fails. At a corner they may be
    anywhere between the price of more and that of less, while the program gives that of more.
    """
    if not additions.only_adds(problem):
        return _uniform(problem, np.nan, marginal)
    if not problem.constraints:
        ramped = problem.coupled and schedule.size <= _MOST_REPRICED
        if ramped and (found := _duals(problem, schedule)):
            marginal = found.marginal
        elif marginal is None:
            marginal = prices.marginal_costs(problem, schedule)
        return Prices(marginal=marginal, limits=np.empty(0), duals=np.empty(0))
    charging = [each for each in problem.constraints if each.defines("cost")]
    excess = problem.excess(schedule[None])[0]
    # Short of an optimum, a limit may have room that the optimum would use up.
    idle = not charging and (excess < -100 * TOLERANCE).all()
    idle = idle and (not excess.size or _settled(problem, schedule))
    if idle and not problem.coupled:
        return _uniform(problem, 0.0, prices.marginal_costs(problem, schedule))
    large = duals is not None and len(duals) + schedule.size > _MOST_REPRICED
    rowed = all(each.defines("rows") for each in charging)
    if rowed and not large and (found := _duals(problem, schedule)):
        return found
    if duals is not None:
        own = prices.marginal_costs(problem, schedule) if marginal is None else marginal
        limits = _limit_prices(problem, problem.limit_rows, duals, excess)
        limits[excess < -100 * TOLERANCE] = 0
        return Prices(marginal=own, limits=limits, duals=duals)
    if idle:
        return _uniform(problem, 0.0, prices.marginal_costs(problem, schedule))
    return _uniform(problem, np.nan, marginal)


def _uniform(problem: Statement, price: float, marginal: Array | None) -> Prices:
    return Prices(
        marginal=np.full(problem.shape[0], np.nan) if marginal is None else marginal,
        limits=np.full(len(problem.limit_periods), price),
        duals=np.full(len(problem.rows.lower) if problem.constraints else 0, price),
    )


def _limit_prices(problem: Statement, rows: Index, duals: Array, excess: Array) -> Array:
    """A limit without a row is worth nothing if it has room to spare, and is else not known."""
    rowless = np.where(excess < -100 * TOLERANCE, 0, np.nan)
    own = np.abs(np.append(duals, np.nan)[rows]) / problem.limit_scales
    return np.where(rows >= 0, own, rowless)


def _settled(problem: Statement, schedule: Array) -> bool:
    """Whether no two units can save by trading a little power within a period."""
    low, high = problem.window(schedule, np.arange(len(schedule)))
    start, end = problem.bands.around(schedule)
    room = np.stack([np.minimum(end, high) - schedule, schedule - np.maximum(start, low)], axis=-1)
    slopes, delivery = _slopes(problem.curves, schedule), problem.grid.delivery(schedule)[..., None]
    able = (room >= _REACH) & (delivery > 0) & _smooth(problem.curves, schedule, slopes)
    offers = np.divide(slopes, delivery, out=np.full(slopes.shape, np.inf), where=able)
    return bool(offers.min(axis=1).sum(axis=-1).min() >= -_SETTLED * np.abs(slopes).mean())


def _duals(problem: Statement, schedule: Array) -> Prices | None:
    rows, limits = problem.rows.copy(), problem.limit_rows.copy()
    stated = len(rows.lower)
    if not _linearize(problem, schedule, rows, limits):
        return None
    for sign, limit in ((-1, rows.lower), (1, rows.upper)):
        limit[limits[limits >= 0]] += sign * _ROOM
    moves, slopes = _moves(problem, schedule, rows)
    supply = problem.grid.delivery(schedule)[..., None] * [1, -1]
    balance = rows.add(moves.reshape(len(moves), -1), supply.reshape(len(moves), -1))
    # The marginal cost is that of more demand wherever there can be more.
    for more in (_ROOM / 100, 0):
        rows.lower[balance] = rows.upper[balance] = more
        highs = Highs(primal_feasibility_tolerance=1e-9)
        highs.add_columns(rows.cost, rows.least, rows.most)
        highs.add_rows(rows.matrix, rows.lower, rows.upper)
        if highs.run() == "optimal":
            break
    else:
        return None
    duals = highs.solution()[1]
    saving = (duals @ rows.matrix - rows.cost)[moves] * (rows.most[moves] >= _REACH)
    if saving.max() > _SETTLED * max(np.abs(slopes).mean(), np.abs(duals[balance]).mean()) + 1e-9:
        return None
    movable = rows.most[moves].any(axis=(1, 2))
    return Prices(
        marginal=np.where(movable, duals[balance] / problem.hours, np.nan),
        limits=_limit_prices(problem, limits, duals, problem.excess(schedule[None])[0]),
        duals=duals[:stated],
    )


def _linearize(problem: Statement, schedule: Array, rows: Rows, limits: Index) -> bool:
    """Give the constraints that have no fixed rows their tangents, by differences, if possible."""
    first, step = 0, 1e-4
    for constraint, shape in zip(problem.constraints, problem.limit_shapes, strict=True):
        own = slice(first, first := first + int(np.prod(shape)))
        if constraint.defines("rows") and not constraint.defines("cuts"):
            continue
        if schedule.size > _MOST_DIFFERENCED:
            return False
        nudges = step * np.eye(schedule.size).reshape(-1, *schedule.shape)
        above, below = (problem.excess(schedule + way * nudges, [constraint]) for way in (1, -1))
        slopes, excess = (
            ((above - below) / (2 * step)).T,
            problem.excess(schedule[None], [constraint])[0],
        )
        if np.abs(slopes).max(initial=0) > 1e12:
            return False
        limits[own] = rows.add(rows.power.ravel(), slopes, upper=slopes @ schedule.ravel() - excess)
    return True


def _moves(problem: Statement, schedule: Array, rows: Rows) -> tuple[Index, Array]:
    """Add a rise and a fall for each output, (periods, units, 2). Also return their costs."""
    start, end = problem.bands.around(schedule)
    room = np.minimum(end, problem.high) - schedule, schedule - np.maximum(start, problem.low)
    most = np.stack(room, axis=-1).clip(0, _REACH)
    every = [problem.curves, *(curves for curves, _ in rows.curves)]
    slopes = [_slopes(curves, schedule) for curves in every]
    for curves, slope in zip(every, slopes, strict=True):
        most *= _smooth(curves, schedule, slope)
    # Where the cost's slope drops at a break, only the side that applies is a fixed choice.
    moved = schedule[..., None] + TOLERANCE * np.array([1, -1])
    other = (
        problem.curves.row(moved, np.arange(moved.shape[1])[:, None])
        != problem.curves.row(schedule)[..., None]
    )
    most *= ~(other & (slopes[0].sum(axis=-1, keepdims=True) < 0))
    moves = rows.variables(most.shape, 0, most)
    rows.charge(moves, problem.hours * slopes[0])
    tied = [(rows.power, schedule, np.array([1.0, -1.0]))]
    tied += [
        (own, c.cost(schedule), s) for (c, own), s in zip(rows.curves, slopes[1:], strict=True)
    ]
    for columns, values, slope in tied:
        rows.least[columns], rows.most[columns] = -np.inf, np.inf
        rows.include(rows.add(moves, -slope, lower=values, upper=values), columns)
    return moves, problem.hours * slopes[0]


def _slopes(curves: Curves, schedule: Array) -> Array:
    """What a rise of one MW adds to each curve, and what a fall does."""
    rising = curves.slope(schedule + TOLERANCE)
    return np.stack([rising, -curves.slope(schedule - TOLERANCE, rising=False)], axis=-1)


def _smooth(curves: Curves, schedule: Array, slopes: Array) -> Mask:
    """Whether a curve goes on without a jump, for a rise and for a fall."""
    step, now = 2 * TOLERANCE, curves.cost(schedule)
    change = np.stack([curves.cost(schedule + way * step) - now for way in (1, -1)], axis=-1)
    allowed = (
        4 * step * np.abs(slopes).max(axis=-1, keepdims=True) + 1e-9 * (1 + np.abs(now))[..., None]
    )
    return np.asarray(np.abs(change) <= allowed)
