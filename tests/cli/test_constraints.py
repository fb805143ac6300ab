"""Constraints from files and flags, on the base fleet: A is 2P + 0.01P², and B is 3P + 0.01P²."""

import shutil
from pathlib import Path

import attrs
import numpy as np
import openpyxl
import pytest

import edframe as package
from edframe.formats import write_system

SAMPLE = Path(__file__).parents[1] / "samples" / "system-format-2.toml"
HANDLERS = ["repair", "penalty", "mu", "feasibility-rules", "epsilon"]
SEARCHES = [f"--optimizer {o} --handler {h}" for o in ("pso", "de") for h in HANDLERS]
METHODS = ["--optimizer exact", *SEARCHES]
FUNCTION = """
import attrs, edframe

@attrs.frozen(kw_only=True)
class Circle(edframe.Constraint):
    def excess(self, problem, power):
        return (power**2).sum(axis=2) - 7400

@edframe.hookimpl
def edframe_constraints():
    return {"circle": Circle}
"""


def block(kind, **keys):
    return "".join(f"{line}\n" for line in ["[[constraints]]", f"kind = {kind!r}"]) + "".join(
        f"{key} = {value!r}\n" for key, value in keys.items()
    )


def group(most):
    return block("group", name="export", units=["A"], max=most)


def circle(power):
    return (power**2).sum(axis=2) - 7400


@pytest.fixture
def under(edframe, fleet):
    """Run a command on the base fleet, with reserve_max 40 and 20, under some blocks."""
    fleet(reserve_max=(40, 20))
    Path("day.csv").write_text("demand\n120\n140\n")

    def run(blocks, flags="", command="run base.csv"):
        Path("c.toml").write_text(blocks)
        flags += "" if "--demand" in flags else " --demand 120"
        flags += " --constraints c.toml" if blocks else ""
        flags += " --seed 1" if command.startswith("run") else ""
        return edframe(f"{command} {flags}")

    return run


def words(text):
    return " ".join(text.split())


ENERGY = block("energy", name="gas", units=["A"], max=150)
CASES = {
    "slack group": (group(200), "", [85, 35], 359.5, 0),
    "group": (group(70), "", [70, 50], 364, 0.6),
    "energy": (ENERGY, "--demand day.csv", [70, 50, 80, 60], 804, 0.6),
    "reserve": ("", "--reserve 50", [70, 50], 364, 0.6),
}


def allowance(method):
    """The evaluations that a method gets, and the $ by which it may then miss the optimum.

    A swarm stalls on the balance where the merit has a kink there, with or without constraints.
    """
    if "exact" in method or "repair" in method:
        return 1500, 1e-5 if "exact" in method else 0.01
    if "de " in method:
        return 5000, 1
    return 20_000, 3 if "mu" in method else 25


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES)
def test_every_method_nears_the_optimum_and_has_its_bound(under, case, method):
    (blocks, flags, powers, cost, price), (evaluations, miss) = CASES[case], allowance(method)
    data = under(blocks, f"{flags} {method} --evaluations {evaluations} --json").json
    found = [unit["power"] for period in data["periods"] for unit in period["units"]]
    assert cost - 1e-5 <= data["cost"] <= cost + miss
    assert found == pytest.approx(powers, abs=(50 * miss) ** 0.5)
    assert data["lower_bound"] == pytest.approx(cost, abs=1e-5)
    if "exact" in method or data["constraints"][0]["price"] is not None:
        assert data["constraints"][0]["price"] == pytest.approx(price, abs=0.02)
    assert data["optimal"] or "exact" not in method


@pytest.mark.parametrize("method", METHODS)
def test_a_conflict_names_the_constraint_and_what_is_possible(under, method):
    done = under(group(15), method)
    assert (done.status, done.out) == (1, "")
    assert "the group 'export' comes to 20 MW, which is 5 MW above its limit" in words(done.err)
    done = under("", f"--reserve 61 {method}")
    assert done.status == 1
    assert "the reserve comes to 60 MW, which is 1 MW below its limit of 61 MW" in words(done.err)


def test_a_conflict_of_two_names_both_and_no_bystander(under):
    blocks = group(70) + block("energy", name="gas", units=["B"], max=110)
    error = words(under(blocks, "--demand day.csv --reserve 5").err)
    assert "in period 2, the demand of 140 MW is missed by 10 MW" in error
    assert "; or the energy 'gas' comes to 120 MWh, which is 10 MWh above its limit" in error
    assert "the group 'export' comes to" in error
    assert "reserve" not in error


