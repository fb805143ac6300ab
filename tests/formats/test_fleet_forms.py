"""One fleet, in the many forms in which people keep it."""

import pytest

from edframe import Segment, Unit

UNITS = (
    Unit(
        name="Süd",
        segments=[Segment(p_min=100, p_max=1200, const=1561.5, linear=7.92, quadratic=0.0015)],
    ),
    Unit(
        name="Nord",
        segments=[Segment(p_min=50, p_max=400, const=26.97, linear=-0.4, quadratic=0.002)],
    ),
)
HEADER = "unit,p_min,p_max,const,linear,quadratic\n"
BODY = "Süd,100,1200,1561.5,7.92,0.0015\nNord,50,400,26.97,-0.4,0.002\n"
PLAIN = HEADER + BODY
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
ROWS = [
    HEADER.strip().split(","),
    ["Süd", 100, 1200, 1561.5, 7.92, 0.0015],
    ["Nord", 50, 400, 26.97, -0.4, 0.002],
]

FORMS = {
    "plain": PLAIN,
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "legacy code page": PLAIN.encode("cp1252"),
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.strip(),
    "fenced": f"```csv\n{PLAIN}```\n",
    "form feed": PLAIN.replace(",", " ") + "\x0c",
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", " "),
    "spaces after commas": PLAIN.replace(",", " , "),
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in PLAIN.splitlines()),
    "declared delimiter": "sep=;\n" + PLAIN.replace(",", ";"),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "thousands by commas": PLAIN.replace("1200", '"1,200"').replace("1561.5", '"1,561.5"'),
    "thousands by points": GERMAN.replace("1200", "1.200").replace("1561", "1.561"),
    "thousands by spaces": GERMAN.replace("1200", "1\xa0200").replace("1561", "1 561"),
    "thousands by apostrophes": PLAIN.replace("1200", "1'200"),
    "unicode minus": PLAIN.replace("-", "−"),
    "accountant's minus": PLAIN.replace("-0.4", "(0.4)"),
    "exponent": PLAIN.replace("26.97", ".2697e2").replace("-0.4", "-.4000E0"),
    "printed power": PLAIN.replace("0.0015", "1.5×10⁻³"),
    "currency": PLAIN.replace("7.92", "$7.92"),
    "measure in a cell": PLAIN.replace("1200", "1200 MW"),
    "titles": "Table 1. Cost data of the 2-unit system\nRevised 2024,,,\n\n" + PLAIN,
    "footnote": PLAIN + "\nSource: the operator's report of 2024\n",
    "comments": "# fleet\n" + HEADER + "# base load\n" + BODY,
    "row of measures": HEADER + ",MW,MW,$/h,$/MWh,$/MW²h\n" + BODY,
    "row of measures and spaces": (HEADER + "(MW),(MW),($/h),($/MWh),($/MW2h)\n" + BODY).replace(
        ",", " "
    ),
    "row of dashes for measures": HEADER + "-,MW,-,-,-,-\n" + BODY,
    "measures for the limits alone": (HEADER + "(MW),(MW)\n" + BODY).replace(",", " "),
    "notes that look like code": "POZ = [from to]\nR&D \\\\server\n" + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n,,,,,\n\n"),
    "empty columns": "".join(f",{line.replace(',', ',,')},\n" for line in PLAIN.splitlines()),
    "totals": PLAIN + "Total,150,1600,,,\n",
    "totals of every column": PLAIN + "TOTAL,150,1600,1588.47,7.52,0.0035\n",
    "totals without a label": PLAIN + ",150,1600,,,\n",
    "average": PLAIN + "Average,75,800,794.2,3.76,0.00175\n",
    "demand below": PLAIN + "\nDemand,850\n",
    "repeated header": HEADER + BODY.replace("\nNord", f"\n{HEADER}Nord"),
    "column order": "\n".join(",".join(line.split(",")[::-1]) for line in PLAIN.splitlines()),
    "case and spacing": " UNIT ,P Min,P-MAX,Const,LINEAR, Quadratic\n" + BODY,
    "usual spellings": "Generator,P min (MW),Pgmax,No-load cost,c1,c2\n" + BODY,
    "names under any heading": "Kraftwerk,Pmin [MW],Pmax [MW],a [€/h],b,c\n" + BODY,
    "headings with spaces": "Unit Pi min Pi max ai ($) bi ($/MW) ci ($/MW2)\n"
    + BODY.replace(",", " "),
    "a column per unit": "\n".join(",".join(map(str, row)) for row in zip(*ROWS, strict=True)),
    "blocks side by side": HEADER.strip() + "," + HEADER + BODY.replace("\nNord", ",Nord"),
    "markdown": (HEADER + "---,---,---,---,---,---\n" + BODY).replace(",", " | "),
    "latex": "\\begin{tabular}{lccccc}\n\\hline\n"
    "Unit & $P_{\\min}$ & $P^{max}$ & $a$ (\\$/h) & $b$ & $c$ \\\\ \\hline\n"
    + BODY.replace(",", " & ").replace("\n", " \\\\\n")
    + "\\hline\n\\end{tabular}\n",
    "workbook": {"Sheet1": ROWS},
    "workbook with numbers as text": {"Sheet1": [list(map(str, row)) for row in ROWS]},
    "workbook with a cover": {"Notes": [["Our fleet"]], "Data": ROWS},
    "workbook with merged headings": {
        "Sheet1": [
            ["Our fleet"],
            [],
            [None, "Unit", "Limits (MW)", None, "Cost coefficients"],
            [None, None, "Min", "Max", "a ($/h)", "b", "c"],
            *([None, *row] for row in ROWS[1:]),
            [None, "Total", "=SUM(C5:C6)", "=SUM(D5:D6)"],
            *("B3:B4", "C3:D3", "E3:G3"),
        ]
    },
    "workbook with a table beside": {
        "Sheet1": [
            [*ROWS[0], None, "Hour", "Load"],
            [*ROWS[1], None, 1, 500],
            [*ROWS[2], None, 2, 600],
            [*[None] * 7, 3, 700],
        ]
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_units_without_a_warning(fleet, told, form):
    assert fleet(FORMS[form]).units == UNITS
    assert "WARNING" not in told()


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Костромская ГРЭС"), ("cp932", "横浜火力発電所")]
)
def test_names_survive_other_code_pages(fleet, told, encoding, name):
    assert fleet(PLAIN.replace("Süd", name).encode(encoding)).units[0].name == name
    assert "is not UTF-8" in told()


