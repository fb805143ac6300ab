import attrs
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edframe
from edframe.formats import read_system, write_system
from edframe.testing import systems


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("export")


def round_trip(system, path):
    write_system(system, path)
    return read_system(path)


def renamed(name):
    system = edframe.load("valve3")
    return attrs.evolve(system, units=[*system.units[:2], attrs.evolve(system.units[2], name=name)])


def problem(system):
    """What defines the problem, with a lone value spelled out for every period."""
    periods = system.periods
    plants = [(p.name, p.price, (p.available * periods)[:periods]) for p in system.renewables]
    demand = (system.demand * periods)[:periods]
    return system.units, plants, system.losses, demand, system.period_hours, system.labels


@given(systems())
def test_a_workbook_reads_back_to_the_same_problem(folder, system):
    assert problem(round_trip(system, folder / "fleet.xlsx")) == problem(system)


@given(systems(renewables=False))
def test_a_csv_reads_back_to_the_same_units(folder, system):
    assert round_trip(system, folder / "fleet.csv").units == system.units


@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
@pytest.mark.parametrize(
    "name", ["multifuel10-loss", "multifuel10-renewable", "zones15", "korea140", "dynamic5-loss"]
)
def test_a_bundled_system_reads_back_to_the_same_problem(tmp_path, name, suffix):
    system = edframe.load(name)
    assert problem(round_trip(system, tmp_path / f"fleet{suffix}")) == problem(system)


def test_a_workbook_carries_the_credit(tmp_path):
    write_system(edframe.load("zones6"), tmp_path / "fleet.xlsx")
    book = openpyxl.load_workbook(tmp_path / "fleet.xlsx")
    assert book.sheetnames == ["units", "demand", "losses", "about"]
    assert ("credit", "Gaing (2003)") in book["about"].values


def test_a_csv_says_what_it_lacks_and_how_to_pass_it(tmp_path, caplog):
    write_system(edframe.load("zones6"), tmp_path / "fleet.csv")
    assert "not the demand or the losses; pass --demand 1263 --losses FILE" in caplog.text


def test_a_csv_that_would_lose_the_renewables_is_refused(tmp_path):
    with pytest.raises(edframe.InputError, match="CSV can't hold renewables"):
        write_system(edframe.load("multifuel10-renewable"), tmp_path / "fleet.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("name", ["=1+1", "-x", "[red]", "<b>", "007", "Süd; 2, 发电", "'=x"])
def test_a_name_stays_text(tmp_path, name, suffix):
    assert round_trip(renamed(name), tmp_path / f"fleet{suffix}").names == ("1", "2", name)


@given(st.sampled_from(["", "Total", " 1", "unit"]) | st.text(), st.sampled_from([".csv", ".xlsx"]))
def test_any_name_reads_back_or_is_refused(folder, name, suffix):
    system, path = renamed(name if name not in ("1", "2") else "3"), folder / f"named{suffix}"
    path.unlink(missing_ok=True)
    try:
        write_system(system, path)
    except edframe.InputError:
        assert not path.exists()
    else:
        assert read_system(path).units == system.units


def test_a_workbook_keeps_a_plant_s_bus(tmp_path):
    plant = edframe.Renewable(name="wind", available=[5], bus="north")
    system = edframe.System(units=edframe.load("valve3").units, renewables=[plant], demand=[500])
    write_system(system, tmp_path / "system.xlsx")
    assert read_system(tmp_path / "system.xlsx").renewables[0].bus == "north"
