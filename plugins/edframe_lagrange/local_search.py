"""The Lagrange function with a local search, of Thanh Van Nguyen (2023)."""

import attrs
import numpy as np
from attrs import validators

from edframe import Array
from edframe_lagrange.base import LagrangeMethod
from edframe_lagrange.closed_form import Dispatch
from edframe_lagrange.effort import Effort
from edframe_lagrange.fuels import switch_fuels, try_fuels
from edframe_lagrange.lambda_iteration import LambdaIteration
from edframe_lagrange.pieces import Pieces

_DECADES = 2
"""Δλ is drawn from this many powers of ten below its greatest value."""


@attrs.frozen(kw_only=True)
class LagrangeLocalSearch(LagrangeMethod):
    """Iterate λ, then seek cheaper fuels with λ lowered for half the units, raised for the rest.

    The paper neither restores the balance after such a trial nor says when to stop. Here Δλ is
    drawn log-uniformly, and the fuels that it picks are solved again at one λ. The search ends when
    `patience` runs out, or when every unit has its best fuel at λ, which proves the optimum of the
    smooth, lossless problem.

    Beyond the paper, single units try their other fuels too, until no such move helps.
    """

    step: float = attrs.field(
        default=0.3,
        validator=[validators.gt(0), validators.le(1000)],
        metadata={"help": "The greatest Δλ, as a share of λ"},
    )
    patience: int = attrs.field(
        default=50,
        validator=validators.ge(0),
        metadata={"help": "The random trials in a row that may fail before the search ends"},
    )

    def dispatch(
        self, pieces: Pieces, demand: float, start: Array | None, effort: Effort
    ) -> Dispatch:
        best = LambdaIteration().dispatch(pieces, demand, start, effort)  # Steps 1 to 7
        while True:
            shaken = self._shake(pieces, best, demand, effort)
            best = switch_fuels(pieces, shaken, demand, effort)
            if best is shaken:
                return best

    def _shake(self, pieces: Pieces, best: Dispatch, demand: float, effort: Effort) -> Dispatch:
        """Steps 8 to 11."""
        rng, failures = effort.rng, 0
        signs = np.resize([-1.0, 1.0], len(pieces.first))
        net = pieces.net_costs(best.price)
        # Where every unit has its best fuel at λ, duality proves that nothing is cheaper.
        while failures < self.patience and (net < net[best.stretches][pieces.owner]).any():
            if not effort.take():
                break
            step = abs(best.price) * self.step * 10 ** -rng.uniform(0, _DECADES)
            stretches = pieces.least(pieces.net_costs(best.price + step * rng.permutation(signs)))
            failures += 1
            if (net[stretches] - net[best.stretches]).sum() < 0:
                trial = try_fuels(pieces, stretches, best, demand, effort)
                if trial is not best:
                    best, failures, net = trial, 0, pieces.net_costs(trial.price)
        return best
