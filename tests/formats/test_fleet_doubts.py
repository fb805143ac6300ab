"""Fleets that must be refused, or read with a word of how."""

import datetime
import re

import openpyxl
import pytest

from edframe import InputError, load

HEADER = "unit,p_min,p_max,const,linear,quadratic\n"
LETTERED = "pmin,pmax,a,b,c\n"


def polynomial(system):
    segment = system.units[0].segments[0]
    return segment.const, segment.linear, segment.quadratic


@pytest.mark.parametrize(
    ("text", "expected", "said"),
    [
        (LETTERED + "100,600,561,7.92,0.0015", (561, 7.92, 0.0015), "a + bP + cP², going by the s"),
        (LETTERED + "100,600,0.0015,7.92,561", (561, 7.92, 0.0015), "aP² + bP + c, going by the s"),
        (LETTERED + "10,100,0,2,0.01", (0, 2, 0.01), "a + bP + cP², going by the sizes"),
        ("pmin,pmax,a ($/MW2h),b,c\n1,2,3,4,5", (5, 4, 3), "aP² + bP + c, going by the measures"),
        ("pmin,pmax,a,b,c\nMW,MW,$/h,$/MWh,$/MW²h\n1,2,3,4,5", (3, 4, 5), "going by the measures"),
        ("pmin,pmax,alpha,beta,gamma\n100,600,561,7.92,0.0015", (561, 7.92, 0.0015), "a + bP"),
        ("unit a b c pmin pmax\n($/MW2h) ($/MWh) ($/h)\n1 3 4 5 1 2", (5, 4, 3), "the measures"),
    ],
)
def test_a_b_and_c_are_read_by_measures_or_sizes_and_the_reading_is_told(
    fleet, told, text, expected, said
):
    assert polynomial(fleet(text)) == expected
    assert said in told()


@pytest.mark.parametrize(
    "rows", ["0.05,0.5,10,200,100", "10,100,1,2,1", "100,600,561,7.9,0.001\n100,600,0.001,7.9,561"]
)
def test_a_b_and_c_in_doubt_ask_for_coefficients(fleet, rows):
    with pytest.raises(InputError, match="pass --coefficients"):
        fleet(LETTERED + rows)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a+bP+cP2", (10, 200, 100)),
        ("aP^2 + bP + c", (100, 200, 10)),
        ("½aP² + bP + c", (100, 200, 5)),
        ("a+b*P+0.5*c*P**2", (10, 200, 50)),
    ],
)
def test_coefficients_settles_the_reading(fleet, formula, expected):
    assert polynomial(fleet(LETTERED + "0.05,0.5,10,200,100", coefficients=formula)) == expected


def test_coefficients_against_the_sizes_is_obeyed_with_a_warning(fleet, told):
    system = fleet(LETTERED + "100,600,561,7.92,0.0015", coefficients="aP2+bP+c")
    assert polynomial(system) == (0.0015, 7.92, 561)
    assert "the sizes of the numbers suggest a + bP + cP²" in told()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coefficients": "abc"}, "is not a formula"),
        ({"coefficients": "a+bP"}, "--coefficients lacks c"),
        ({"columns": "pmin,pmax,linar"}, "Did you mean 'linear'"),
        ({"columns": "pmin,pmax,linear"}, "names 3 columns, but the table has 5"),
        ({"columns": "x=linear"}, "renames 'x', which is not a column"),
    ],
)
def test_a_wrong_flag_is_explained(fleet, options, message):
    with pytest.raises(InputError, match=message):
        fleet(LETTERED + "100,600,561,7.92,0.0015", **options)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("quadratc", "quadratic"),
        ("qaudratic", "quadratic"),
        ("cosnt", "const"),
        ("ramp_upp", "ramp_up"),
        ("ramp_dwn (MW/h)", "ramp_down"),
        ("zonez", "zones"),
        ("valv_e", "valve_e"),
        ("p_previos", "p_previous"),
        ("fuel_prise", "fuel_price"),
        ("cubc", "cubic"),
        ("unti", "unit"),
        ("quadratic x 1e-3", "quadratic"),
    ],
)
def test_a_misspelled_column_is_an_error(fleet, typed, meant):
    with pytest.raises(
        InputError, match=re.escape(f"'{typed}' is unknown. Did you mean '{meant}'")
    ):
        fleet(f"{typed},p_min,p_max,linear\nx,1,5,2\n")


@pytest.mark.parametrize("value", ["nan", "inf", "1e999", "abc", "#DIV/0!", "1.2.3", "2%", "1_0"])
def test_a_value_that_is_no_number_names_its_file_row_unit_and_column(fleet, value):
    with pytest.raises(InputError, match=r"fleet.csv, row 3 \(unit B\), column 'linear': "):
        fleet(f"{HEADER}A,10,100,0,2,0.01\nB,10,100,0,{value},0.01\n")


def test_columns_turns_d_and_e_into_valve_points(fleet):
    text = "pmin,pmax,a,b,c,d,e\n10,75,25,2,0.008,100,0.042\n"
    segment = fleet(text, columns="d=valve_e,e=valve_f").units[0].segments[0]
    assert (segment.const, segment.valve_e, segment.valve_f) == (25, 100, 0.042)