@pytest.mark.parametrize("method", METHODS)
def test_a_constraint_without_rows_is_met_and_has_a_bound(under, method):
    Path("circle.py").write_text(FUNCTION)
    evaluations, miss = allowance(method)
    flags = f"--plugin circle.py {method} --evaluations {evaluations} --json"
    data = under(block("circle"), flags).json
    assert 364 - 1e-5 <= data["cost"] <= 364 + max(miss, 0.01)
    assert 359.5 - 1e-6 <= data["lower_bound"] <= 364


def test_a_limit_stands_in_the_json_the_terminal_the_workbook_and_the_page(under):
    data = under(group(70), "--json").json
    expected = {"name": "export", "kind": "group", "period": 1, "value": 70, "limit": 70}
    assert {key: data["constraints"][0][key] for key in expected} == pytest.approx(expected)
    assert (data["marginal_cost"], data["objective"]) == pytest.approx((4, 364))
    assert data["costs"] == {"fuel": data["cost"]}
    assert "export MW 70.0000 70.0000 0.6000" in under(group(70), "--out r.xlsx").lines
    sheet = list(openpyxl.load_workbook("r.xlsx")["constraints"].values)
    assert sheet[1][:6] == pytest.approx(("export", "group", 1, 70, 70, 0.6))
    under(group(70).replace("export", "<b>"), "--out r.html")
    assert ">&lt;b&gt;</td>" in Path("r.html").read_text(encoding="utf-8")


def test_a_long_horizon_has_one_row_for_each_constraint(under):
    Path("week.csv").write_text("demand\n" + "120\n60\n" * 20)
    lines = under(group(70), "--demand week.csv").lines
    assert "export MW 20 of 40 50 to 70 70 0 to 0.6" in lines


@pytest.mark.parametrize("reserve", ["50", "40%", "spin"])
def test_reserve_is_megawatts_a_share_or_a_column(under, reserve):
    Path("one.csv").write_text("demand,spin\n125,50\n")
    data = under("", f"--demand one.csv --reserve {reserve} --json").json
    assert [unit["power"] for unit in data["periods"][0]["units"]] == pytest.approx([70, 55])
    assert bool(data["warnings"]) == (reserve != "spin")


def test_the_flag_replaces_a_system_s_own_reserve(under, edframe):
    under("", "--reserve 61 --out own.toml", "show base.csv")
    assert edframe("run own.toml --reserve 50 --json").json["cost"] == pytest.approx(364)


def test_python_takes_objects_dicts_functions_and_files(under):
    from edframe_constraints import Group

    Path("c.toml").write_text(group(70))
    forms = [Group(units=["A"], max=70), {"kind": "group", "units": "A", "max": 70}, "c.toml"]
    for form in [*forms, forms, lambda power: power[:, :, 0] - 70]:
        verdict = package.verify("base.csv", [85, 35], demand=120, constraints=form)
        assert verdict.violations[0].amount == pytest.approx(15)


@pytest.mark.parametrize(
    ("blocks", "flags", "fault"),
    [
        (group(70).replace("group", "grup"), "", "c.toml, constraint export: there is no kind"),
        (group(70).replace("max", "mx"), "", "export: unknown key 'mx'. Did you mean 'max'?"),
        (group("high"), "", "c.toml, constraint export: max must be a number"),
        (block("group", max=1), "", "c.toml, constraint 1: units is missing"),
        (group(70).replace("'A'", "'Z'"), "", "c.toml, constraint export: there is no unit 'Z'"),
        (group([1, 2, 3]), "", "c.toml, constraint export: max has 3 values"),
        (group(70).replace("[[constraints]]", "[constraints]"), "", "headed [[constraints]]"),
        ("# nothing", "", "c.toml: it has no constraints"),
        ("", "--reserve lots", "--reserve: 'lots' is not MW"),
        ("", "--reserve -5", "--reserve: a reserve can't be -5"),
    ],
)
def test_a_fault_names_its_place(under, blocks, flags, fault):
    done = under(blocks, flags)
    assert done.status == 2
    assert fault in words(done.err)


