import zipfile

import openpyxl
import pytest

from edframe import InputError, Renewable, SolarPlant, WindFarm

UNITS = [["unit", "pmin", "pmax", "linear"], ["A", 10, 100, 2], ["B", 10, 100, 3]]


def test_the_faults_of_every_sheet_are_listed_together(fleet):
    with pytest.raises(InputError) as caught:
        fleet({"units": [*UNITS, ["C", 9, 5, 1]], "demand": [["demand"], [120], ["x"]]})
    assert [fault.partition("fleet.xlsx, ")[2] for fault in caught.value.args] == [
        "sheet 'units', row 4 (unit C): p_min 9 is above p_max 5",
        "sheet 'demand', row 3, column 'demand': 'x' is not a number",
    ]


def test_losses_on_a_sheet_must_fit_the_units(fleet):
    with pytest.raises(InputError, match="sheet 'losses', row 1: 3 values, but B needs 2"):
        fleet({"units": UNITS, "losses": [[1e-5, 0, 0]] * 2})


def test_plants_take_their_weather_from_the_demand_sheet(fleet):
    plants = [
        ["name", "type", "capacity (kW)", "cut_in", "price"],
        ["ridge", "Wind", 20_000, 4],
        ["roof", "PV", 500],
        ["river", "available", None, None, 1.5],
    ]
    weather = [["load", "wind speed", "irradiance", "river"], [120, 8, 500, 7]]
    assert fleet({"units": UNITS, "renewables": plants, "demand": weather}).renewables == (
        WindFarm(name="ridge", capacity=20, cut_in=4, wind_speed=8),
        SolarPlant(name="roof", capacity=0.5, irradiance=500),
        Renewable(name="river", available=7, price=1.5),
    )


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (["x", "tidal", 5], "'tidal' is not wind, solar or available"),
        (["x", "wind"], "capacity is missing"),
        (["x", "solar", 5, 3], "'solar' has no cut_in"),
        ([None, "wind", 5], "the plant has no name"),
    ],
)
def test_a_faulty_plant_names_its_row(fleet, plant, message):
    with pytest.raises(InputError, match=f"sheet 'renewables', row 2.*{message}"):
        fleet({"units": UNITS, "renewables": [["name", "type", "capacity", "cut_in"], plant]})


def test_hidden_rows_are_read_and_hidden_sheets_are_not(save, fleet, told):
    book = openpyxl.load_workbook(path := save({"Sheet1": UNITS, "demand": [["demand"], [120]]}))
    book["Sheet1"].row_dimensions[3].hidden = True
    book["demand"].sheet_state = "hidden"
    book.save(path)
    system = fleet(path.read_bytes())
    assert (system.names, system.demand) == (("A", "B"), ())
    assert "hidden rows are read like the others: 3" in told()
    assert "sheets not used: 'demand' (hidden)" in told()


def test_a_formula_counts_by_its_saved_value(save, fleet):
    path = save({"Sheet1": [UNITS[0], ["A", 10, "=50*2", 2]]})
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            unsaved = part.replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            archive.writestr(name, unsaved.replace(b"<v></v>", b"<v>100</v>"))
    assert fleet(path.read_bytes()).units[0].p_max == 100


def test_another_kind_of_spreadsheet_is_named(save, fleet):
    with zipfile.ZipFile(path := save(""), "w") as archive:
        archive.writestr("content.xml", "<document/>")
    with pytest.raises(InputError, match="an OpenDocument file; save it as"):
        fleet(path.read_bytes())


def edited(path, *changes):
    """The workbook with some of its XML replaced."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes:
        assert any(old in content for content in parts.values())
        parts = {name: content.replace(old, new) for name, content in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path.read_bytes()


def test_a_formula_that_waits_for_its_calculation_is_not_taken_for_0(save, fleet):
    path = save({"units": [*UNITS, ["C", 10, 100, "=1+1"]]})
    with pytest.raises(InputError, match="the formula has no stored value"):
        fleet(edited(path, (b"<f>1+1</f>", b"<f>1+1</f><v>0</v>")))


def test_strict_open_xml_is_read(save, fleet):
    old, new = b"schemas.openxmlformats.org/", b"purl.oclc.org/ooxml/"
    kinds = (b"spreadsheetml/%smain", b"officeDocument/%srelationships")
    changes = [(old + kind % b"2006/", new + kind % b"") for kind in kinds]
    assert fleet(edited(save({"units": UNITS}), *changes)).names == ("A", "B")


def test_the_end_of_a_day_is_labelled_24_00(save, fleet):
    path = save({"units": UNITS, "demand": [["time", "demand"], [23 / 24, 120], [1, 130]]})
    book = openpyxl.load_workbook(path)
    for cell in ("A2", "A3"):
        book["demand"][cell].number_format = "hh:mm"
    book.save(path)
    assert fleet(path.read_bytes()).labels == ("23:00", "24:00")