def test_a_stray_byte_spoils_only_its_own_name(fleet):
    assert fleet(PLAIN.encode().replace(b"Nord", b"Nord\x92")).names == ("Süd", "Nord\ufffd")


@pytest.mark.parametrize("delimiter", [",", " "])
def test_units_named_like_coefficients_are_still_units(fleet, delimiter):
    text = "unit,pmin,pmax,linear\n" + "".join(f"{name},1,5,2\n" for name in "ABCDEF")
    assert fleet(text.replace(",", delimiter)).names == tuple("ABCDEF")


@pytest.mark.parametrize("name", ["007", "1.10", "=1+1", "[red]", "<b>", "NA", "Total Energies"])
def test_a_name_stays_the_text_that_it_is(fleet, name):
    assert fleet(PLAIN.replace("Nord", name)).names == ("Süd", name)


@pytest.mark.parametrize(
    "zones",
    [
        "210-240;350-380",
        "[210 240] [350 380]",
        "[210, 240], [350, 380]",
        "[210;240][350;380]",
        "(210–240) and (350–380)",
        "210 to 240, 350 to 380",
    ],
)
@pytest.mark.parametrize("quote", ['"', ""])
def test_zones_ramps_and_valve_points_have_their_usual_spellings(fleet, quote, zones):
    row = f"1,100,500,7,300,0.03,440,80,120,{quote}{zones}{quote}"
    (unit,) = fleet("No.,Pmin,Pmax,linear,e,f,P0,UR,DR,POZ\n" + row).units
    assert unit == Unit(
        name="1",
        segments=[Segment(p_min=100, p_max=500, linear=7, valve_e=300, valve_f=0.03)],
        zones=[(210, 240), (350, 380)],
        p_previous=440,
        ramp_up=80,
        ramp_down=120,
    )


def test_pasted_rows_may_end_in_zones_or_in_none(fleet):
    text = "Unit Pmin Pmax linear Prohibited zones (MW)\n1 10 90 7 [21 24] [35 38]\n2 10 90 8\n"
    assert [unit.zones for unit in fleet(text).units] == [((21, 24), (35, 38)), ()]


def test_zones_may_have_a_column_each(fleet):
    (unit,) = fleet("pmin,pmax,linear,Zone 1,Zone 2\n10,100,3,20-30,50-60\n").units
    assert unit.zones == ((20, 30), (50, 60))


def test_aligned_columns_keep_their_empty_cells(fleet):
    text = (
        "Unit         Pmin  Pmax  UR  linear\n"
        "Big Creek 1    10   100           3\n"
        "Big Creek 2    20   200  15       4\n"
    )
    found = [(u.name, u.ramp_up, u.segments[0].linear) for u in fleet(text).units]
    assert found == [("Big Creek 1", None, 3), ("Big Creek 2", 15, 4)]


