"""Section 3.1 of Eghbalpour, Nabatirad, Rahnamafard and Pirayesh."""

import attrs

from edframe import Array
from edframe_lagrange.base import LagrangeMethod, even_share
from edframe_lagrange.closed_form import Dispatch
from edframe_lagrange.effort import Effort
from edframe_lagrange.fuels import follow
from edframe_lagrange.pieces import Pieces


@attrs.frozen(kw_only=True)
class EqualIncremental(LagrangeMethod):
    """Solve for equal incremental costs, fix the units that pass a limit, and solve again.

    It is exact on convex curves. With several fuels it finds a local optimum near its start.

    The paper fixes units at both limits in one pass, which can miss the optimum or even the demand.
    This fixes only the side that is certain: those at their maximum if supply is then short, and
    those at their minimum if it is over.
    """

    def dispatch(
        self, pieces: Pieces, demand: float, start: Array | None, effort: Effort
    ) -> Dispatch:
        power = even_share(pieces, demand) if start is None else start
        return follow(pieces, pieces.holding(power), demand, effort)
