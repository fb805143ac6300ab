"""Limits on a weighted total of outputs: `group` in each period, and `energy` over all of them."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from edframe.testing.kind import Draft, Kind, Miss, Plan, at


class _Total(Kind):
    def totals(self, plan: Plan, units: Sequence[str], weights: Sequence[float]) -> list[float]:
        """The weighted MW of these units in each period."""
        return [
            math.fsum(at(weights, k, 1) * power for k, power in enumerate(outputs))
            for outputs in zip(*map(plan.outputs, units), strict=True)
        ]

    def draw(self, draft: Draft) -> None:
        for number in range(draft.pick(1, 1, 2)):
            plan = draft.plan
            units = draft.some(plan.names)
            weighted = draft.pick(False, False, True)
            weights = [draft.pick(1, 2, 0.5, -1) for _ in units] if weighted else []
            totals, limits = self.totals(plan, units, weights), {}
            for side in draft.pick(["max"], ["min"], ["max"], ["min"], ["min", "max"]):
                sign, widest = (1, max) if side == "max" else (-1, min)
                values = [round(total + sign * draft.spare(), 12) for total in totals]
                limits[side] = values if draft.pick(True, True, False) else widest(values)
            name = f"{self.name} {number + 1}"
            draft.add(self.make(name=name, units=units, weights=weights, **limits))

    def misses(self, constraint: Any, plan: Plan) -> Iterator[Miss]:
        totals = self.totals(plan, constraint.units, constraint.weights)
        for k, total in enumerate(totals):
            period = k if len(totals) == len(plan.rows) else None
            yield period, f"{constraint} is too low", at(constraint.min, k, -math.inf) - total
            yield period, f"{constraint} is too high", total - at(constraint.max, k, math.inf)


class Group(_Total):
    """A total in each period, in MW."""

    name = "group"


class Energy(_Total):
    """One total over the horizon, in MWh."""

    name = "energy"

    def totals(self, plan: Plan, units: Sequence[str], weights: Sequence[float]) -> list[float]:
        return [plan.system.period_hours * math.fsum(super().totals(plan, units, weights))]