@pytest.mark.parametrize("later", ["A", "", "-"])
@pytest.mark.parametrize("delimiter", [",", " "])
def test_a_units_name_may_be_left_out_of_its_later_fuels(fleet, later, delimiter):
    text = f"unit,fuel,pmin,pmax,linear\nA,1,10,60,3\n{later},2,60,90,4\nB,1,5,50,2\n"
    units = fleet(text.replace(",", delimiter).replace("\n ", "\n")).units
    assert [(u.name, [s.fuel for s in u.segments]) for u in units] == [
        ("A", ["1", "2"]),
        ("B", ["1"]),
    ]


def test_a_merged_name_covers_its_fuels(fleet):
    rows = [["unit", "pmin", "pmax", "linear"], ["A", 10, 60, 3], [None, 60, 90, 4], "A2:A3"]
    (unit,) = fleet({"Sheet1": rows}).units
    assert (unit.name, unit.p_min, unit.p_max) == ("A", 10, 90)


def test_units_numbered_within_each_plant_stay_apart(fleet):
    text = "Plant,Unit,pmin,pmax,linear\nX,1,10,50,3\n,2,10,50,4\nY,1,50,90,4\n"
    assert fleet(text).names == ("X 1", "X 2", "Y 1")


def test_points_give_the_limits_too(fleet):
    (unit,) = fleet("unit,points\nA,10:50;50:250;100:300\n").units
    assert unit.segments == (
        Segment(p_min=10, p_max=100, points=[(10, 50), (50, 250), (100, 300)]),
    )


def test_a_merit_order_runs_down_to_zero(fleet, told):
    (unit,) = fleet("Plant,Capacity (MW),Marginal cost (€/MWh)\nGas,400,60\n").units
    assert unit == Unit(name="Gas", segments=[Segment(p_min=0, p_max=400, linear=60)])
    assert "down to 0 MW" in told()


def test_measures_in_the_header_are_converted(fleet):
    text = "Pmin (kW),Pmax (kW),b ($/kWh),c ($/kW2h),Ramp rate (kW/min)\n500,3000,0.05,1e-6,50\n"
    (unit,) = fleet(text).units
    assert unit.segments == (Segment(p_min=0.5, p_max=3, linear=50, quadratic=1),)
    assert (unit.ramp_up, unit.ramp_down) == (3, 3)


def test_a_measure_over_two_headings_holds_for_both(fleet):
    rows = [
        ["Unit", "Power (kW)", None, "Ramp (MW/min)", None, "Cost"],
        [None, "Min", "Max", "Up", "Down", "$/MWh"],
        ["G1", 1000, 600_000, 2, 3, 20],
    ]
    (unit,) = fleet({"Sheet1": rows}).units
    assert (unit.p_min, unit.p_max, unit.ramp_up, unit.ramp_down) == (1, 600, 120, 180)


def test_a_heat_rate_is_priced_by_its_fuel(fleet):
    (unit,) = fleet("pmin,pmax,Heat rate (Btu/kWh),Fuel price ($/MMBtu)\n50,200,7000,3\n").units
    assert unit.segments == (Segment(p_min=50, p_max=200, linear=7, fuel_price=3),)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("a (linear),b (constant)", "7,0"),
        ("Fuel cost ($/MWh)", "7"),
        ("Cost", "7"),
        ("linear,Cost", "7,4000"),
        ("linear,Zone", "7,North"),
        ("const,linear,quadratic,a,b,c", "0,7,0,14,0.3,0.004"),
        ("Marginal cost,a ($/h),b,c", "9,0,7,0"),
    ],
)
def test_the_cost_comes_from_the_columns_that_name_it_best(fleet, header, row):
    (unit,) = fleet(f"pmin,pmax,{header}\n1,5,{row}\n").units
    assert unit == Unit(name="1", segments=[Segment(p_min=1, p_max=5, linear=7)])


def test_extra_columns_are_named_in_a_note(fleet, told):
    extras = ["Qmin", "Latitude", "Capital cost", "contact", "count"]
    text = f"unit,pmin,pmax,const,linear,{','.join(extras)}\nA,1,5,0,2{',1' * len(extras)}\n"
    assert fleet(text).units[0].segments == (Segment(p_min=1, p_max=5, linear=2),)
    assert told().endswith("columns not used: " + ", ".join(map(repr, extras)))


