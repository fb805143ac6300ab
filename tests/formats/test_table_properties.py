import contextlib
import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import edframe
from edframe import InputError, Segment, Unit
from edframe.formats import read_demand, read_dispatch, read_losses, read_system

SYSTEM = edframe.load("valve3")
READERS = {
    "fleet": read_system,
    "headerless": lambda path: edframe.load(path, columns="unit,p_min,p_max,linear"),
    "demand": lambda path: read_demand(path, SYSTEM),
    "losses": lambda path: read_losses(path, SYSTEM),
    "dispatch": lambda path: read_dispatch(path, SYSTEM),
}
WORDS = [
    *(
        "unit",
        "plant",
        "fuel",
        "pmin",
        "pmax",
        "a",
        "b",
        "c",
        "e",
        "f",
        "linear",
        "zones",
        "points",
    ),
    *("demand", "hour", "time", "hours", "wind", "power", "period", "B0", "B00", "P1", "Total"),
    *("(MW)", "kW", "0", "1", "2", "3", "-4", "1,5", "1.250", "1e999", "²", "1-2", "1:2;3:4"),
    *("08:00", "2024-01-01", "", "", "-", "#", '"', "[", "]", "=", "{", "&", "\\\\"),
]
HEADERS = ["", "unit,pmin,pmax,linear", "pmin,pmax,a,b,c", "hour,demand", "unit,power", "P1,P2,P3"]


@st.composite
def near_tables(draw):
    rows = draw(st.lists(st.lists(st.sampled_from(WORDS), max_size=6), max_size=5))
    delimiter = draw(st.sampled_from(",;\t |"))
    header = draw(st.sampled_from(HEADERS)).split(",")
    return "\n".join(map(delimiter.join, [header, *rows])).encode()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "table.csv"


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("contents", [st.binary(), near_tables()], ids=["bytes", "words"])
@given(data=st.data())
def test_any_content_gives_a_value_or_an_error_that_names_the_file(path, reader, contents, data):
    path.write_bytes(data.draw(contents))
    faults = []
    try:
        READERS[reader](path)
    except InputError as error:
        faults = error.args
    assert all(path.name in fault for fault in faults)


@given(st.data())
def test_a_damaged_workbook_gives_the_same_units_or_an_error(path, data):
    whole = path.with_name("whole.xlsx")
    if not whole.exists():
        edframe.formats.write_system(SYSTEM, whole)
    content = bytearray(whole.read_bytes())
    content[data.draw(st.integers(0, len(content) - 1))] ^= data.draw(st.integers(1, 255))
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        assert read_system(path).units == SYSTEM.units


@st.composite
def dialects(draw):
    """A function that writes rows in some encoding, delimiter, decimal mark and line end."""
    delimiter, mark = draw(st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    line_end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    form = draw(st.sampled_from([".8f", ".10e"]))

    def spell(cell):
        return format(cell, form).replace(".", mark) if isinstance(cell, float) else cell

    def write(rows):
        text = io.StringIO()
        writer = csv.writer(text, delimiter=delimiter, lineterminator=line_end)
        writer.writerows(map(spell, row) for row in rows)
        return text.getvalue().encode(encoding)

    return write


amounts = st.integers(0, 10**7).map(lambda count: count / 1000)
sizes = amounts.filter(lambda size: not 0 < size <= 1)  # Those could be shares of the capacity.
names = st.text("ABCabcdefé019_", min_size=1, max_size=4)
SPELLINGS = {
    "unit": ["unit", "Unit name", "Generator"],
    "p_min": ["p_min", "Pmin", "P min (MW)"],
    "p_max": ["p_max", "PMAX", "Pgmax"],
    "const": ["const", "c0"],
    "linear": ["linear", "Linear ($/MWh)"],
    "ramp_up": ["ramp_up", "UR"],
}


@given(st.data(), dialects(), st.dictionaries(names, st.tuples(*[sizes] * 5), min_size=1))
def test_a_fleet_reads_back_in_any_dialect_and_column_order(path, data, write, fleet):
    keys = data.draw(st.permutations(list(SPELLINGS)))
    rows = [
        dict(zip(SPELLINGS, (name, *sorted(values[:2]), *values[2:]), strict=True))
        for name, values in fleet.items()
    ]
    header = [data.draw(st.sampled_from(SPELLINGS[key])) for key in keys]
    path.write_bytes(write([header, *([row[key] for key in keys] for row in rows)]))
    assert list(read_system(path).units) == [
        Unit(name=row.pop("unit"), ramp_up=row.pop("ramp_up"), segments=[Segment(**row)])
        for row in rows
    ]


@given(dialects(), st.lists(amounts, min_size=1), st.booleans())
def test_a_demand_reads_back_in_any_dialect(path, write, demand, numbered):
    rows = [["hour", "demand"], *([str(k), value] for k, value in enumerate(demand, 1))]
    path.write_bytes(write(row if numbered else row[1:] for row in rows))
    assert list(read_demand(path, SYSTEM).demand) == demand


@given(dialects(), st.lists(st.integers(-9999, 9999), min_size=13, max_size=13))
def test_losses_read_back_in_any_dialect(path, write, counts):
    values = [count / 1e8 for count in counts]
    rows = [values[start : start + 3] for start in range(0, 13, 3)]
    path.write_bytes(write(rows))
    expected = edframe.Losses(b=rows[:3], b0=rows[3], b00=values[-1])
    assert read_losses(path, SYSTEM).losses == expected


@given(dialects(), st.tuples(amounts, amounts, amounts), st.permutations(range(3)), st.booleans())
def test_a_dispatch_reads_back_in_any_dialect_and_order(path, write, powers, order, wide):
    rows = [("unit", "power"), *((f"G{k + 1}", powers[k]) for k in order)]
    path.write_bytes(write(zip(*rows, strict=True) if wide else rows))
    assert read_dispatch(path, SYSTEM).tolist() == [list(powers)]
