"""A store: a further column, whose energy after each period stays within limits."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Any

from edframe.model.system import System
from edframe.model.units import Segment, Unit
from edframe.testing.kind import Draft, Kind, Miss, Plan, at


class Storage(Kind):
    """Its outputs are drawn first, and its limits then fit closely round its energy."""

    name = "storage"
    order = 35

    def draw(self, draft: Draft) -> None:
        system, step = draft.system, draft.step
        outputs = [
            max(draft.pick(0, -1, 1, 2, -2, 0.5) * step, -max(at(system.demand, period), 0))
            for period in range(len(draft.rows))
        ]
        charging, discharging = draft.pick((1, 1), (0.8, 0.5), (0.9, 0.9), (0.5, 1))
        gains = [0, *_gains(outputs, charging, discharging, system.period_hours)]
        least = draft.pick(0, step)
        start = least + draft.spare() - min(gains)
        store = self.make(
            name=f"store {len(draft.rows[0])}",
            p_max=max(*outputs, 0) + draft.pick(step, 0, 3 * step),
            charge_max=-min(*outputs, 0) + draft.pick(step, 0, 3 * step),
            energy_min=least,
            energy_max=start + max(gains) + draft.spare(),
            energy_start=start,
            energy_end=None if gains[-1] >= 0 else max(start + gains[-1] - draft.spare(), 0),
            charge_efficiency=charging,
            discharge_efficiency=discharging,
        )
        draft.add(store, outputs)

    def fleet(self, constraint: Any, system: System, units: list[Unit]) -> Sequence[Unit]:
        most = constraint.p_max if constraint.charge_max is None else constraint.charge_max
        segment = Segment(p_min=-most, p_max=constraint.p_max)
        return [*units, Unit(name=constraint.name, segments=[segment], bus=constraint.bus)]

    def misses(self, constraint: Any, plan: Plan) -> Iterator[Miss]:
        store, hours = constraint, plan.system.period_hours
        start = store.energy_min if store.energy_start is None else store.energy_start
        shares = store.charge_efficiency, store.discharge_efficiency
        for period, gain in enumerate(_gains(plan.outputs(store.name), *shares, hours)):
            yield period, f"{store} is too full", start + gain - store.energy_max
            yield period, f"{store} is too empty", store.energy_min - start - gain
        end = start if store.energy_end is None else store.energy_end
        yield period, f"{store} ends too empty", end - start - gain


def _gains(
    outputs: list[float], charging: float, discharging: float, hours: float
) -> Iterable[float]:
    """The MWh that a store has gained by the end of each period."""
    return accumulate(-hours * (mw * charging if mw < 0 else mw / discharging) for mw in outputs)
