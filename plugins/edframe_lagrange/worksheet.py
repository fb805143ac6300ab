"""One period's steps, tabulated as in a textbook, for `--explain`."""

from typing import Any

import numpy as np

import edframe
from edframe import Array
from edframe_lagrange.pieces import Pieces

MOST_PERIODS = 24

_MOST_TABLES = 12
_MOST_UNITS, _SAMPLE_UNITS = 15, 3
"""Of a fleet larger than the first, only so many units have a column."""
_STRAIGHT = 1e-7
"""A piece whose slope rises by less than this share is a line, with no one output for λ."""

Row = dict[str, Any]


class Worksheet:
    """Gathers the rows of a table, and hands the finished table to the context."""

    def __init__(
        self, problem: edframe.DispatchProblem, period: int, context: edframe.Context
    ) -> None:
        self._problem, self._context = problem, context
        self._demand, self._names = float(problem.demand[period]), problem.system.names
        self._title = f"Period {period + 1}: demand" if problem.shape[0] > 1 else "Demand"
        self._title += f" {self._demand:,.10g} MW"
        self._rows: list[Row] = []
        self._factors: list[Row] = []
        self._tables = 0
        self._shown = len(self._names) if len(self._names) <= _MOST_UNITS else _SAMPLE_UNITS

    def trial_price(self, pieces: Pieces, price: float, fill: Array) -> None:
        """A λ that was tried, with the outputs that answer it."""
        number = len(self._rows) + 1
        self._rows.append({"iteration": number} | self._balance(price, pieces.outputs(fill)))

    def interpolation(self, pieces: Pieces, price: float, fill: Array) -> None:
        """The outputs between the last trials above and below the demand."""
        self._rows.append({"iteration": "final"} | self._balance(price, pieces.outputs(fill)))

    def closed_pass(
        self, pieces: Pieces, price: float, fill: Array, below: Array, above: Array
    ) -> None:
        """λ from the closed form, and the outputs before and after they are held to their limits.

        `below` and `above` bracket the fills, so a piece for which they agree is fixed already.
        """
        number = len({row["pass"] for row in self._rows}) + 1
        held = pieces.outputs(fill)
        alone = (pieces.heads == pieces.tails)[pieces.stretch]
        curved = pieces.top_slope - pieces.slope > _STRAIGHT * (np.abs(pieces.slope) + 1e-3)
        is_free = (below < above) & alone & curved & (pieces.cubic == 0)
        wanted = (price - pieces.slope) / (2 * pieces.quadratic)
        unlimited = pieces.outputs(np.where(is_free, wanted, fill))
        if not np.allclose(unlimited, held, rtol=0, atol=1e-6):
            self._rows.append({"pass": number, "step": "solve"} | self._balance(price, unlimited))
        missing = self._demand - held.sum()
        was_open = pieces.outputs(above) > pieces.outputs(below)
        limit, side = (pieces.high, "max") if missing > 0 else (pieces.low, "min")
        fixed = [self._names[i] for i in np.flatnonzero(was_open & np.isclose(held, limit))]
        step = "solve"
        if fixed and abs(missing) > 1e-6:
            which = fixed[0] if len(fixed) == 1 else f"{len(fixed)} units"
            which = f"#{which}" if which.isdigit() else which
            step = f"fix {which} at {side}"
        self._rows.append({"pass": number, "step": step} | self._balance(price, held))

    def descent(self, pieces: Pieces, fill: Array, spread: float) -> None:
        """A point of the descent, and how far its incremental costs are from agreeing."""
        self._rows.append(
            {"step": len(self._rows), "slack": None}
            | self._by_unit("P {} (MW)", pieces.outputs(fill))
            | {"cost ($/h)": float(pieces.costs(fill).sum()), "spread ($/MWh)": max(spread, 0.0)}
            | {"ε": None}
        )

    def step(self, slack: int, length: float) -> None:
        """The slack unit and the ε of the step from the last point."""
        self._rows[-1] |= {"slack": self._names[slack], "ε": length}

    def loss_round(self, price: float, delivery: Array, power: Array) -> None:
        """The penalty factors that a round held, and the λ and the outputs that they gave."""
        loss = float(self._problem.grid.loss(power))
        number = len(self._rows) + 1
        self._factors.append({"round": number} | self._by_unit("unit {}", 1 / delivery))
        self._rows.append(
            {"round": number, "λ ($/MWh)": price}
            | self._by_unit("P {} (MW)", power)
            | {"loss (MW)": loss, "short (MW)": self._demand + loss - float(power.sum())}
        )

    def close(self, power: Array, inside: Array) -> None:
        """End a table that led to `power`. `inside` has outputs on the fuels that were used."""
        curves, title = self._problem.curves, self._title
        if len(curves.unit) > len(power) and any(curves.fuel):
            fuels = [curves.fuel[row] or "-" for row in curves.row(inside)[: self._shown]]
            title += f", on fuels {', '.join(fuels)}"
        if self._tables:
            title += f" (solution {self._tables + 1})"
        if self._shown < len(power):
            title += f"; the first {self._shown} of {len(power):,} units"
        rows = self._rows or [{"step": "at limits"} | self._by_unit("P {} (MW)", power)]
        if self._tables < _MOST_TABLES:
            self._context.explain(title, rows)
            self._context.explain("The penalty factors that each round held", self._factors)
        else:
            self._context.note(f"only a period's first {_MOST_TABLES} solutions are explained")
        self._rows, self._factors, self._tables = [], [], self._tables + 1

    def _balance(self, price: float, power: Array) -> Row:
        total = float(power.sum())
        sums = {"total (MW)": total, "short (MW)": self._demand - total}
        return {"λ ($/MWh)": price} | self._by_unit("P {} (MW)", power) | sums

    def _by_unit(self, heading: str, values: Array) -> Row:
        shown = zip(self._names, values[: self._shown].tolist(), strict=False)
        return {heading.format(name): value for name, value in shown}
