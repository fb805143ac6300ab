"""The count of trial dispatches against the budget and the clock."""

import edframe
from edframe_lagrange.worksheet import Worksheet


class Effort:
    """What one period may still spend.

    An evaluation is a trial dispatch of every period, so each period has the whole budget, and
    the run is charged for the period that used most. `cut_short` says that a trial was refused.
    `sheet` takes the steps, if they are to be explained.
    """

    def __init__(
        self, context: edframe.Context, spent: int, sheet: Worksheet | None = None
    ) -> None:
        self._context, self._spent = context, spent
        self.rng, self.sheet = context.rng, sheet
        self.cut_short = False

    def take(self) -> bool:
        """Count one trial dispatch, or return False if the budget or the time is gone."""
        context = self._context
        self.cut_short = self._spent >= context.budget or not context.seconds_left
        if not self.cut_short:
            self._spent += 1
            context.spend(max(self._spent - context.evaluations, 0))
        return not self.cut_short
