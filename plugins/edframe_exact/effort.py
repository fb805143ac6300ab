"""The limits on a search."""

import math
from collections.abc import Callable

import attrs


@attrs.define(kw_only=True)
class Effort:
    """What may still be spent. The seed alone decides a result unless the time runs out.

    `work` is counted from the sizes of the arrays, in units of very roughly one second. `left`
    tells the seconds that are left, of which the last `kept` are for others.
    """

    work: float = math.inf
    nodes: float = math.inf
    left: Callable[[], float] = lambda: math.inf
    kept: float = 0.0
    on_spend: Callable[[float, int], None] = lambda work, nodes: None

    @property
    def seconds(self) -> float:
        """The time that may still be spent."""
        return max(self.left() - self.kept, 0.0)

    @property
    def exhausted(self) -> bool:
        """Whether any limit is reached."""
        return self.work <= 0 or self.nodes <= 0 or not self.seconds

    def spend(self, work: float, nodes: int = 0) -> None:
        """Count what was done."""
        self.work -= work
        self.nodes -= nodes
        self.on_spend(work, nodes)

    def part(self, share: float) -> "Effort":
        """A share of what is left, whose spending counts here too."""
        kept = self.kept + (1 - share) * self.seconds if self.seconds < math.inf else 0.0
        return Effort(
            work=share * self.work,
            nodes=share * self.nodes,
            left=self.left,
            kept=kept,
            on_spend=self.spend,
        )
