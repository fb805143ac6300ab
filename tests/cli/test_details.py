"""A stranger's kind reaches files, results and reports, with no line of its own in edframe."""

import csv
from pathlib import Path

import openpyxl
import pytest

import edframe as package

PLUGIN = '''
import attrs
import numpy as np
import edframe


@attrs.frozen(kw_only=True)
class Seller:
    from_: str
    share: float = 1.0


@attrs.frozen(kw_only=True)
class Import(edframe.Constraint):
    """Buy what the fleet doesn't give."""

    hidden, listed = True, False
    price: float
    sellers: tuple[Seller, ...] = ()

    def fleet(self, system, units):
        segment = edframe.Segment(p_min=0, p_max=500, linear=self.price)
        return [*units, edframe.Unit(name="bought", segments=[segment])]

    def excess(self, problem, power):
        return power[:, :, -1] - 500

    def rows(self, problem, rows):
        return rows.add(rows.power[:, -1:], upper=500)

    def complete(self, problem, schedule):
        schedule[:, -1] = (problem.demand - schedule[:, :-1].sum(axis=1)).clip(0)
        return schedule

    def details(self, problem, schedule, prices):
        bought = schedule[:, -1]
        sales = [[{"from": s.from_, "sold": s.share * b} for s in self.sellers] for b in bought]
        return edframe.Details(
            periods={"bought": bought, "sales": sales},
            units={"full": schedule > 99, "shares": {"own": schedule / problem.demand[:, None]}},
            totals={"imports": bought.sum()},
            measured_in={"bought": "MW", "imports": "MWh"},
            brief={"largest": [{"largest sale": bought.max()}]},
        )


@edframe.hookimpl
def edframe_constraints():
    return {"import": Import}
'''
BLOCK = '[[constraints]]\nkind = "import"\nprice = 10\nsellers = [{ from = "west", share = 0.5 }]\n'
FLAGS = "--demand day.csv --constraints c.toml --plugin kind.py"
# At 120 MW nothing is bought. At 230 MW both units are full, at 300 and 400 $, and 30 MW cost 300.
COST = 359.5 + 700 + 300


@pytest.fixture(autouse=True)
def _files(fleet):
    Path("kind.py").write_text(PLUGIN)
    Path("c.toml").write_text(BLOCK)
    Path("day.csv").write_text("demand\n120\n230\n")


def test_details_are_attributes_and_keys_and_hidden_columns_are_neither():
    result = package.solve("base.csv", demand="day.csv", constraints="c.toml", plugins="kind.py")
    data, peak = result.to_dict(), result.periods[1]
    assert result.dispatch.ravel() == pytest.approx([85, 35, 100, 100], abs=1e-3)
    assert data["costs"] == pytest.approx({"fuel": 1059.5, "import": 300})
    assert sum(period.cost for period in result.periods) == pytest.approx(COST)
    assert (result.imports, data["imports"], peak.bought) == pytest.approx((30, 30, 30))
    assert data["periods"][1]["sales"] == [{"from": "west", "sold": pytest.approx(15)}]
    assert peak.sales[0].sold == pytest.approx(15)
    assert [(unit.name, unit.full, unit.on) for unit in peak.units] == [
        (n, True, True) for n in "AB"
    ]
    assert peak.units[0].shares.own == pytest.approx(100 / 230)
    assert (data["constraints"], peak.unserved) == ([], 0)
    assert not hasattr(result, "exports")


@pytest.mark.parametrize("name", ["r.json", "r.csv", "r.xlsx", "r.html"])
def test_each_file_is_verified_and_started_from_without_the_hidden_columns(edframe, name):
    assert edframe(f"run base.csv {FLAGS} --out {name}").status == 0
    verdict = edframe(f"verify base.csv {name} {FLAGS} --json").json
    assert (verdict["passed"], verdict["cost"]) == (True, pytest.approx(COST))
    assert verdict["imports"] == pytest.approx(30)
    started = edframe(f"run base.csv {FLAGS} --optimizer none --start {name} --json")
    assert started.json["cost"] == pytest.approx(COST)


def test_the_terminal_is_brief_and_the_files_hold_everything(edframe):
    lines = edframe(f"run base.csv {FLAGS} --out r.html").lines
    assert {"imports 30 MWh", "largest sale", "of which fuel 1,059.5; import 300"} <= set(lines)
    assert not any("west" in line for line in lines)
    assert ">west<" in Path("r.html").read_text(encoding="utf-8")
    edframe(f"run base.csv {FLAGS} --out r.xlsx")
    book = openpyxl.load_workbook("r.xlsx")
    assert list(book["sales"].values)[2] == (2, "west", pytest.approx(15))
    assert next(book["periods"].values)[-1] == "bought"
    edframe(f"run base.csv {FLAGS} --out r.csv")
    assert next(csv.reader(Path("r.csv").read_text().splitlines()))[-2:] == ["full", "shares.own"]


def test_nested_records_are_written_and_read_back(edframe):
    edframe(f"show base.csv {FLAGS} --out all.toml")
    text = Path("all.toml").read_text()
    assert "format = 2\n" in text
    assert text.endswith(BLOCK)
    assert edframe("run all.toml --plugin kind.py --json").json["cost"] == pytest.approx(COST)


def test_a_fault_in_a_nested_record_names_the_file_block_and_key(edframe):
    Path("c.toml").write_text(BLOCK.replace("0.5", '"half"').replace("price", "prize"))
    errors = " ".join(edframe(f"run base.csv {FLAGS}").err.split())
    assert "c.toml, constraint 1: unknown key 'prize'. Did you mean 'price'?" in errors
    assert "c.toml, constraint 1, sellers 1: share must be a number, not 'half'" in errors
