"""`edframe run`: its JSON, and what it prints for one period, for many, and for huge fleets."""

import statistics
from pathlib import Path

import pytest

RUN = "run base.csv --demand 120"
SWARM = "run valve13 --optimizer pso --evaluations 300"

BREEZY = """
demand = [130, 30]
labels = ["noon", "night"]
period_hours = 2
units = [{ name = "coal", p_min = 10, p_max = 200, linear = 2, quadratic = 0.01 }]
renewables = [{ name = "ridge", kind = "direct", available = [30, 50] }]
"""


def test_the_json_describes_the_dispatch(edframe):
    done = edframe(f"{RUN} --seed 7 --json")
    data, (period,) = done.json, done.json["periods"]
    assert (done.status, done.err) == (0, "")
    expected = {"format": 1, "system": "base", "seed": 7, "feasible": True, "optimal": True}
    expected |= {"cost": 359.5, "lower_bound": 359.5, "gap": 0, "violation": 0}
    assert {key: data[key] for key in expected} == pytest.approx(expected, abs=1e-9)
    assert [period[key] for key in ("demand", "loss", "cost")] == pytest.approx([120, 0, 359.5])
    assert [
        [unit[key] for key in ("name", "power", "fuel", "cost")] for unit in period["units"]
    ] == [
        ["A", pytest.approx(85), None, pytest.approx(242.25)],
        ["B", pytest.approx(35), None, pytest.approx(117.25)],
    ]
    (stage,) = data["stages"]
    assert (stage["name"], stage["evaluations"]) == ("exact", data["evaluations"])
    assert [(trial["seed"], trial["cost"]) for trial in data["trials"]] == [(7, data["cost"])]


def test_the_text_gives_the_setting_then_the_dispatch_then_the_proof(edframe, fleet):
    fleet(p_max=(80, 100), fuel=("coal", "gas"))
    lines = [line for line in edframe(f"{RUN} --seed 7").lines if line.strip("─")]
    assert lines[:-1] == [
        "system base: 2 units at 120 MW",
        "method exact",
        "seed 7",
        "power cost incremental",
        "unit fuel MW $/h $/MWh limit",
        "A coal 80.0000 224.0000 3.6000 max",
        "B gas 40.0000 136.0000 3.8000",
        "total 120.0000 360.0000",
        "cost 360.0000 $/h",
        "lower bound 360.0000 $/h",
        "gap 0% (optimal)",
        "marginal cost 3.8 $/MWh",
        "violation 0 MW (feasible)",
    ]


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"p_min": (90, 10)}, "min"),
        ({"zones": ("80-95", "")}, "zone"),
        ({"p_previous": (50, ""), "ramp_up": (10, "")}, "ramp"),
        ({"p_min": (70, 10), "p_max": (70, 100)}, "fixed"),
    ],
)
def test_the_table_says_what_holds_a_unit(edframe, fleet, changes, limit):
    fleet(**changes)
    assert next(line for line in edframe(RUN).lines if line.startswith("A ")).endswith(limit)


def test_without_a_system_it_says_which_it_solves(edframe):
    done = edframe("run --json")
    assert "multifuel10 at 2,700 MW" in done.err
    assert done.json["cost"] == pytest.approx(623.809154)
    assert "2,700" not in edframe("run --demand 2400").err


def test_a_drawn_seed_is_printed_and_repeats_the_run(edframe):
    lines = edframe(SWARM).lines
    assert edframe(f"{SWARM} --{lines[2]}").lines[:-1] == lines[:-1]


def test_the_best_trial_is_described_and_its_seed_reruns_it_alone(edframe):
    data = edframe(f"{SWARM} --seed 1 --trials 4 --json").json
    costs = [trial["cost"] for trial in data["trials"]]
    assert (len(set(costs)), data["cost"]) == (4, min(costs))
    assert edframe(f"{SWARM} --seed {data['seed']} --json").json["periods"] == data["periods"]
    figures = {"best": min, "mean": statistics.mean, "median": statistics.median, "worst": max}
    figures["std"] = statistics.stdev
    lines = edframe(f"{SWARM} --seed 1 --trials 4").lines
    assert {f"{name} {figure(costs):,.4f}" for name, figure in figures.items()} <= set(lines)


def test_each_stage_shows_its_gain_in_order(edframe, dispatch):
    dispatch([60, 60])
    posts = "--post power-exchange --post valve-search"
    lines = edframe(f"{RUN} --optimizer none --start dispatch.csv {posts}").lines
    first = next(index for index, line in enumerate(lines) if line.startswith("start 372.0000"))
    assert lines[first + 1].startswith("power-exchange 359.5000 12.5000")
    assert lines[first + 2].startswith("valve-search 359.5000 0.0000")


