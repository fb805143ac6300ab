"""A DC line: a flow that is set at will, as two columns of the dispatch that are tied together."""

from collections.abc import Sequence

import attrs
import numpy as np

import edframe
from edframe import Array, DispatchProblem, Index, InputError, Segment, System, Unit
from edframe_network.records import bus_name, number


@attrs.frozen(kw_only=True)
class DcLine(edframe.Constraint):
    """Take `min` to `max` MW out at one bus, and deliver it at another, less its losses.

    It adds the columns `NAME from` and `NAME to`: the MW that it gives to each of the two buses.
    """

    measured_in = "MW"

    from_: str = attrs.field(converter=bus_name, metadata={"help": "The bus that it takes from"})
    to: str = attrs.field(converter=bus_name, metadata={"help": "The bus that it delivers to"})
    min: float = number("The least MW that it takes; negative if it can run the other way", 0.0)
    max: float = number("The most MW that it takes")
    loss: float = number("MW that it loses at any flow", 0.0)
    loss_share: float = number("The share of the flow that it loses besides", 0.0)
    price: float = number("$/MWh that it takes", 0.0)

    def __attrs_post_init__(self) -> None:
        if self.min > self.max:
            raise InputError(f"min {self.min:g} is above max {self.max:g}")
        if not abs(self.loss_share) < 1:
            raise InputError(f"loss_share {self.loss_share:g} must be below 1")

    def fleet(self, system: System, units: Sequence[Unit]) -> Sequence[Unit]:
        least, most = ((1 - self.loss_share) * flow - self.loss for flow in (self.min, self.max))
        taken = Segment(p_min=-self.max, p_max=-self.min, linear=-self.price)
        return [
            *units,
            Unit(name=f"{self.label} from", bus=self.from_, segments=[taken]),
            Unit(name=f"{self.label} to", bus=self.to, segments=[Segment(p_min=least, p_max=most)]),
        ]

    def prepare(self, problem: DispatchProblem) -> Index:
        return problem.columns([f"{self.label} from", f"{self.label} to"])

    def excess(self, problem: DispatchProblem, power: Array) -> Array:
        given = power[:, :, problem.prepared(self)] @ [1 - self.loss_share, 1]
        return np.asarray(np.abs(given + self.loss))

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> None:
        columns = rows.power[:, problem.prepared(self)]
        rows.add(columns, [1 - self.loss_share, 1], lower=-self.loss, upper=-self.loss)
