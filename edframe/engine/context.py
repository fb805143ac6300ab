"""What a method is given besides its problem: randomness, a budget and a clock."""

import math
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from edframe.model.arrays import Array
from edframe.model.errors import PluginError
from edframe.model.loops.compiling import pause


@attrs.frozen
class Explanation:
    """A table of a method's steps. Each row maps headings to numbers or text."""

    title: str
    rows: list[dict[str, Any]]


@attrs.define(kw_only=True)
class Context:
    """The resources of one stage of a run.

    Attributes:
        rng: the only source of randomness that a method may use.
        budget: how many evaluations of whole points the stage may spend.
        deadline: when the stage should end, on the clock of `time.monotonic`.
        start: a feasible point to begin from, of shape (size,), if the user gave one.
        progress: takes the share of the stage that is done, from 0 to 1.
        explaining: whether the user asked for the steps, which `explain` takes.
    """

    rng: np.random.Generator
    budget: int = sys.maxsize
    deadline: float = math.inf
    start: Array | None = None
    progress: Callable[[float], None] = lambda share: None
    explaining: bool = False
    explanations: list[Explanation] = attrs.field(factory=list, init=False)
    evaluations: int = attrs.field(default=0, init=False)
    notes: list[str] = attrs.field(factory=list, init=False)
    _pause: float = attrs.field(factory=pause, init=False)

    @property
    def remaining(self) -> int:
        """The evaluations that are left."""
        return self.budget - self.evaluations

    @property
    def seconds_left(self) -> float:
        """The time to the deadline: infinite without one, and 0 once it has passed.

        Time that goes to compiling loops is not counted.
        """
        return max(self.deadline + pause() - self._pause - time.monotonic(), 0.0)

    def spend(self, evaluations: int) -> None:
        """Count evaluations that are about to be made."""
        if evaluations > self.remaining:
            raise PluginError(f"it tried to exceed the budget of {self.budget:,} evaluations")
        self.evaluations += evaluations

    def note(self, text: str) -> None:
        """Tell the user something about the result, once."""
        if text not in self.notes:
            self.notes.append(text)

    def explain(self, title: str, rows: Iterable[Mapping[str, Any]]) -> None:
        """Show a table of steps, if that was asked for. A heading may end in a unit: "P (MW)"."""
        if self.explaining and (steps := [dict(row) for row in rows]):
            self.explanations.append(Explanation(title, steps))
