"""Method 2 of Nguyen Dao, Nguyen Thuy Linh, Tran Hoang Quang Minh and Nguyen Trung Thang."""

import attrs

from edframe import Array
from edframe_lagrange.base import LagrangeMethod
from edframe_lagrange.closed_form import Dispatch
from edframe_lagrange.effort import Effort
from edframe_lagrange.fuels import follow, switch_fuels
from edframe_lagrange.pieces import Pieces


@attrs.frozen(kw_only=True)
class LagrangeDirect(LagrangeMethod):
    """Solve for λ in closed form, and switch fuels until they settle or come round again.

    The paper's eqs. 13 to 16 go through unit 1, which fails if its cost is linear, so here they
    have no reference unit. It gives no order for the switches: here all the units that press on a
    break switch at once.

    Beyond the paper, it then tries each unit on its other fuels, until no single move helps. That
    step is what reaches the paper's optima at 2,400 and 2,700 MW.
    """

    switch: bool = attrs.field(
        default=True, metadata={"help": "Whether to end by trying each unit on its other fuels"}
    )

    def dispatch(
        self, pieces: Pieces, demand: float, start: Array | None, effort: Effort
    ) -> Dispatch:
        stretches = pieces.first if start is None else pieces.holding(start)
        settled = follow(pieces, stretches, demand, effort)
        return switch_fuels(pieces, settled, demand, effort) if self.switch else settled
