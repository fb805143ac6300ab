"""Method 1 of Nguyen Dao, Nguyen Thuy Linh, Tran Hoang Quang Minh and Nguyen Trung Thang."""

import attrs
import numpy as np

from edframe import Array
from edframe_lagrange.base import LagrangeMethod
from edframe_lagrange.closed_form import Dispatch, between
from edframe_lagrange.effort import Effort
from edframe_lagrange.fuels import follow
from edframe_lagrange.pieces import Pieces

_HALVINGS = 200


@attrs.frozen(kw_only=True)
class LambdaIteration(LagrangeMethod):
    """Move λ, by ever smaller steps, until the outputs at that incremental cost meet the demand.

    A unit changes fuel when λ drives it past a break, so with several fuels the result can be a
    local optimum.

    The paper gives no first λ or step. Here units start on their first fuels, and λ midway between
    the least and greatest incremental cost. The step is halved each time. The last two trials are
    interpolated, so the balance is exact.
    """

    tolerance: float = attrs.field(
        default=1e-4,
        validator=attrs.validators.gt(0),
        metadata={"help": "The MW of imbalance at which λ is final"},
    )

    def dispatch(
        self, pieces: Pieces, demand: float, start: Array | None, effort: Effort
    ) -> Dispatch:
        stretches = pieces.first if start is None else pieces.holding(start)
        return follow(pieces, stretches, demand, effort, self._iterate)

    def _iterate(self, pieces: Pieces, need: float, effort: Effort) -> tuple[Array, float]:
        below, above = np.zeros(len(pieces.width)), pieces.width
        cheap, dear = float(pieces.slope.min()), float(pieces.top_slope.max())
        for _ in range(_HALVINGS):
            price = (cheap + dear) / 2
            balanced = above.sum() - below.sum() <= self.tolerance
            if balanced or not cheap < price < dear or not effort.take():
                break
            fill = pieces.response(price)  # Eq. 10, within the limits
            if effort.sheet:
                effort.sheet.trial_price(pieces, price, fill)
            if fill.sum() < need:
                below, cheap = fill, price
            else:
                above, dear = fill, price
        fill = between(below, above, need)
        if effort.sheet:
            effort.sheet.interpolation(pieces, price, fill)
        return fill, price