def test_a_workbook_holds_demand_losses_and_renewables_on_sheets(fleet):
    system = fleet(
        {
            "Load profile": [["Hour", "MW", "ridge wind speed"], [1, 500, 12], [2, 600, 7.5]],
            "Generators": ROWS,
            "B matrix": [[0.01, 0], [0, 0.02]],
            "Renewables": [["name", "type", "capacity"], ["ridge", "wind", 20]],
        },
        loss_base=100,
    )
    assert (system.units, system.demand) == (UNITS, (500, 600))
    assert system.losses.b.tolist() == [[1e-4, 0], [0, 2e-4]]
    assert system.renewables[0].available == (20, 10)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (BODY, "unit,p_min,p_max,const,linear,quadratic"),
        (BODY.replace(",", " "), ["unit", "Pmin", "Pmax", "c0", "c1", "c2"]),
        (BODY.replace("\n", ",9\n"), "unit,p_min,p_max,const,linear,quadratic,-"),
        ("n,l,h,x,y,z\n" + BODY, "n=unit,l=p_min,h=p_max,x=const,y=linear,z=quadratic"),
        (PLAIN.replace("p_max", "Leistung"), "Leistung=p_max"),
    ],
)
def test_columns_names_what_the_header_does_not(fleet, text, columns):
    assert fleet(text, columns=columns).units == UNITS


@pytest.mark.parametrize(
    "text",
    [
        "% pmin pmax linear\ndata = [10 100 2; % coal\n        20 200 3];\n",
        "Pmin = [10 20];\nPmax = [100, 200];\nlinear = [2 3];\n",
        "Unit 1 2\nPmin 10 20\nPmax 100 200\nlinear 2 3\n",
    ],
)
def test_arrays_may_be_pasted_from_a_script(fleet, text):
    found = [(u.name, u.p_min, u.p_max, u.segments[0].linear) for u in fleet(text).units]
    assert found == [("1", 10, 100, 2), ("2", 20, 200, 3)]


NORTH, SOUTH = BODY.splitlines(keepends=True)[::-1]
PASTED = PLAIN.replace(",", " ")
FURNISHED = {
    "sections": f"{HEADER}Coal\n{SOUTH}Gas,,,,,\n{NORTH}",
    "merged sections": {"S": [ROWS[0], ["Coal"], "A2:F2", ROWS[1], ["Gas"], "A4:F4", ROWS[2]]},
    "indented title": {
        "S": [
            [None, "Emission study"],
            [None, "unit", "pmin", "pmax", *"abc"],
            *([None, *r] for r in ROWS[1:]),
        ]
    },
    "numbered columns": f"{HEADER}(1),(2),(3),(4),(5),(6)\n{BODY}",
    "subtotals": f"{HEADER}{SOUTH}Subtotal south,100,1200,,,\n{NORTH}All units,150,1600,,,\n",
    "total of every column": PLAIN + "Total thermal,150,1600,1588.47,7.52,0.0035\n",
    "extremes": PLAIN + "Min,50,400,26.97,-0.4,0.0015\nMax,100,1200,1561.5,7.92,0.002\n",
    "next page": PASTED.replace("Nord", "Table 2 (continued)\nNord"),
    "powers of ten": PASTED.replace("0.0015", "1.5 × 10−3"),
    "latex powers": PLAIN.replace(",", " & ")
    .replace("0.0015", r"$1.5 \times 10^{-3}$")
    .replace("\n", " \\\\\n"),
    "measures above": ",MW,kW,$/h,$/kWh,$/MW2h\n"
    + HEADER
    + "Süd,100,1.2e6,1561.5,0.00792,0.0015\nNord,50,4e5,26.97,-0.0004,0.002\n",
    "emissions": ",,,Fuel cost,,,Emission coefficients,,\nunit,pmin,pmax,a,b,c,a,e,f\n"
    + BODY.replace("\n", ",13.8,0.3,0.004\n"),
    "subscripts": "|unit|P<sub>min</sub>|P<sub>max</sub>|a|b|c|\n|---|---|---|---|---|---|\n"
    "| Süd | 100 MW | 1200 MW | 1561.5 | 7.92 | 0.0015 |\n"
    "| Nord | 50 MW | 400 MW | 26.97 | -0.4 | 0.002 |\n",
}


@pytest.mark.parametrize("form", FURNISHED)
def test_what_stands_around_the_units_does_not_change_them(fleet, told, form):
    assert fleet(FURNISHED[form]).units == UNITS
    assert "WARNING" not in told()


@pytest.mark.parametrize(
    "header",
    [
        ",,,Ramp rate (MW/min),\npmin,pmax,linear,Up,Down",
        "MSL,Capacity,linear,Up rate (MW/min),Down rate (MW/min)",
        ",,,MW/min,MW/min\nMin stable generation,pmax,linear,RUR,RDR",
    ],
)
def test_ramps_per_minute_are_read_under_any_header(fleet, header):
    unit = fleet(header + "\n10,500,2,3,4\n").units[0]
    assert (unit.p_min, unit.ramp_up, unit.ramp_down) == (10, 180, 240)