def test_verify_names_what_is_broken_and_by_how_much(under, dispatch):
    dispatch([85, 35], [80, 60])
    command, blocks = "verify base.csv dispatch.csv", group(82) + ENERGY
    done = under(blocks, "--demand day.csv", command)
    assert done.status == 1
    assert {"1 export is 85, above 82 3 MW", "all gas is 165, above 150 15 MWh"} <= set(done.lines)
    data = under(blocks, "--demand day.csv --json", command).json
    found = [(v["name"], v["kind"], v["period"], v["amount"]) for v in data["violations"]]
    assert found == [("export", "group", 1, 3), ("gas", "energy", None, 15)]
    assert data["lower_bound"] == pytest.approx(804)


@pytest.mark.parametrize(("most", "passed"), [(139.991, True), (139.989, False)])
def test_verify_forgives_what_rounding_explains_in_a_weighted_sum(under, dispatch, most, passed):
    dispatch([70, 50])  # Good to 0.005 MW, and so to 0.01 at a weight of 2.
    blocks = block("group", units=["A"], weights=[2], max=most)
    data = under(blocks, "--json", "verify base.csv dispatch.csv").json
    assert (data["passed"], len(data["rounding"])) == (passed, passed)


def test_the_unconstrained_optimum_is_an_impossible_claim(under):
    data = under(group(70), "--claimed-cost 359.5 --json", "verify base.csv").json
    assert data["claim"] == "impossible"


def test_show_and_list_describe_constraints_and_kinds(under, edframe):
    assert (
        "constraint group 'export': units A; max 70" in under(group(70), "", "show base.csv").lines
    )
    assert "units The names of the units that count (required)" in edframe("show group").lines
    kinds = {kind["name"] for kind in edframe("list --json").json["constraints"]}
    assert {"group", "energy", "reserve"} <= kinds


def test_only_a_new_key_makes_a_file_format_2(edframe, fleet):
    edframe("show base.csv --demand 120 --out old.toml")
    fleet(reserve_max=(40, 20))
    edframe("show base.csv --demand 120 --out new.toml")
    assert "format = 1\n" in Path("old.toml").read_text()
    assert "format = 2\n" in Path("new.toml").read_text()


def test_the_sample_of_format_2_keeps_its_meaning(edframe):
    shutil.copy(SAMPLE, "sample.toml")
    assert edframe("run sample.toml --json").json["cost"] == pytest.approx(804 + 2 * 5 + 110 * 0.5)
    edframe("show sample.toml --out again.toml")
    assert package.load("again.toml") == package.load("sample.toml")


def test_a_function_can_t_be_written_and_a_table_says_what_it_lacks(under):
    system = package.load("base.csv", demand=120, constraints=circle)
    with pytest.raises(package.InputError, match=r"'circle' can't be written.*Python function"):
        write_system(system, "s.toml")
    assert "lacks the group 'export'" in words(
        under(group(70), "--out s.xlsx", "show base.csv").err
    )


def test_a_fingerprint_covers_a_constraint_s_keys_but_not_its_name(fleet):
    @attrs.frozen(kw_only=True)
    class Burn(package.Constraint):
        fuel: str

        def excess(self, problem, power):
            return np.zeros(len(power))

    burns = Burn(fuel="gas"), Burn(fuel="gas", name="contract"), Burn(fuel="oil")
    gas, named, oil = (package.load("base.csv", constraints=each).fingerprint for each in burns)
    assert gas == named != oil


def test_a_store_reuses_trials_only_under_the_same_constraints(under):
    flags = "--method de --trials 2 --evaluations 2000 --seed 1 --store s.db --json"
    command = "compare --system base.csv"
    first = under(group(70), f"{flags} --jobs 2", command)
    assert first.json["results"][0]["best"] == pytest.approx(364, abs=0.01)
    assert "holds 2 of the 2 trials" in under(group(70), flags, command).err
    other = under(group(60), flags, command)
    assert other.json["results"][0]["best"] == pytest.approx(372, abs=0.01)


@pytest.mark.parametrize("method", ["", "--optimizer pso --handler mu --post power-exchange"])
def test_valve40_under_a_group(edframe, method):
    Path("c.toml").write_text(block("group", units=list(range(13, 23)), max=4200))
    data = edframe(
        f"run valve40 --constraints c.toml {method} --evaluations 20000 --seed 1 --json"
    ).json
    assert sum(unit["power"] for unit in data["periods"][0]["units"][12:22]) <= 4200 + 1e-6
    assert 121_412.5 < data["lower_bound"] <= 121_509.4672
    assert method or (data["optimal"] and data["cost"] == pytest.approx(121_509.4671, abs=1e-4))
