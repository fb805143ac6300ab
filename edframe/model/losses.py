"""Transmission losses by Kron's formula."""

import functools
from typing import Any

import attrs
import numpy as np

from edframe.model.arrays import Array, read_only
from edframe.model.errors import InputError
from edframe.model.fields import number
from edframe.model.limits import MAX_COEFFICIENT, MAX_UNITS_WITH_LOSSES

_BY_VALUE = attrs.cmp_using(eq=np.array_equal)


def _coefficients(values: Any) -> Array:
    try:
        array = read_only(values)
    except (TypeError, ValueError, OverflowError):
        raise InputError("loss coefficients must be numbers, in rows of equal length") from None
    if not (np.abs(array) <= MAX_COEFFICIENT).all():
        raise InputError(f"loss coefficients must be finite, and at most {MAX_COEFFICIENT:g}")
    return array


@attrs.frozen(kw_only=True)
class Losses:
    """Loss in MW as `PᵀbP + b0ᵀP + b00`, with P in MW. `b` need not be symmetric or definite."""

    b: Array = attrs.field(converter=_coefficients, eq=_BY_VALUE, hash=False)
    b0: Array = attrs.field(
        default=attrs.Factory(lambda self: np.zeros(self.b.shape[:1]), takes_self=True),
        converter=_coefficients,
        eq=_BY_VALUE,
        hash=False,
    )
    b00: float = number(0.0)

    def __attrs_post_init__(self) -> None:
        if self.b.ndim != 2 or self.b.shape[0] != self.b.shape[1]:
            raise InputError(f"the loss matrix b must be square, not of shape {self.b.shape}")
        if self.b0.shape != self.b.shape[:1]:
            raise InputError(f"b0 has {self.b0.size} entries, but b has {len(self.b)} rows")
        if len(self.b) > MAX_UNITS_WITH_LOSSES:
            raise InputError(f"a loss matrix can cover at most {MAX_UNITS_WITH_LOSSES:,} units")


class Grid:
    """What reaches the load from the units' outputs. Outputs are MW, of shape (..., units).

    `b` is the symmetric part of the loss matrix, or None on a system without losses.
    """

    def __init__(self, losses: Losses | None, units: int) -> None:
        self._ones = read_only(np.ones(units))
        self.b: Array | None = None
        if losses is not None:
            extra = (0, units - len(losses.b))
            self.b = read_only(np.pad((losses.b + losses.b.T) / 2, extra))
            self._b0, self._b00 = np.pad(losses.b0, extra), losses.b00

    def loss(self, power: Array) -> Array:
        """The loss in MW, of shape (...)."""
        if self.b is None:
            return np.zeros(power.shape[:-1])
        rows = power.reshape(-1, len(self.b))
        loss: Array = ((rows.dot(self.b) + self._b0) * rows).dot(self._ones) + self._b00
        return loss.reshape(power.shape[:-1])

    def supply(self, power: Array) -> Array:
        """Generation less losses in MW, of shape (...)."""
        total: Array = power.reshape(-1, len(self._ones)).dot(self._ones).reshape(power.shape[:-1])
        return total if self.b is None else total - self.loss(power)

    def delivery(self, power: Array) -> Array:
        """The share of each unit's next MW that reaches the load: one over its penalty factor."""
        if self.b is None:
            return np.broadcast_to(self._ones, power.shape)
        pull: Array = power.reshape(-1, len(self.b)).dot(self.b).reshape(power.shape)
        return 1 - self._b0 - 2 * pull

    def step(self, power: Array, need: Array | float) -> Array:
        """How far each unit alone must move for supply to rise by `need` (...); NaN if it can't."""
        need = np.asarray(need)[..., None]
        if self.b is None:
            return need * self._ones
        return self.root(need, self.delivery(power), self.b.diagonal())

    @staticmethod
    def root(need: Array, delivery: Array, bend: Array) -> Array:
        """The shorter step for which `delivery·step − bend·step²` is `need`, or NaN."""
        with np.errstate(invalid="ignore", divide="ignore"):
            root = np.sqrt(delivery**2 - 4 * bend * need)
            step: Array = 2 * need / (delivery + np.copysign(root, delivery))
        return np.where(np.isfinite(step), step, np.nan)

    def tangent(self, near: Array) -> tuple[Array, Array]:
        """Return (weights, offset) of the plane `weights·P + offset` that touches the supply."""
        weights = self.delivery(near)
        return weights, self.supply(near) - (weights * near).sum(axis=-1)

    def plane(self, near: Array, lower: Array, upper: Array, above: bool) -> tuple[Array, Array]:
        """Return (weights, offset) of a plane `weights·P + offset` that bounds supply on a box.

        The plane lies above supply, or below it. It is the tangent at `near`, corrected by the
        chords of just enough squares to hold for any loss matrix.
        """
        weights, offset = self.tangent(near)
        if self.b is None:
            return weights, offset
        shift = self._shifts[above]
        low, high = lower - near, upper - near
        tilt = shift * (low + high)
        return weights - tilt, offset + (tilt * near + shift * low * high).sum(axis=-1)

    @functools.cached_property
    def _shifts(self) -> tuple[Array, Array]:
        """The diagonals whose removal leaves `b` negative, and positive, semidefinite."""
        assert self.b is not None
        size = np.abs(self.b).max(axis=1)
        root = np.sqrt(np.where(size > 0, size, 1))
        eigenvalues = np.linalg.eigvalsh(self.b / root / root[:, None])
        return max(eigenvalues[-1], 0) * size, min(eigenvalues[0], 0) * size
