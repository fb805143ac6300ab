"""Emission curves of every shape, at times with a price, and a cap on them."""

from collections.abc import Iterator
from typing import Any

import attrs

from edframe.model.units import Unit
from edframe.testing.arithmetic import emitted, segment_emission
from edframe.testing.kind import Draft, Kind, Miss, Plan


class Cap(Kind):
    """The pollutant is `gas`, in a unit of mass that may be large or small."""

    name = "cap"
    order = 70

    def draw(self, draft: Draft) -> None:
        size = draft.pick(1, 1, 0.001, 1000)
        # Where the price of fuel changes, which fuel applies at a break is left open.
        alike = any(each.kind == "fuel-price" for each in draft.system.constraints)
        units = [_emitting(unit, draft, size, alike) for unit in draft.system.units]
        price = {"gas": draft.pick(2, 0.3) / size} if draft.pick(False, False, True) else {}
        draft.system = attrs.evolve(draft.system, units=units, price=price)
        counted = draft.some([unit.name for unit in units]) if draft.pick(0, 0, 0, 1) else []
        most = emitted(draft.plan, "gas", counted) + size * draft.spare()
        draft.add(self.make(pollutant="gas", max=most, units=counted))

    def misses(self, constraint: Any, plan: Plan) -> Iterator[Miss]:
        """The miss is in MW of the steepest curve, where that is more lenient than mass."""
        name, slopes = constraint.pollutant, [1.0]
        for each in (segment for unit in plan.system.units for segment in unit.segments):
            for power in (each.p_min, each.p_max):
                change = segment_emission(each, name, power + 1e-4)
                slopes.append(abs(change - segment_emission(each, name, power)) / 1e-4)
        excess = emitted(plan, name, constraint.units) - constraint.max
        yield None, f"{constraint} is passed", excess / max(slopes)


def _emitting(unit: Unit, draft: Draft, size: float, alike: bool) -> Unit:
    reach = max(abs(unit.p_min), abs(unit.p_max), draft.step)

    def curve() -> dict[str, float]:
        if not alike and draft.pick(False, False, False, True):
            return {"per_fuel": size * draft.pick(0.5, 0.05)}
        bend = -1 if "concave" in draft.features and draft.pick(False, True) else 1
        terms = {
            "const": size * draft.pick(0, 5),
            "linear": size * draft.pick(1, 0.5, 0, 2, -1),
            "quadratic": size * bend * draft.pick(0, 1, 0.2) / reach,
        }
        if draft.pick(False, True):
            terms["exp_scale"] = size * reach * draft.pick(0.01, 0.1)
            terms["exp_rate"] = draft.pick(2, 4, -2) / reach
        return terms

    curves = [curve() for _ in unit.segments]
    segments = [
        attrs.evolve(segment, emissions={"gas": curves[0 if alike else number]})
        for number, segment in enumerate(unit.segments)
    ]
    return attrs.evolve(unit, segments=segments)
