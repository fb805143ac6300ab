"""Input past a limit is refused before it is built into a system."""

import tracemalloc
import zipfile

import pytest

import edframe
from edframe import InputError

HEADER = "unit,p_min,p_max,linear\n"


def peak_of_refusal(message, system, **options):
    """The most memory, in MB, that it takes to refuse the input."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            edframe.load(system, **options)
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def test_a_huge_file_is_not_read(save):
    path = save("")
    with path.open("wb") as file:
        file.truncate(201 * 2**20)
    assert peak_of_refusal("larger than the limit of 200 MB", path) < 10


@pytest.mark.parametrize(
    ("piece", "count", "message"),
    [
        ("1\n", 500_001, "more rows than the limit of 500,000"),
        ("1,", 300_000, "more values in a row than the limit"),
        ("ab ", 300_000, "more values in a row than the limit"),
    ],
)
def test_too_many_rows_or_columns_are_not_split_into_cells(save, piece, count, message):
    assert peak_of_refusal(message, save(HEADER + piece * count)) < 25


def test_too_many_periods_are_not_split_into_cells(save):
    assert peak_of_refusal("more rows than", "valve3", demand=save("500\n" * 250_000)) < 25


def test_too_many_units_in_toml_are_not_parsed(tmp_path):
    path = tmp_path / "fleet.toml"
    path.write_text("[[units]]\np_min=1\np_max=2\n" * 100_001)
    assert peak_of_refusal("more units than the limit of 100,000", path) < 15


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("demand = [" + "5," * 200_001, "more periods"),
        ("available = [ # MW\n" + "5," * 200_001, "more periods"),
        ("b = [" + "[0]," * 2001 + "]", "with losses"),
    ],
    ids=["periods", "weather", "losses"],
)
def test_long_lists_in_toml_are_not_parsed(tmp_path, text, message):
    (path := tmp_path / "fleet.toml").write_text(text)
    assert peak_of_refusal(message, path) < 15


def with_fuels(count, blank):
    """Units of two rows each, between a title and a total. A name comes again at each bus."""
    yield ["Our fleet"]
    yield ["unit", "bus", "fuel", "p_min", "p_max", "linear"]
    for k in range(count):
        yield [f"G{k % 7}", f"b{k // 7}", "gas", 0, 10, 5]
        yield ["-" if blank else f"G{k % 7}", f"b{k // 7}", "oil", 10, 20, 6]
    yield ["Total", "-", "-", "-", 20 * count, "-"]


@pytest.mark.parametrize("delimiter", [",", " ", "\t", None])
@pytest.mark.parametrize("blank", [False, True])
def test_a_fleet_with_fuels_is_read_up_to_the_limit_and_refused_unread_past_it(
    fleet, monkeypatch, delimiter, blank
):
    def content(count):
        rows = with_fuels(count, blank)
        if delimiter is None:
            return {"units": rows}
        return "\n".join(delimiter.join(map(str, row)) for row in rows)

    monkeypatch.setattr("edframe.formats.fleet.units.MAX_UNITS", 520)
    assert len(fleet(content(520)).units) == 520
    if not blank:  # Ditto marks can't be counted roughly.
        monkeypatch.delattr("edframe.formats.fleet.read.read_units")
    with pytest.raises(InputError, match="more units than the limit of 520"):
        fleet(content(521))


def test_too_many_outputs_are_not_split_into_cells(save):
    demand = save("hour,demand\n" + "".join(f"{k},500\n" for k in range(125_001)))
    message = "more periods for 80 units than the limit of 125,000"
    assert peak_of_refusal(message, "valve40", copies=2, demand=demand) < 15


def test_too_many_generators_in_a_case_are_not_parsed(tmp_path):
    path = tmp_path / "case.m"
    path.write_text(
        "function mpc = case\nmpc.gen = [\n" + "1 0 0 0 0 1 100 1 9 0;\n" * 100_001 + "]"
    )
    assert peak_of_refusal("more units than the limit of 100,000", path) < 15


def test_too_many_generators_in_json_are_not_parsed(tmp_path):
    units = '"g": {"power_output_maximum": 1},' * 100_001
    (path := tmp_path / "case.json").write_text(
        '{"time_periods": 1, "thermal_generators": {' + units
    )
    assert peak_of_refusal("more units than the limit of 100,000", path) < 15


def test_losses_for_a_far_larger_fleet_are_not_split_into_cells(save):
    assert (
        peak_of_refusal("more rows than", "valve3", losses=save(("0," * 999 + "0\n") * 1000)) < 15
    )


def test_too_many_units_are_refused_before_their_values_are_read(fleet):
    with pytest.raises(InputError, match="more units than the limit of 100,000"):
        fleet("p_min,p_max,linear\n" + "1,2,x\n" * 101_000)


def test_too_many_valve_points_name_the_unit(fleet):
    with pytest.raises(InputError, match=r"row 2 \(unit 1\): .* the limit is 20,000 per unit"):
        fleet("pmin,pmax,linear,e,f\n0,1e6,1,1,1e6\n")


@pytest.mark.parametrize("padding", [0, 2**20])
def test_a_workbook_that_unpacks_to_far_more_than_it_holds_is_not_opened(save, padding):
    path = save({"units": [HEADER.split(",")]})
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b"<row/>" * 5_000_000, zipfile.ZIP_DEFLATED)
        archive.writestr("xl/media/photo.png", bytes(padding))
    assert peak_of_refusal("the workbook unpacks to 2[89] MB", path) < 15
