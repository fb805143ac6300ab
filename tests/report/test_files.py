"""What the workbook, the page and the plot hold, read back with other libraries."""

import base64
import csv
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

import edframe
from edframe.report.plots import periods, units

NAMES = ["=1+1", "[red]", "<b>", "$x^$"]


def unit(name, linear, **more):
    segment = edframe.Segment(p_min=10, p_max=100, linear=linear, fuel="@gas")
    return edframe.Unit(name=name, segments=[segment], **more)


@pytest.fixture(scope="module")
def result():
    """In merit order the outputs are (100, 20, 10, 10) and (50, 10, 10, 10), at 350 and 220 $/h."""
    fleet = [unit(NAMES[0], 2, zones=[(60, 80)]), *map(unit, NAMES[1:], (3, 4, 5))]
    system = edframe.System(
        name="<i>plant",
        units=fleet,
        renewables=[edframe.Renewable(name="ridge", available=[20, 5])],
        demand=[160, 85],
        labels=["</script>", "$y^$"],
        description="<script>alert(1)</script>",
    )
    return edframe.solve(system, seed=1)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


def texts_of(svg):
    return {element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")}


def test_the_csv_has_a_row_per_period_and_unit_and_no_formula(result, tmp_path):
    edframe.report.write(result, tmp_path / "a.csv")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [row["unit"] for row in rows] == ["'=1+1", *NAMES[1:], "ridge"] * 2
    assert [float(row["power"]) for row in rows] == pytest.approx(
        [100, 20, 10, 10, 20, 50, 10, 10, 10, 5]
    )
    assert (rows[0]["fuel"], rows[-1]["period"], rows[-1]["available"]) == ("'@gas", "2", "5")


def test_the_workbook_holds_numbers_as_numbers_and_names_as_text(result, tmp_path):
    edframe.report.write(result, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == [
        "dispatch",
        "summary",
        "periods",
        "stages",
        "trials",
        "units",
        "MW by period",
    ]
    assert [cell.value for cell in book["dispatch"]["B"][1:5]] == NAMES
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    assert dict(book["summary"].values)["cost"] == pytest.approx(570)


def test_the_page_is_self_contained_and_keeps_text_as_text(result, tmp_path):
    edframe.report.write(result, tmp_path / "a.html")
    page = Page(tmp_path / "a.html")
    assert {*NAMES, "</script>", "<script>alert(1)</script>", "570.0000 $"} <= set(page.texts)
    assert {tag for tag, _ in page.tags}.isdisjoint({"b", "i", "link"})
    assert [given["type"] for tag, given in page.tags if tag == "script"] == ["application/json"]
    (address,) = [given[key] for _, given in page.tags for key in given.keys() & {"src", "href"}]
    plot = base64.b64decode(address.removeprefix("data:image/svg+xml;base64,"))
    assert {*NAMES, "$y^$", "Generation against demand", "Marginal cost"} <= texts_of(plot)


def test_the_stack_reaches_the_demand_from_the_cheapest_unit_up(result):
    axes = Figure().subplots()
    periods.generation(axes, result.problem, result.dispatch)
    tops = [patch.get_data().values for patch in axes.patches]
    expected = np.array([[100, 120, 130, 140, 160, 160], [50, 60, 70, 80, 85, 85]])
    assert np.transpose(tops) == pytest.approx(expected)


def test_outputs_are_drawn_within_their_limits_and_zones(result):
    axes = Figure().subplots()
    units.outputs(axes, result.problem, result.dispatch[:1])
    spans = {
        bars.get_label(): [tuple(bar.get_extents().intervaly) for bar in bars.get_paths()]
        for bars in axes.collections
    }
    assert spans == {"allowed": [(10, 100)] * 4 + [(0, 20)], "prohibited zone": [(60, 80)]}
    assert axes.lines[0].get_ydata() == pytest.approx([100, 20, 10, 10, 20])


def test_a_cost_curve_breaks_at_a_zone_and_carries_its_operating_points(result):
    axes = Figure().subplots()
    units.curves(axes, result.problem, result.dispatch)
    power, cost = axes.lines[0].get_data()
    assert cost == pytest.approx(
        np.where((power > 60) & (power < 80), np.nan, 2 * power), nan_ok=True
    )
    assert axes.lines[1].get_xydata() == pytest.approx(np.array([[100, 200], [50, 100]]))


def test_a_search_is_drawn_against_the_bound_whatever_the_caller_s_style(tmp_path):
    result = edframe.solve(
        "valve3", optimizer="pso", post=["power-exchange"], evaluations=500, trials=2, seed=1
    )
    with matplotlib.rc_context({"text.usetex": True}):
        edframe.report.plot(result, tmp_path / "a.svg")
        assert matplotlib.rcParams["text.usetex"]
    texts = texts_of((tmp_path / "a.svg").read_bytes())
    assert {"Convergence", "other trials", "after power-exchange"} <= texts
    assert any(text.startswith("lower bound 8,234.07") for text in texts)


def test_the_plot_of_thousands_of_units_stays_small(tmp_path):
    edframe.report.plot(edframe.solve("smooth40", copies=50), tmp_path / "a.svg")
    svg = (tmp_path / "a.svg").read_bytes()
    assert "Cost curves of 200 of the units" in texts_of(svg)
    assert len(svg) < 1_000_000


class Bowl(edframe.Problem):
    lower, upper = np.full(2, -1.0), np.full(2, 1.0)

    def cost(self, points):
        return (points**2).sum(axis=1)


def test_a_problem_without_a_system_has_a_page_but_no_table(tmp_path):
    result = edframe.solve(Bowl(), optimizer="pso", evaluations=200, seed=1)
    edframe.report.write(result, tmp_path / "a.html")
    assert "none, so the gap is unknown" in Page(tmp_path / "a.html").texts
    edframe.report.write(result, tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["dispatch"] == result.dispatch.tolist()
    with pytest.raises(edframe.InputError, match="no table"):
        edframe.report.write(result, tmp_path / "a.csv")
