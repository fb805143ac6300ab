"""Caps, prices, the least emission and fronts, on a fleet whose answers are worked by hand.

A emits 1 and B 0.5 per MWh, so at 120 MW the emission is 60 + A/2, and the least cost at an
emission E is 359.5 + 0.08·(102.5 − E)², from E = 70 to 102.5.
"""

import csv
import json
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parents[1] / "samples"
BASE = "base.csv --demand 120"


def least_cost(emission):
    return 359.5 + 0.08 * (102.5 - emission) ** 2


@pytest.fixture(autouse=True)
def emitting(fleet):
    fleet(co2_linear=(1, 0.5))


@pytest.mark.parametrize(
    ("flags", "powers", "cost", "objective", "mass"),
    [
        ("", [85, 35], 359.5, 359.5, 102.5),
        ("--cap co2=95", [70, 50], 364, 364, 95),
        ("--price co2=1.2", [70, 50], 478, 478, 95),
        ("--minimize co2", [20, 100], 444, 70, 70),
        ("--minimize co2 --price co2=2", [20, 100], 584, 70, 70),
        ("--cap co2=47.5 --period-hours 0.5", [70, 50], 182, 182, 47.5),
    ],
)
def test_each_flag_gives_the_answer_worked_by_hand(edframe, flags, powers, cost, objective, mass):
    ending = edframe(f"run {BASE} {flags} --json")
    result = ending.json
    assert ending.powers == pytest.approx(powers, abs=1e-4)
    assert (result["cost"], result["objective"]) == pytest.approx((cost, objective))
    assert (result["optimal"], result["lower_bound"]) == (True, pytest.approx(objective))
    assert result["emissions"] == pytest.approx({"co2": mass})
    shares = [unit["emissions"]["co2"] for unit in result["periods"][0]["units"]]
    assert shares == pytest.approx([powers[0], powers[1] / 2], abs=1e-4)


def test_a_price_is_a_part_of_the_cost(edframe):
    costs = edframe(f"run {BASE} --price co2=1.2 --period-hours 2 --json").json["costs"]
    assert costs == pytest.approx({"fuel": 2 * 364, "co2": 2 * 114})


def test_a_cap_on_some_units_counts_their_mass_over_the_hours(edframe):
    Path("cap.toml").write_text(
        '[[constraints]]\nkind = "cap"\npollutant = "co2"\nunits = ["A"]\nmax = 140'
    )
    ending = edframe(f"run {BASE} --constraints cap.toml --period-hours 2 --json")
    [limit] = ending.json["constraints"]
    assert ending.powers == pytest.approx([70, 50])
    assert (limit["value"], limit["price"]) == pytest.approx((140, 0.6))


def test_the_cap_in_a_system_s_file_grows_with_its_copies(edframe):
    edframe(f"show {BASE} --cap co2=95 --out capped.toml")
    assert edframe("run capped.toml --copies 2 --json").json["cost"] == pytest.approx(728)


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_a_cap_has_its_price_per_mass_in_any_unit(edframe, fleet, size):
    fleet(co2_linear=(size, size / 2))
    result = edframe(f"run {BASE} --cap co2={95 * size} --json").json
    [limit] = result["constraints"]
    assert (limit["value"], limit["price"]) == pytest.approx((95 * size, 1.2 / size), rel=1e-5)
    assert (result["cost"], result["optimal"]) == (pytest.approx(364), True)


def test_a_flag_may_spell_a_pollutant_as_its_heading_does(edframe, fleet):
    fleet(NOx_linear=(1, 0.5))
    for flag, cost in ("--cap NOx=95", 364), ("--price NOx=1.2", 478), ("--minimize NOx", 444):
        assert edframe(f"run {BASE} {flag} --json").json["cost"] == pytest.approx(cost)
    assert edframe(f"front {BASE} --against NOx --points 2").status == 0
    assert edframe(f"verify {BASE} --claimed-emission NOx=69.0").status == 1


def test_the_least_emission_that_a_refusal_names_heeds_the_other_caps(edframe, fleet):
    # The nox is 36 − 0.2·A, so A must give 90 MW.
    fleet(co2_linear=(1, 0.5), nox_linear=(0.1, 0.3))
    ending = edframe(f"run {BASE} --cap co2=80 --cap nox=18")
    assert "is 105 under the other constraints" in " ".join(ending.err.split())


def test_a_cap_is_the_total_after_copies(edframe):
    result = edframe("run base.csv --copies 2 --demand 240 --cap co2=190 --json").json
    assert result["cost"] == pytest.approx(728)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        (f"run {BASE} --cap co2=69", 1, "least possible emission is 70"),
        ("run emission6-loss --cap emission=0.19", 1, "least possible emission is 0.19417851"),
        (f"run {BASE} --minimize nox", 2, "no emission curves for 'nox'. It has co2"),
        (f"run {BASE} --cap nox=1", 2, "no emission curves for 'nox'. It has co2"),
        (f"front {BASE} --against nox", 2, "no emission curves for 'nox'. It has co2"),
        (f"run {BASE} --cap co2", 2, "as in co2=95"),
        (f"run {BASE} --cap co2=much", 2, "the cap on co2 must be a number"),
        (f"run {BASE} --price co2=maxmax", 2, "Did you mean 'max-max'?"),
        (f"run {BASE} --price co2=-1", 2, "negative"),
        (f"front {BASE} --points 1", 2, "at least 2"),
        ("front valve3", 2, "has no emission curves"),
    ],
)
def test_a_refusal_says_what_would_do(edframe, line, status, words):
    ending = edframe(line)
    assert ending.status == status
    assert words in ending.err