def test_the_flags_are_recorded(edframe):
    flags = "--handler mu --set pso.particles=9 --set 'pso.c1 = 1.5' --time-limit 50"
    settings = edframe(f"{RUN} --optimizer pso {flags} --evaluations 2e2 --json").json["settings"]
    assert settings["optimizer"]["parameters"].items() >= {"particles": 9, "c1": 1.5}.items()
    assert settings["handler"]["name"] == "mu"
    assert (settings["evaluations"], settings["time_limit"]) == (200, 50)


def test_without_a_bound_nothing_is_called_optimal(edframe):
    data = edframe(f"{SWARM} --no-bound --json").json
    assert (data["lower_bound"], data["gap"], data["optimal"]) == (None, None, False)
    assert "lower bound none, so the gap is unknown" in edframe(f"{SWARM} --no-bound").lines


def test_an_open_gap_is_not_called_optimal(edframe):
    done = edframe("run valve40 --set exact.nodes=1")
    assert "above the bound" in done.out
    assert "optimal" not in done.out


def test_that_no_dispatch_exists_is_one_json_value_too(edframe):
    done = edframe("run base.csv --demand 201 --json --out result.json")
    assert (done.status, done.json["feasible"], done.json["proven"]) == (1, False, True)
    assert done.err == f"error: {done.json['reason']}\n"
    assert not Path("result.json").exists()


def test_losses_are_supplied_and_shown(edframe):
    Path("losses.csv").write_text("0.0001,0\n0,0.0002\n")
    a, b = edframe(f"{RUN} --losses losses.csv --json").powers
    loss = 0.0001 * a * a + 0.0002 * b * b
    assert a + b == pytest.approx(120 + loss)
    assert f"loss {round(loss, 4)} MW" in edframe(f"{RUN} --losses losses.csv").lines


def test_several_periods_give_a_schedule_and_a_marginal_cost_each(edframe):
    Path("day.csv").write_text("demand\n120\n110\n")
    done = edframe("run base.csv --demand day.csv")
    schedule = {"1 85.0 35.0", "2 80.0 30.0"}
    periods = {"1 120.00 359.5000 3.7000", "2 110.00 323.0000 3.6000"}
    assert schedule | periods | {"cost 682.5000 $"} <= set(done.lines)
    assert done.err == ""


def test_renewables_show_what_is_available_used_and_curtailed(edframe):
    Path("breezy.toml").write_text(BREEZY)
    assert {
        "noon 130.00 30.00 30.00 0.00 300.0000 4.0000",
        "night 30.00 50.00 20.00 30.00 21.0000 0.0000",
        "ridge 160.00 100.00 60.00",
        "cost 642.0000 $",
    } <= set(edframe("run breezy.toml").lines)
    ridge = edframe("run breezy.toml --json").json["periods"][1]["units"][1]
    assert [ridge["available"], ridge["power"], ridge["curtailed"]] == pytest.approx([50, 20, 30])


def test_thousands_of_units_are_summarized_with_true_totals(edframe):
    done = edframe("run base.csv --copies 1000 --demand 120000")
    assert len(done.lines) < 50
    assert {
        "1,976 smaller 117,960.0000 353,686.0000",
        "total 120,000.0000 359,500.0000",
        "unit limits 2,000 free",
    } <= set(done.lines)
    assert "--out" in done.err


def test_a_long_horizon_is_summarized_by_means(edframe):
    Path("hours.csv").write_text("demand\n" + "120\n110\n" * 240)
    done = edframe("run base.csv --demand hours.csv")
    assert len(done.lines) < 60
    assert {"457-480 115.00 341.2500 3.6500", "A 80.0 85.0 39,600.00 111,900.00 82.5% 0"} <= set(
        done.lines
    )
    assert "--out" in done.err


@pytest.mark.parametrize(
    "line",
    [
        "run korea140",
        "run multifuel10-renewable",
        "run dynamic5-loss --optimizer pso --evaluations 50 --no-bound --trials 2",
        "run base.csv --demand 1e8 --copies 2",
        "run base.csv --demand day.csv --copies 8",
        "verify base.csv dispatch.csv --demand 120 --claimed-cost 1",
        "show korea140",
        "show base.csv",
        "show mu",
        "list",
    ],
)
def test_output_fits_80_columns(edframe, fleet, dispatch, line):
    names = ["Riverside combined cycle " * 4 + number for number in "12"]
    fleet(unit=names, fuel=["liquefied natural gas " * 3] * 2, p_max=(5e7, 5e7))
    dispatch([1, 2], names=names)
    Path("day.csv").write_text("time,demand\n2026-01-05 00:00,1e7\n2026-01-05 01:00,2e7\n")
    assert 20 < max(map(len, edframe(line).out.splitlines())) <= 80
