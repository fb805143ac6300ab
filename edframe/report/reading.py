"""How a system's tables were read, as `edframe show` prints it."""

from collections.abc import Sequence
from itertools import groupby

from edframe.formats.account import Taken
from edframe.model.emissions import Emission
from edframe.model.system import System
from edframe.model.units import Segment
from edframe.report.media import terminal
from edframe.report.media.terminal import Table


def as_text(taken: Sequence[Taken], system: System) -> list[str]:
    """Each heading with what it was taken for, and then one unit's cost with its numbers in."""
    blocks = []
    for place, columns in groupby(taken, key=lambda column: column.place):
        rows = [[column.heading, column.meaning, column.measure] for column in columns]
        table = terminal.table(Table(["heading", "taken for", "in"], rows, left=3))
        blocks.append(f"{terminal.paragraph(f'The columns of {place}')}\n{table}")
    unit = max(system.units[:1000], key=lambda unit: cost_formula(unit.segments[0]).count(" "))
    curves = [(f"  {s.p_min:.10g} to {s.p_max:.10g} MW", cost_formula(s)) for s in unit.segments]
    title = terminal.paragraph(f"The cost of unit {unit.name}, in $/h at P MW")
    blocks.append(f"{title}\n{terminal.facts(curves)}")
    if masses := [(f"  {own.pollutant}", _emission(own)) for own in unit.segments[0].emissions]:
        scope = " on its first segment" * (len(unit.segments) > 1)
        blocks.append(f"Its emissions{scope}, per hour\n{terminal.facts(masses)}")
    return blocks


def _emission(own: Emission) -> str:
    terms = [_sum(own.const, own.linear, own.quadratic, own.cubic)]
    terms += [f"{own.exp_scale:.10g}·exp({own.exp_rate:.10g}·P)"] * bool(own.exp_scale)
    terms += [f"{own.per_fuel:.10g}·(the fuel that it burns)"] * bool(own.per_fuel)
    return " + ".join(terms).removeprefix("0 + ").replace("+ -", "− ")


def cost_formula(segment: Segment) -> str:
    """A segment's cost, as in `3·(100 + 8·P) + 2·P`."""
    curve = _sum(segment.const, segment.linear, segment.quadratic, segment.cubic)
    if segment.points:
        corners = ", ".join(f"({power:.10g}, {cost:.10g})" for power, cost in segment.points)
        curve = f"lines through {corners}"
    if segment.valve_e and segment.valve_f:
        curve += (
            f" + |{segment.valve_e:.10g}·sin({segment.valve_f:.10g}·({segment.p_min:.10g} − P))|"
        )
    if segment.fuel_price != 1:
        curve = f"{segment.fuel_price:.10g}·({curve})"
    if segment.no_load_cost or segment.variable_om:
        curve += f" + {_sum(segment.no_load_cost, segment.variable_om)}"
    return curve.replace("+ -", "− ")


def _sum(*terms: float) -> str:
    powers = zip(terms, ("", "·P", "·P²", "·P³"), strict=False)
    return " + ".join(f"{term:.10g}{power}" for term, power in powers if term) or "0"
