import contextlib
import math
import tomllib
from pathlib import Path

import attrs
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

import edframe
from edframe.formats import read_system, write_system
from edframe.testing import systems

SAMPLE = Path(__file__).parents[1] / "samples" / "system-format-1.toml"
BASE = """\
format = 1
demand = 120

[[units]]
name = "Süd"
p_min = 10
p_max = 100
linear = 2
quadratic = 0.01

[[units]]
name = "B"
p_min = 10
p_max = 100
linear = 3
quadratic = 0.01
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("toml") / "fleet.toml"


def read(path, text, **options):
    path.write_text(text, encoding="utf-8")
    return read_system(path, **options)


def faults(path, text):
    with pytest.raises(edframe.InputError) as caught:
        read(path, text)
    return [fault.replace(str(path), "fleet.toml") for fault in caught.value.args]


def test_a_file_of_format_1_keeps_its_meaning():
    system = read_system(SAMPLE)
    verdict = edframe.verify(system, [[50, 40, 75, 10, 5, 7], [60, 100, 30, 0, 0, 7]])

    def south(p):
        return 2 * (5 + 2 * p + 0.01 * p**2 + 0.0001 * p**3 + abs(3 * math.sin(0.1 * (10 - p))))

    hourly = (south(50) + 3 * 40 + 275 + 10.5) + (south(60) + 4 * 100 + 150 + 10.5)
    assert verdict.cost == pytest.approx(hourly / 2)
    assert verdict.periods[0].loss == pytest.approx(0.5 + 0.4 + 0.48 + 2.25 + 0.05 - 0.15 + 0.5)
    assert [plant.available for plant in system.renewables] == [(10, 0), (5, 0.625), (7,)]
    assert (system.name, system.demand, system.labels) == ("sample", (200, 240), ("08:00", "08:30"))
    unit = system.units[0]
    assert (unit.name, unit.p_previous, unit.ramp_up, unit.ramp_down) == ("Süd", 50, 40, 60)
    assert unit.zones == ((20, 30), (80, 95))
    assert [segment.fuel for segment in system.units[1].segments] == ["gas", "oil"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end_reads_the_same(path, encoding, line_end):
    path.write_bytes(BASE.replace("\n", line_end).encode(encoding))
    system = read_system(path)
    assert system.names == ("Süd", "B")
    assert edframe.verify(system, [85, 35]).cost == pytest.approx(359.5)


def test_a_system_is_named_after_its_file_and_a_unit_after_its_place(path):
    system = read(path, BASE.replace('name = "B"\n', ""))
    assert (system.name, system.names) == ("fleet", ("Süd", "2"))


def test_the_content_tells_the_format_when_the_extension_does_not(tmp_path):
    assert read(tmp_path / "fleet.txt", BASE).demand == (120,)


def test_options_for_tables_are_said_not_to_apply(path, caplog):
    read(path, BASE)
    edframe.load(path, coefficients="ascending")
    assert "--coefficients says how to read a table, so it does nothing" in caplog.text


def test_loss_base_applies_unless_the_file_has_its_own(path):
    text = BASE + "[losses]\nb = [[1, 0], [0, 2]]\nb00 = 0.01\n"
    losses = read(path, text, loss_base=100).losses
    assert (losses.b[1, 1], losses.b00) == (0.02, 1)
    assert read(path, text + "base = 10", loss_base=100).losses.b[1, 1] == 0.2


def test_a_newer_format_is_refused_before_its_keys_are_judged(path):
    assert faults(path, "format = 3\nstorage = []") == [
        "fleet.toml is in format 3, and this edframe reads formats up to 2; "
        "upgrade edframe to read it"
    ]


def test_every_fault_is_listed_with_its_unit_and_key(path):
    text = BASE.replace("linear = 2", 'linear = "two"\nconst = nan\nramp_up = -1')
    text = text.replace("linear = 3", "linaer = 3").replace("demand = 120", "demand = true")
    assert faults(path, text) == [
        "fleet.toml, unit Süd: linear must be a number, not 'two'",
        "fleet.toml, unit Süd: const must be finite, not nan",
        "fleet.toml, unit Süd: ramp_up -1 is negative",
        "fleet.toml, unit B: unknown key 'linaer'. Did you mean 'linear'?",
        "fleet.toml: demand must be a number, not True",
    ]


@pytest.mark.parametrize(
    ("addition", "fault"),
    [
        ("period_hours = 2", "unit B: 'period_hours' belongs at the top of the file"),
        ("zones = [20, 30]", "unit B: zones must be a list of pairs"),
        ("fuel = ['gas']", "unit B: fuel must be text"),
        ("segments = [{ p_min = 1, p_max = 2 }]", "it has segments, so p_min, p_max"),
        ("[[units]]\np_min = 5", "unit 3: p_max is missing"),
        ("[[units]]\np_min = 5\np_max = 4", "unit 3: p_min 5 is above p_max 4"),
        ("[[units]]\n[[units.segments]]\np_max = 4", "unit 3, segment 1: p_min is missing"),
        ("[[units]]\nname = 'B'\np_min = 1\np_max = 2", "2 units have the name 'B'"),
        ("[[unit]]", "unknown key 'unit'. Did you mean 'units'?"),
        ("[renewables]", "renewables must be a list of tables, each headed [[renewables]]"),
        ("[[renewables]]\nkind = 'wnd'", "there is no kind 'wnd'. Did you mean 'wind'?"),
        ("[[renewables]]\nwind_speed = 5", "renewable 1: capacity is missing"),
        ("[losses]\nb = [['1', 0], [0, 1]]", "losses: b must be a list of rows of numbers"),
        ("[losses]\nb = [[1]]", "the loss matrix has 1 rows, but the system has 2 units"),
        ("[losses]\nb = [[1, 0], [0, 1]]\nbase = 0", "losses: base 0 must be above 0"),
        ("const = 1,5", "(at line 17, column 10): const = 1,5"),
        pytest.param("zones = " + "[" * 5000, "is not valid TOML", id="deep"),
    ],
)
def test_a_fault_is_named(path, addition, fault):
    assert fault in faults(path, BASE + addition + "\n")[0]


def test_a_flood_of_faults_is_cut_short(path):
    assert faults(path, "[[units]]\n" * 100)[50:] == ["fleet.toml: and 150 more faults"]


@given(systems(), st.text(), st.lists(st.text(), max_size=3))
def test_a_system_reads_back_equal_whatever_its_texts(path, system, text, caveats):
    first = attrs.evolve(system.units[0], name=f"{text}?")
    system = attrs.evolve(
        system, name=text, credit=text, caveats=caveats, units=[first, *system.units[1:]]
    )
    write_system(system, path)
    assert read_system(path) == system


@given(st.binary(max_size=40), st.integers(0, 1000), st.integers(0, 40))
def test_damage_gives_a_system_or_a_clear_error(path, noise, start, length):
    data = SAMPLE.read_bytes()
    for content in noise, data[:start] + noise + data[start + length :]:
        path.write_bytes(content)
        with contextlib.suppress(edframe.InputError):
            assert read_system(path).units


values = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=3) | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("name"), inner),
    max_leaves=6,
)


@given(values, st.data())
def test_a_value_of_any_type_under_any_key_gives_a_system_or_a_clear_error(path, value, data):
    document = tomllib.loads(SAMPLE.read_text(encoding="utf-8"))
    tables = [document, document["losses"], *document["units"], *document["renewables"]]
    table = data.draw(st.sampled_from(tables))
    for key, original in table.items():
        table[key] = value
        with contextlib.suppress(edframe.InputError):
            assert read(path, tomli_w.dumps(document)).units
        table[key] = original
