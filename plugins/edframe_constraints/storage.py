"""A store of energy, such as a battery: a column of the dispatch whose running sum is limited."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

import edframe
from edframe import Array, DispatchProblem, Index, InputError, Segment, Unit
from edframe_constraints import fields


@attrs.frozen
class _Terms:
    """Its column, and the limits on its MWh at the end of each period."""

    column: int
    least: Array
    most: Array


@attrs.frozen(kw_only=True)
class Storage(edframe.Constraint):
    """A store called `name`, whose output P is negative while it charges.

    In h hours its energy falls by h·P / discharge_efficiency, or rises by h·|P|·charge_efficiency.
    Having one output, it can't charge and discharge at once.
    """

    measured_in = "MWh"
    listed = False

    p_max: float = fields.number("The most that it gives, in MW")
    energy_max: float = fields.number("The most that it holds, in MWh")
    charge_max: float | None = fields.number("The most that it takes; by default p_max", None)
    energy_min: float = fields.number("The least that it holds", 0.0)
    energy_start: float | None = fields.number("What it starts with; by default energy_min", None)
    energy_end: float | None = fields.number("The least that it ends with", None)
    charge_efficiency: float = fields.number("The share of what it takes that is stored", 1.0)
    discharge_efficiency: float = fields.number("The share of what is drawn that it gives", 1.0)
    bus: str | None = attrs.field(
        default=None,
        converter=attrs.converters.optional(str),
        metadata={"help": "Its bus, if there are lines"},
    )

    def __attrs_post_init__(self) -> None:
        if not self.name:
            raise InputError("a store needs a name")
        for key in ("charge_efficiency", "discharge_efficiency"):
            if not 1e-3 <= (share := getattr(self, key)) <= 1:
                advice = f"; write {share:g}% as {share / 100:g}" if 1 < share <= 100 else ""
                raise InputError(f"{key} {share:g} must be from 0.001 to 1{advice}")
        for key in ("energy_min", "energy_start", "energy_end"):
            if (energy := getattr(self, key) or 0) > self.energy_max:
                raise InputError(f"{key} {energy:g} is above energy_max {self.energy_max:g}")
        if self._start < self.energy_min:
            raise InputError(
                f"energy_start {self._start:g} is below energy_min {self.energy_min:g}"
            )

    @property
    def _start(self) -> float:
        return self.energy_min if self.energy_start is None else self.energy_start

    @property
    def _lossy(self) -> bool:
        return self.charge_efficiency * self.discharge_efficiency < 1

    def fleet(self, system: edframe.System, units: Sequence[Unit]) -> Sequence[Unit]:
        """With losses, charging and discharging are a segment each, so a proof can part them."""
        least = -(self.p_max if self.charge_max is None else self.charge_max) + 0.0
        ends = sorted({least, 0.0, self.p_max}) if self._lossy else []
        spans = [(least, self.p_max)] if len(ends) < 3 else [(least, 0.0), (0.0, self.p_max)]
        segments = [Segment(p_min=low, p_max=high) for low, high in spans]
        return [*units, Unit(name=self.name, segments=segments, bus=self.bus)]

    def _drawn(self, power: Array) -> Array:
        """The MW that leave the store at an output."""
        return np.maximum(power / self.discharge_efficiency, power * self.charge_efficiency)

    def prepare(self, problem: DispatchProblem) -> _Terms:
        periods, column = problem.shape[0], int(problem.columns([self.name])[0])
        least, most = np.full(periods, self.energy_min), np.full(periods, self.energy_max)
        end = self._start if self.energy_end is None else self.energy_end
        least[-1] = max(end, self.energy_min)
        return _Terms(column, least, most)

    def energy(self, problem: DispatchProblem, power: Array) -> Array:
        """The MWh in store at the end of each period, (count, periods)."""
        drawn = self._drawn(power[:, :, problem.prepared(self).column])
        return np.asarray(self._start - problem.hours * drawn.cumsum(axis=1))

    def excess(self, problem: DispatchProblem, power: Array) -> Array:
        terms, energy = problem.prepared(self), self.energy(problem, power)
        excess: Array = np.maximum(terms.least - energy, energy - terms.most)
        return excess

    def stocks(self, problem: DispatchProblem) -> list[edframe.Stock]:
        """Its energy, within limits that keep the later periods in reach.

        Its output there is limited by what the other units can make up, or give way to.
        """
        terms, hours, supply = problem.prepared(self), problem.hours, problem.grid.supply
        low, high = problem.low[:, terms.column], problem.high[:, terms.column]
        lowest = (problem.demand - supply(problem.high) + high).clip(low, high)
        highest = (problem.demand - supply(problem.low) + low).clip(low, high)
        floor = _looking_ahead(terms.least, hours * self._drawn(lowest))
        ceiling = -_looking_ahead(-terms.most, -hours * self._drawn(highest))
        # Where it can't do all that is asked of it, its own limits come first.
        floor = floor.clip(terms.least, terms.most)
        stock = edframe.Stock(
            column=terms.column,
            start=self._start,
            drain=hours / self.discharge_efficiency,
            gain=hours * self.charge_efficiency,
            floor=floor,
            ceiling=ceiling.clip(floor, terms.most),
        )
        return [stock]

    def rows(self, problem: DispatchProblem, rows: edframe.Rows) -> Index:
        terms, hours = problem.prepared(self), problem.hours
        drawn = (_drawing(problem, rows) if self._lossy else rows.power)[:, terms.column]
        # The limits are rows, which have prices. The variables' own must leave them room.
        room = self.energy_max + hours * np.ptp(self._drawn(_ends(problem, terms.column)))
        energy = rows.variables(len(drawn), terms.least - room, terms.most + room)
        before = np.append(self._start, np.zeros(len(drawn) - 1))
        carried = rows.add(np.column_stack([energy, drawn]), [1, hours], lower=before, upper=before)
        rows.include(carried[1:], energy[:-1], -1)
        return rows.add(energy[:, None], lower=terms.least, upper=terms.most)

    def measure(self, problem: DispatchProblem, schedule: Array) -> tuple[Array, Array]:
        """The energy, and the nearer of its limits."""
        terms, energy = problem.prepared(self), self.energy(problem, schedule[None])[0]
        return energy, np.where(terms.least - energy > energy - terms.most, terms.least, terms.most)

    def details(
        self, problem: DispatchProblem, schedule: Array, prices: edframe.Prices
    ) -> edframe.Details:
        """The first store speaks for them all, so that they share one table."""
        if self is not (stores := _stores(problem))[0]:
            return edframe.Details()
        energy, records = np.full(problem.shape, np.nan), []
        for store in stores:
            column = problem.prepared(store).column
            held, limit = store.measure(problem, schedule)
            at_limit = np.abs(held - limit) <= edframe.TOLERANCE
            energy[:, column] = np.where(at_limit, limit, held.round(9)) + 0.0
            flow = problem.hours * schedule[:, column]
            figures = {
                "start": store._start,
                "charged": -flow.clip(max=0).sum() + 0.0,
                "discharged": flow.clip(min=0).sum(),
                "end": energy[-1, column],
            }
            records.append({"name": store.name} | figures)
        return edframe.Details(
            units={"energy": energy},
            totals={"storage": records},
            measured_in=dict.fromkeys(["energy", *figures], "MWh"),
        )

    def __str__(self) -> str:
        return f"the store '{self.name}'"

    def copies(
        self, count: int, renamed: Callable[[str, int], str]
    ) -> Sequence[edframe.Constraint]:
        return [attrs.evolve(self, name=renamed(self.name, copy)) for copy in range(1, count + 1)]


def _stores(problem: DispatchProblem) -> list[Storage]:
    return [each for each in problem.system.constraints if isinstance(each, Storage)]


def _ends(problem: DispatchProblem, column: int) -> Array:
    return np.array([problem.units[column].p_min, problem.units[column].p_max])


def _looking_ahead(least: Array, drawn: Array) -> Array:
    """The least energy after each period that covers the later ones, if they draw so many MWh."""
    total = drawn.cumsum()
    return np.asarray(np.maximum.accumulate((least + total)[::-1])[::-1] - total)


def _drawing(problem: DispatchProblem, rows: edframe.Rows) -> Index:
    """The columns of the MW that leave each store. All the stores share this one curve."""
    curves = problem.curves
    slopes = np.zeros(len(curves.unit))
    for store in _stores(problem):
        if store._lossy:
            own = curves.unit == problem.system.names.index(store.name)
            discharging = curves.p_max[own] > 0
            slopes[own] = np.where(
                discharging, 1 / store.discharge_efficiency, store.charge_efficiency
            )
    return rows.curve(curves.like(linear=slopes))
