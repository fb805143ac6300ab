"""The bundled coefficients, held against figures that papers print."""

import attrs
import numpy as np
import pytest

import edframe
import edframe_systems
from edframe.testing import cost_of

# Eghbalpour, Nabatirad, Rahnamafard and Pirayesh, Table 1: the cost, then the ten outputs.
POWER_EXCHANGE = """
624.089 218.103 211.959 279.647 239.505 279.966 239.640 287.736 239.955 427.601 275.888
624.456 220.938 212.610 283.581 240.042 282.892 240.446 292.979 240.193 406.999 279.320
624.529 219.996 212.701 283.739 240.521 282.313 240.579 293.085 240.311 406.980 279.775
624.359 222.011 211.704 283.945 237.805 280.448 236.012 292.050 241.924 424.201 269.901
624.119 219.127 211.203 280.657 238.430 276.418 240.446 287.740 240.761 429.337 275.852
624.710 219.496 206.709 291.353 237.673 279.248 237.355 277.960 238.968 429.926 281.313
624.182 225.573 208.224 278.806 238.027 282.414 239.639 285.427 239.092 425.586 277.212
624.119 218.105 211.722 280.657 239.686 279.937 239.642 287.728 239.505 427.149 275.869
526.556 206.809 206.275 265.537 235.743 258.369 236.552 268.763 236.058 332.059 253.834
624.116 219.066 211.225 279.658 239.417 280.097 239.505 287.738 240.042 428.173 275.078
"""
# Chiang's PSO-MU paper, Table 4: the cost and the loss, then the ten outputs.
PSO_MU = {
    (700.296, 141.593): "229.708 222.829 304.310 240.348 316.169 "
    "246.015 317.186 236.998 432.065 295.962",
    (699.3436, 141.8197): "230.7420 218.9839 299.7028 244.4580 306.8470 "
    "244.9148 314.3372 243.9950 439.9140 297.9250",
}
# Units, periods and the greatest demand.
SHAPES = {
    "areas40": (40, 1, 10500),
    "commit10": (10, 24, 1500),
    "dynamic10": (10, 24, 2220),
    "dynamic5": (5, 24, 740),
    "dynamic5-loss": (5, 24, 740),
    "emission10": (10, 1, 2000),
    "emission40": (40, 1, 10500),
    "emission6": (6, 1, 283.4),
    "emission6-loss": (6, 1, 283.4),
    "korea140": (140, 1, 49342),
    "multifuel10": (10, 1, 2700),
    "multifuel10-loss": (10, 1, 2700),
    "multifuel10-renewable": (10, 3, 2700),
    "multifuel10-valve": (10, 1, 2700),
    "smooth40": (40, 1, 10500),
    "valve13": (13, 1, 1800),
    "valve3": (3, 1, 850),
    "valve40": (40, 1, 10500),
    "zones15": (15, 1, 2630),
    "zones6": (6, 1, 1263),
}


def rows(table):
    return [[float(cell) for cell in line.split()] for line in table.strip().splitlines()]


@pytest.mark.parametrize("name", edframe_systems.edframe_systems())
def test_each_system_has_its_published_size_and_a_credit(name):
    system = edframe.load(name)
    assert (len(system.units), system.periods, max(system.demand)) == SHAPES[name]
    assert system.description
    assert system.credit


@pytest.mark.parametrize("row", rows(POWER_EXCHANGE))
def test_the_power_exchange_dispatches_cost_what_the_paper_prints(row):
    cost, *dispatch = row
    system = edframe.load("multifuel10-valve")
    assert edframe.verify(system, dispatch).cost == pytest.approx(cost, abs=0.01)


@pytest.mark.parametrize(("cost", "loss"), PSO_MU)
def test_the_pso_mu_dispatches_lose_and_cost_what_the_paper_prints(cost, loss):
    [dispatch] = rows(PSO_MU[cost, loss])
    system = edframe.load("multifuel10-loss")
    assert np.array(dispatch) @ system.losses.b @ dispatch == pytest.approx(loss, abs=0.001)
    assert cost_of(system, dispatch) == pytest.approx(cost, abs=0.003)


def test_wind_and_sun_offer_45_39_and_41_mw():
    wind, solar = edframe.load("multifuel10-renewable").renewables
    assert np.add(wind.available, solar.available) == pytest.approx([45, 39, 41])


@pytest.mark.parametrize(
    ("variant", "base"),
    [
        ("multifuel10-loss", "multifuel10"),
        ("multifuel10-renewable", "multifuel10"),
        ("dynamic5-loss", "dynamic5"),
    ],
)
def test_a_variant_has_the_units_of_its_base(variant, base):
    assert edframe.load(variant).units == edframe.load(base).units


@pytest.mark.parametrize(
    ("rippled", "smooth"), [("valve40", "smooth40"), ("multifuel10-valve", "multifuel10")]
)
def test_a_valve_point_system_is_its_smooth_twin_with_a_ripple(rippled, smooth):
    def curves(name):
        segments = [segment for unit in edframe.load(name).units for segment in unit.segments]
        return [attrs.evolve(segment, valve_e=0, valve_f=0) for segment in segments]

    assert curves(rippled) == curves(smooth)
