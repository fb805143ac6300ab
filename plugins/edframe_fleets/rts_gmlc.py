"""The generators of RTS-GMLC (Barrows and others, 2020), as its notes on the data define them.

A heat curve runs through the outputs `Output_pct_k` · PMax. It starts at the average heat rate
`HR_avg_0`, and goes on at the incremental ones `HR_incr_k`, which are all in Btu/kWh.
"""

import re
from typing import Any

from edframe import InputError, Source

_MOST_POINTS = 20
_TEXTS = ("GEN UID", "Bus ID", "Unit Type", "Fuel")
_NUMBERS = re.compile(
    r"PM(ax|in) MW|Min (Up|Down) Time Hr|Ramp Rate MW/Min|Start (Time|Heat) (Cold|Hot) \w+"
    r"|Non Fuel \w+ Cost \$|Fuel Price \$/MMBTU|Output_pct_\d+|HR_(avg|incr)_\d+"
    r"|(Net|Inc)_Heat_Rate_\d+|VOM|Emissions CO2.*",
    re.IGNORECASE,
)
_UNUSED = re.compile(
    r"(Gen ID|Unit (Group|X)|Category|MW Inj|MVAR|V Set|QM(ax|in)|Start \w+ Warm|FOR|MTT[FR]|Sched"
    r"|Fuel Sulfur|Emissions|Damping|Inertia|Base|Transformer|Pump|Storage|MATPOWER).*",
    re.IGNORECASE,
)
_EARLIER = {f"inc_heat_rate_{k}": f"hr_incr_{k + 1}" for k in range(_MOST_POINTS)}
_EARLIER["net_heat_rate_0"] = "hr_avg_0"
"""The names in earlier editions."""
_BY_WEATHER = ("WIND", "PV", "RTPV", "CSP", "HYDRO", "ROR")


def generators(source: Source) -> list[dict[str, Any]]:
    """The generators other than stores, by edframe's columns."""
    columns = {title: "unused" for title in source.headings if _UNUSED.fullmatch(title)}
    columns |= {title: "number" for title in source.headings if _NUMBERS.fullmatch(title)}
    columns |= dict.fromkeys(_TEXTS, "text")
    units = source.rows(columns, _unit, required=("GEN UID",))
    if unsized := [unit["unit"] for unit in units if "kind" not in unit]:
        source.warn(f"generators without a PMax are left out: {', '.join(unsized)}")
    units = [unit for unit in units if "kind" in unit]
    kinds = [unit.pop("kind") for unit in units]
    if stores := [u["unit"] for u, kind in zip(units, kinds, strict=True) if kind == "STORAGE"]:
        source.warn(f"stores are left out, since this file lacks their energy: {', '.join(stores)}")
    if count := sum(kind in _BY_WEATHER for kind in kinds):
        source.warn(
            f"{count} wind, solar and hydro units have all of their capacity, except where the "
            "demand file has a column 'NAME available'"
        )
    if source.options.get("commit"):
        source.warn("warm starts cost what hot ones do")
    return [unit for unit, kind in zip(units, kinds, strict=True) if kind != "STORAGE"]


def _unit(given: dict[str, Any]) -> dict[str, Any]:
    row = {re.sub(r" m?mbtu$", "", key.lower()): value for key, value in given.items()}
    if "pmax mw" not in row:
        return {"unit": row["gen uid"]}
    row.setdefault("pmin mw", 0.0)
    row |= {new: row[old] for old, new in _EARLIER.items() if old in row}
    price, other = row.get("fuel price $/mmbtu", 0.0), row.get("non fuel start cost $", 0.0)
    hot, cold = (row.get(f"start heat {state}") for state in ("hot", "cold"))
    ramp = 60 * row["ramp rate mw/min"] if row.get("ramp rate mw/min") else None
    has_cold = cold is not None and row.get("start time cold hr")
    return {
        "kind": row.get("unit type", "").upper(),
        "unit": row["gen uid"],
        "bus": row.get("bus id"),
        "fuel": row.get("fuel"),
        "p_min (MW)": row["pmin mw"],
        "p_max (MW)": row["pmax mw"],
        "points": ";".join(f"{power!r}:{heat!r}" for power, heat in _heat_curve(row)),
        "fuel_price": price,
        "variable_om": row.get("vom"),
        "ramp (MW/h)": ramp,
        "min_up": row.get("min up time hr"),
        "min_down": row.get("min down time hr"),
        "start_cost": price * (hot or 0.0) + other,
        "cold_start_cost": price * cold + other if has_cold else None,
        "cold_after": row["start time cold hr"] if has_cold else None,
        "stop_cost": row.get("non fuel shutdown cost $"),
        "co2_per_fuel": row.get("emissions co2 lbs/mmbtu"),
    }


def _heat_curve(row: dict[str, Any]) -> list[tuple[float, float]]:
    """(MW, MMBtu/h) pairs that cover the unit's limits."""
    low, high = row["pmin mw"], row["pmax mw"]
    if not row.get("fuel price $/mmbtu"):
        return [(min(low, 0.0), 0.0), (max(high, 1.0), 0.0)]
    if "output_pct_0" not in row or "hr_avg_0" not in row:
        raise InputError("it has a fuel price, but no Output_pct_0 or HR_avg_0")
    rate = row["hr_avg_0"] / 1000
    points = [(power := row["output_pct_0"] * high, power * rate)]
    rates = []
    for step in range(1, _MOST_POINTS):
        power = row.get(f"output_pct_{step}", 0) * high
        if power > points[-1][0]:
            if f"hr_incr_{step}" not in row:
                raise InputError(f"it has Output_pct_{step}, but no HR_incr_{step}")
            rates.append(row[f"hr_incr_{step}"] / 1000)
            points.append((power, points[-1][1] + rates[-1] * (power - points[-1][0])))
    if not rates:
        return [(0.0, 0.0), (max(high, 1.0), rate * max(high, 1.0))]
    # The shares are rounded, so the end lines are carried on to the limits.
    (first, first_heat), (last, last_heat) = points[0], points[-1]
    points[0] = (min(low, first), first_heat - rates[0] * max(first - low, 0))
    points[-1] = (max(high, last), last_heat + rates[-1] * max(high - last, 0))
    return points
