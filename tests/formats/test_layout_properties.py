"""One fleet in any layout, with any stray columns, has one optimum, or the reader says why not."""

import csv
import random

import pytest

import edframe

LIMITS = [
    {"p_min": "{low}", "p_max": "{high}"},
    {"Min power (MW)": "{low}", "Capacity (MW)": "{high}"},
    {"Pmin (kW)": "{low}e3", "Pmax (MW)": "{high}"},
    {"Pmin (%)": "{percent}", "Pmax": "{high}"},
    {"Min_Power": "{share}", "Pmax": "{high}"},
    {"limits": "{low}-{high}"},
]
CURVES = [
    {"const": "{const}", "linear": "{linear}", "quadratic": "{square}"},
    {"a": "{const}", "b": "{linear}", "c": "{square}"},
    {"a ($/MW2h)": "{square}", "b ($/MWh)": "{linear}", "c ($/h)": "{const}"},
    {"c2": "{square}", "c1": "{linear}", "c0": "{const}"},
    {"Cost function": "{const} + {linear}P + {square}P^2"},
    {"No-load cost": "{const}", "Incremental cost": "{linear} + 2*{square}P"},
    {
        "Heat equation": "({const} + {fuel}P + {square}P²)/{price}",
        "Fuel price": "{price}",
        "VOM": "{om}",
    },
]
LINES = [
    {"No-load cost": "{const}", "Cost": "{linear}"},
    {"Fixed cost ($/h)": "{const}", "Fuel cost ($/MWh)": "{fuel}", "Variable O&M": "{om}"},
    {"NLC": "{const}", "Marginal cost": "{linear}"},
    {
        "No-load cost": "{const}",
        "Heat rate": "{rate}",
        "Fuel ($/MMBtu)": "{price}",
        "VarOM": "{om}",
    },
    {"No-load cost": "{const}", "HR (Btu/kWh)": "{rate}e3", "Gas price": "{price}", "VOM": "{om}"},
    {"points": "{low}:{at_low};{high}:{at_high}"},
    {"P1": "{low}", "F1 ($/h)": "{at_low}", "P2": "{high}", "F2 ($/h)": "{at_high}"},
]
STRAYS = [
    "Qmax",
    " Latitude",
    " Year",
    " Bus",
    " Efficiency",
    " Status",
    " Capital cost ($/kW)",
    " Start cost",
    " Min up",
    "\n    Output",
    " Total cost",
    " Price",
    " Cost",
    " Fuel",
    " alpha",
    " g",
    " x",
    " Rating",
    " Loss",
    " CO2 (t/MWh)",
    " Inertia",
    " Units",
    "\n    Block",
    " Water cost",
    " Fixed O&M",
    " Reserve",
    " MW 1",
    " Capacity factor",
    " Owner",
    " Average cost",
    " k",
]


def fleet_of(rng, is_curved):
    for name in "ABCD"[: rng.randint(2, 4)]:
        high, percent = 20 * rng.randint(5, 30), 5 * rng.randint(4, 10)
        low, const, om = high * percent // 100, rng.randint(50, 500), rng.randint(1, 5)
        rate, price = rng.randint(28, 48) / 4, rng.choice([2, 4])
        linear = rate * price + om
        yield {
            "name": name,
            "low": low,
            "high": high,
            "percent": percent,
            "share": percent / 100,
            "const": const,
            "linear": linear,
            "square": rng.randint(1, 20) / 1000 * is_curved,
            "rate": rate,
            "price": price,
            "fuel": rate * price,
            "om": om,
            "at_low": const + linear * low,
            "at_high": const + linear * high,
        }


def optimum(units, demand):
    """The dual's maximum over the price, which is concave, by ternary search."""

    def dual(price):
        def least(u):
            best = (price - u["linear"]) / (2 * u["square"] or 1e-12)
            power = min(max(best, u["low"]), u["high"])
            return u["const"] + (u["linear"] - price + u["square"] * power) * power

        return price * demand + sum(map(least, units))

    low, high = 0, 200
    for _ in range(80):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (left, high) if dual(left) < dual(right) else (low, right)
    return dual(low)


def write(path, rng, units, layout, strays):
    columns = [[title, *(form.format(**u) for u in units)] for title, form in layout.items()]
    for title in (title for title in strays if title not in layout):
        size = rng.choice([0.01, 1, 1, 30, 1000])
        columns.append([title, *(f"{size * rng.randint(1, 9):g}" for _ in units)])
    rng.shuffle(columns)
    columns.insert(0, [rng.choice(["unit", "Generator", "Name"]), *(u["name"] for u in units)])
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, delimiter=rng.choice(",;\t"))
        writer.writerows(columns if rng.random() < 0.2 else zip(*columns, strict=True))


@pytest.mark.parametrize("costs", [*CURVES, *LINES], ids=",".join)
@pytest.mark.parametrize("limits", LIMITS, ids=",".join)
def test_no_layout_gives_another_optimum_without_a_warning(tmp_path, pasting, limits, costs):
    rng, path = random.Random(str([limits, costs])), tmp_path / "fleet.csv"
    units = list(fleet_of(rng, costs in CURVES))
    demand = sum(u["low"] + u["high"] for u in units) / 2
    right = pytest.approx(optimum(units, demand), rel=1e-7)
    write(path, rng, units, limits | costs, [])
    assert pasting(path, demand=demand)[0].cost == right
    for _ in range(3):
        strays = [title.strip() for title in rng.sample(STRAYS, rng.randint(1, 3))]
        write(path, rng, units, limits | costs, strays)
        try:
            result = edframe.solve(path, demand=demand)
        except edframe.InputError:
            continue
        named = [title for title in strays if any(f"'{title}'" in w for w in result.warnings)]
        assert result.cost == right or named, path.read_text("utf-8")