def test_coefficients_that_are_per_unit_are_refused_with_the_units_name(edframe, fleet):
    fleet(nox_exp_scale=(0, 0.0002), nox_exp_rate=(0, 2.857))
    ending = edframe(f"run {BASE}")
    assert ending.status == 2
    assert "the nox of unit B overflows" in ending.err


def test_minimizing_warns_that_load_is_then_shed_at_any_price(edframe):
    result = edframe(f"run {BASE} --minimize co2 --unserved 1000 --json").json
    assert (result["objective"], result["cost"]) == pytest.approx((15, 100_052))
    assert "whatever it costs" in result["warnings"][0]


@pytest.mark.parametrize("suffix", ["toml", "csv", "xlsx"])
def test_an_exported_system_keeps_its_emissions(edframe, suffix):
    flags = "--cap co2=95 --price co2=0.6"
    assert edframe(f"show {BASE} {flags * (suffix == 'toml')} --out copy.{suffix}").status == 0
    result = edframe(f"run copy.{suffix} --demand 120 {flags * (suffix != 'toml')} --json").json
    assert result["cost"] == pytest.approx(364 + 0.6 * 95)


@pytest.mark.parametrize("way", ["", "--by prices", "--optimizer lambda-iteration"])
def test_a_front_lies_on_the_curve_worked_by_hand(edframe, way):
    front = edframe(f"front {BASE} --points 5 {way} --reference 444,102.5 --json").json
    points = front["points"]
    assert [points[0]["emission"], points[-1]["emission"]] == pytest.approx([102.5, 70])
    for point in points:
        assert point["cost"] == pytest.approx(least_cost(point["emission"]))
        assert point["lower_bound"] <= point["cost"]
    area = 84.5 * 32.5 * 2 / 3
    assert front["hypervolume"] < area < front["ceiling"] < 1.03 * area
    shares = [(444 - p["cost"]) / 84.5 + (102.5 - p["emission"]) / 32.5 for p in points]
    assert (len(points), front["compromise"]) == (5, shares.index(max(shares)))


def test_a_front_by_prices_adds_them_to_the_system_s_own(edframe):
    front = edframe(f"front {BASE} --price co2=1.2 --points 3 --by prices --json").json
    # The chord from 95 to 70 falls as the curve does halfway.
    assert [point["emission"] for point in front["points"]] == pytest.approx([95, 82.5, 70])


def test_a_front_over_several_periods_shows_each_unit_s_energy(edframe):
    Path("day.csv").write_text("demand\n120\n120\n")
    ending = edframe("front base.csv --demand day.csv --period-hours 2 --points 2")
    assert "A 340.0000 340.0000 80.0000" in ending.lines


def test_a_front_is_written_in_every_format_and_reads_back_as_its_compromise(edframe):
    outs = "--out f.json --out f.csv --out f.xlsx --out f.html"
    assert edframe(f"front {BASE} --points 3 {outs} --plot f.svg").status == 0
    best = json.loads(Path("f.json").read_text())["points"][1]
    rows = list(csv.DictReader(Path("f.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert float(rows[1]["A (MW)"]) == pytest.approx(2 * (best["emission"] - 60))
    for name in ("f.json", "f.html"):
        assert edframe(f"verify {BASE} {name} --json").json["cost"] == pytest.approx(best["cost"])
    assert "best compromise" in Path("f.svg").read_text()


def test_a_stored_front_still_opens_and_no_key_of_it_is_lost(edframe):
    stored = json.loads((SAMPLES / "front-1.json").read_text())
    verdict = edframe(f"verify {BASE} {SAMPLES / 'front-1.json'} --json").json
    assert verdict["cost"] == pytest.approx(stored["points"][stored["compromise"]]["cost"])
    fresh = edframe(f"front {BASE} --points 3 --json").json
    assert fresh.keys() >= stored.keys()
    assert fresh["points"][0].keys() >= stored["points"][0].keys()


@pytest.mark.parametrize(
    ("claims", "verdict"),
    [
        ("--claimed-cost 364.00 --claimed-emission 95.00", "possible"),
        ("--claimed-cost 363.90 --claimed-emission co2=95.00", "impossible"),
        ("--claimed-cost 363.90 --claimed-emission 95", "possible"),  # It may be 95.5.
        ("--claimed-cost 500 --claimed-emission 69.00", "impossible"),
        ("--claimed-emission 70.00", "possible"),
        ("dispatch.csv --claimed-cost 364.00 --claimed-emission 95.00", "confirmed"),
        ("dispatch.csv --claimed-cost 364.00 --claimed-emission 96.00", "mismatch"),
        ("dispatch.csv --claimed-cost 364.00 --minimize co2", "confirmed"),
        ("--claimed-cost 350 --minimize co2", "impossible"),
    ],
)
def test_a_claimed_pair_is_held_against_the_front(edframe, dispatch, claims, verdict):
    dispatch([70, 50])
    ending = edframe(f"verify {BASE} {claims}")
    assert any(line.startswith(f"claim {verdict}:") for line in ending.lines)
    assert ending.status == (verdict in ("impossible", "mismatch"))


def test_verify_gives_a_broken_cap_in_mass(edframe, dispatch, fleet):
    fleet(co2_linear=(1000, 500))
    dispatch([85, 35])
    [violation] = edframe(f"verify {BASE} dispatch.csv --cap co2=95000 --json").json["violations"]
    assert violation["amount"] == pytest.approx(7500)