def test_all_problems_are_listed_at_once(fleet):
    with pytest.raises(InputError) as caught:
        fleet(f"{HEADER}A,120,100,0,2,0\n\nB,10,,0,3,0\nC,10,100,x,3,y\n")
    assert sorted(fault.partition("fleet.csv, ")[2] for fault in caught.value.args) == [
        "row 2 (unit A): p_min 120 is above p_max 100",
        "row 4 (unit B): p_max is missing",
        "row 5 (unit C), column 'const': 'x' is not a number",
        "row 5 (unit C), column 'quadratic': 'y' is not a number",
    ]


REFUSALS = {
    "the file is empty": "\n\n",
    "there are no units below the header": HEADER,
    "name the 6 columns in order": "A,10,100,0,2,0.01\nB,10,100,0,3,0.01\n",
    "some headings are unknown": "unit,power\nA,85\nB,35\n",
    "no column for p_min among": "unit,capacity,Mindestlast,linear\nA,100,10,2\n",
    "no column for the cost": "unit,p_min,p_max\nA,10,100\n",
    "both give p_max": "pmin,pmax,Pgmax,linear\n1,2,3,4\n",
    "7 cells, but 6 columns": HEADER + "A,10,1,200,0,2,0.01\n",
    "5 cells, but 6 columns": HEADER + "A,10,100,2,0.01\n",
    "different decimal marks": "pmin;pmax;linear\n1,5;20,5;2.5\n",
    "may be 1.2 or 1200": "pmin;pmax;linear\n100;1.200;2\n",
    "quotation mark is left open": HEADER + '"A,10,100,0,2,0.01\nB,10,100,0,3,0.01\n',
    "give each its own name": HEADER + "A,10,100,0,2,0.01\nA,10,100,0,3,0.01\n",
    "seem to be one unit's fuels": HEADER + "Nord,10,60,0,2,0\nNORD,60,100,0,3,0\n",
    "line 2 has the control code": HEADER + "\x1b[1mA,10,100,0,2,0.01\n",
    "do not meet": HEADER + "A,10,100,0,2,0.01\n,150,200,0,3,0.01\n",
    "the unit has no name": HEADER + ",10,100,0,2,0.01\nB,10,100,0,3,0.01\n",
    "ramp_up is 6 here but 5": "unit,pmin,pmax,linear,UR\nA,1,2,3,5\nA,2,3,4,6\n",
    "'pu' can't be converted": "p_min (pu),p_max (pu),linear\n0.1,1,2\n",
    "'x10\\^-3' can't be converted": "pmin,pmax,quadratic (x10^-3)\n1,5,2\n",
    "if they go by kW, pass": "pmin (kW),pmax (kW),linear\n1,5,2\n",
    "'All powers in kW' suggests": "All powers in kW\npmin,pmax,linear\n1,5,2\n",
    "'Note: all powers in kW' suggests": "pmin,pmax,linear\n1,5,2\nNote: all powers in kW\n",
    "in MW/min' suggests": "Ramps are in MW/min\npmin,pmax,linear,ramp\n1,5,2,3\n",
    "'Costs per kWh' suggests": "Costs per kWh\npmin,pmax,linear\n1,5,0.02\n",
    "has a factor": ",,Costs (×10⁻³)\npmin,pmax,linear ($/MWh)\n1,5,2\n",
    "halves a term": "F = a + bP + ½cP²\n" + LETTERED + "100,600,561,7.92,0.003\n",
    "its fuel_price is missing": "pmin,pmax,Heat rate,Fuel price\n1,5,7,3\n1,5,8,\n",
    "each row is one cell": {"Sheet1": [["pmin,pmax,linear"], ["1,5,2"]]},
    "unit Oil\\): p_min is missing": "unit,pmin,pmax,linear\nCoal,1,5,2\nOil,,,\nGas,1,5,2\n",
    "'Marginal cost' is money already": "pmin,pmax,Marginal cost,Fuel price\n1,5,21,3\n",
    "heat_rate \\(Btu/kWh\\)": "pmin,pmax,Heat rate,Fuel price\n1,5,7000,3\n",
    "'Standing cost' may be part of the cost": "pmin,pmax,linear,Standing cost\n1,5,2,3\n",
    "d=valve_e,e=valve_f": "pmin,pmax,a,b,c,d,e\n10,75,25,2,0.008,100,0.042\n",
    "'e' is alone": "pmin,pmax,linear,e\n1,5,2,100\n",
    "numbered from 1": "pmin,pmax,c1,c2,c3\n1,5,2,3,4\n",
    "put one tab between": "unit\t\tpmin\tpmax\tlinear\tUR\nLong name\t1\t5\t6\t7\nB\t\t1\t5\t2\t7",
    "is half a zone": "pmin,pmax,linear,POZ1 min,POZ1 max\n10,100,3,20,30\n",
    "'50-60' has no heading": "pmin,pmax,linear,zones,,UR\n10,100,3,20-30,50-60,5\n",
    "is not a list such as 210-240": "pmin,pmax,linear,zones\n10,100,3,20-30-40\n",
    "has made this a date": {
        "Sheet1": [["pmin", "pmax", "linear", "zones"], [1, 50, 2, datetime.date(2024, 10, 20)]]
    },
    "the formula has no stored value": {"Sheet1": [["pmin", "pmax", "linear"], [1, 50, "=1+1"]]},
    "all seem to hold the units": {"Units": [["x"]], "Generators": [["x"]]},
    "old Excel file": b"\xd0\xcf\x11\xe0" + bytes(100),
    "not an Excel workbook, or it is damaged": b"PK\x03\x04" + bytes(100),
    "not a text file": b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR",
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_table_that_could_be_misread_is_refused(fleet, message):
    with pytest.raises(InputError, match=message):
        fleet(REFUSALS[message])


WARNINGS = {
    "'Status' is not used": "Status,pmin,pmax,linear\non,1,5,2\noff,1,5,2\noff,1,5,2\n",
    "'Number of units' is not used": "Number of units,pmin,pmax,linear\n5,1,5,2\n",
    "there is no p_min": "unit,p_max,linear\nA,100,2\n",
    "'Valve term' holds numbers": "pmin,pmax,linear,Valve term\n1,5,2,300\n",
    "'Efficiency' is not used": "pmin,pmax,linear,Efficiency\n1,5,2,0.4\n",
    "it limits no output": "pmin,pmax,linear,Available capacity\n1,5,2,3\n",
    "read as a unit: 'Yht.'": "unit,pmin,pmax,linear\nA,1,5,2\nB,1,5,2\nC,1,5,2\nYht.,3,15,6\n",
    "and not emissions": "pmin,pmax,a,b,c,alpha,beta,gamma\n100,600,50,.3,.0004,561,7.9,.0015\n",
    "whatever its name: '1-3'": "unit,pmin,pmax,linear\n1-3,1,5,2\n4,1,5,2\n",
    "these were read: '#B'": "unit,pmin,pmax,linear\nA,1,5,2\n#B,1,5,2\n",
    "barred between their ranges: 'A'": "unit,pmin,pmax,linear\nA,1,5,2\nA,7,9,2\n",
    "taken as 0: linear in row 2": "unit,pmin,pmax,linear\nA,1,5,\n",
    "heat rates but no fuel_price": "pmin,pmax,Heat rate (Btu/kWh)\n1,5,7000\n",
    "p_max is not a total": "unit,pmin,pmax,linear\nA,1,5,2\nTotal,1,7,2\n",
    "sheets not used: 'Old'": {"Units": [["pmin", "pmax", "linear"], [1, 5, 2]], "Old": [["x"]]},
}


@pytest.mark.parametrize("message", WARNINGS)
def test_a_table_that_may_mean_something_else_gets_a_warning(fleet, told, message):
    fleet(WARNINGS[message])
    assert re.search(f"WARNING: .*{re.escape(message)}", told())


@pytest.mark.parametrize(
    ("text", "p_max", "said"),
    [
        ('pmin,pmax,linear\n1,"1,200",2', 1200, "read as 1200, not 1.2"),
        ("pmin;pmax;linear\n1;1,200;2", 1.2, "read as 1.2, not 1200"),
        ("pmin\tpmax\tlinear\n1\t1.200\t2", 1.2, "read as 1.2, not 1200"),
    ],
)
def test_a_number_read_by_custom_is_told(fleet, told, text, p_max, said):
    assert fleet(text).units[0].p_max == p_max
    assert said in told()


def styled(save, **style):
    """A workbook whose one unit has a p_min of 0.25, in some style."""
    path = save({"Sheet1": [["p_min", "Capacity", "linear"], [0.25, 400, 2]]})
    book = openpyxl.load_workbook(path)
    for name, value in style.items():
        setattr(book.active["A2"], name, value)
    book.save(path)
    return path


@pytest.mark.parametrize("form", ["0.0%", "0 %", "0.00%_)", "#%"])
def test_a_cell_that_shows_a_percentage_is_a_share_of_the_capacity(save, form):
    assert load(styled(save, number_format=form)).units[0].p_min == 100


def test_a_struck_out_cell_gets_a_warning(save, told):
    load(styled(save, font=openpyxl.styles.Font(strike=True)))
    assert re.search("WARNING: .*struck-out cells are read like the others: 2", told())


@pytest.mark.parametrize(
    ("heading", "cells", "warned"),
    [
        *((name, "0 0.0", True) for name in ("Capacity factor", "CF", "p_max_pu", "Avail. factor")),
        ("Availability (%)", "0 0", True),
        ("Betrieb", "yes No", True),
        ("Switch", "off on", True),
        ("Switch", "on on", False),
        ("Derating", "0 0", False),
    ],
)
def test_zeros_and_answers_that_may_stop_a_unit_get_a_warning(fleet, heading, cells, warned):
    rows = "".join(f"1,9,2,{cell}\n" for cell in cells.split())
    warnings = fleet(f"p_min,p_max,linear,{heading}\n{rows}").warnings
    assert [heading in warning for warning in warnings] == [True] * warned
