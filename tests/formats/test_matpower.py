import contextlib
import logging
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import edframe

BASE = (Path(__file__).parents[1] / "samples" / "two-generators.m").read_text()
BUS = "1 3 120 0 0"
GEN = "1 0 0 0 0 1 100 1 100 10"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("matpower")

    def read(text, name="case.m", encoding="utf-8"):
        (folder / name).write_bytes(text.encode(encoding))
        return edframe.load(folder / name)

    return read


def case(bus=BUS, gen=f"{GEN}; {GEN}", costs="2 0 0 3 0.01 2 0; 2 0 0 3 0.01 3 0"):
    return f"mpc.bus = [{bus}];\nmpc.gen = [{gen}];\nmpc.gencost = [{costs}];\n"


def first_cost(cost):
    return case(costs=f"{cost}; 2 0 0 3 0.01 3 0")


def test_a_case_is_dispatched_without_its_network_and_says_so(read, caplog):
    caplog.set_level(logging.INFO, "edframe")
    result = edframe.solve(read(BASE))
    assert result.dispatch == pytest.approx([85, 35])
    assert result.cost == pytest.approx(359.5)
    assert "the network is ignored" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        BASE.replace("\n", "\r\n"),
        BASE.replace(";\n", "\n"),
        BASE.replace("0\t", "0, "),
        BASE.replace("\t100\t10;", "\t1e2 ... it's [ continued\n 1.D1; % it's ] no; row"),
        BASE.replace("0.01\t2", "1/100\t(3 - 1)").replace("-50", "- 0 -50"),
        BASE.replace("mpc", "grid"),
        BASE.replace("%", "#") + "endfunction",
        BASE.replace("mpc.", "").replace("mpc", "[baseMVA, bus, gen, branch, areas, gencost]"),
        BASE + "mpc.bus_name = {'50% [of'; 'it''s; mpc.gen = []'; \"a ] b\"};",
        BASE + "%{\nmpc.gen = [];\n %{\n %}\nmpc.bus = [];\n%}\n",
        BASE + "return\nmpc.gen = [];",
        BASE + "end\nfunction mpc = other\nmpc.gen = [];\nend",
        BASE + "mpc.branch(:, 3) = impedances(mpc)'; disp('done')",
        BASE + "for k = 1:3\n mpc.branch(k, 6) = 0;\nend",
        BASE + "fixed = 0;\nif fixed\n if 1, mpc.gen = []; else, load other; end\nend",
        case(costs="2 0 0 3 0.01 2 0 9 9; 2 0 0 5 0 0 0.01 3 0"),
        case(costs="2 0 0 3 0.01 2 0; 2 0 0 4 0 0.01 3 0"),
        case(costs="2 0 0 3 0.01 2 0; 2 0 0 3 0.01 3 0; 2 0 0 3 9 9 9; 2 0 0 3 9 9 9"),
        case(bus="1 3 100 0 15; 2 1 5 0 0; 3 4 999 0 9"),
    ],
    ids=lambda text: "",
)
def test_other_spellings_give_the_same_problem(read, text):
    assert read(text).fingerprint == read(BASE).fingerprint


def test_a_case_in_utf_16_under_another_extension_is_recognized(read):
    assert read(BASE, "case.txt", "utf-16").demand == (120,)


def test_generators_that_are_off_or_isolated_are_left_out_and_the_rest_keep_their_rows(read):
    gen = f"1 0 0 0 0 1 100 0 Inf 0; {GEN}; 1 0 0 0 0 1 100 -1 5 0; 2 0 0 0 0 1 100 1 5 0; {GEN}"
    costs = ";".join(f"2 0 0 2 {row} 0" for row in range(1, 6))
    system = read(case(f"{BUS}; 2 4 0 0 0", gen, costs))
    assert [(unit.name, unit.segments[0].linear) for unit in system.units] == [("2", 2), ("5", 5)]


@pytest.mark.parametrize(
    ("cost", "at_20", "at_100"),
    [
        ("2 0 0 0", 0, 0),
        ("2 0 0 1 7", 7, 7),
        ("2 0 0 2 3 7", 67, 307),
        ("2 0 0 4 0.001 0.01 1 7", 39, 1207),
        ("1 0 0 3 10 50 50 250 100 300", 100, 300),
        ("1 0 0 3 30 90 40 120 60 200 0 0", 60, 360),
        ("1 0 0 2 200 400 300 600", 40, 200),
    ],
)
def test_cost_curves_mean_what_the_manual_says(read, cost, at_20, at_100):
    system = read(case(gen=GEN, costs=cost))
    assert edframe.verify(system, [20], demand=20).cost == pytest.approx(at_20)
    assert edframe.verify(system, [100], demand=100).cost == pytest.approx(at_100)


def test_a_dispatchable_load_buys_until_the_price_reaches_its_bid(read):
    gen = f"{GEN}; 1 0 0 0 0 1 100 1 0 -80"
    result = edframe.solve(read(case("1 3 20 0 0", gen, "2 0 0 3 0.01 2 0; 1 0 0 2 -80 -240 0 0")))
    assert result.dispatch == pytest.approx([50, -30])
    assert result.cost == pytest.approx(125 - 90)


def test_extensions_that_would_change_the_answer_get_a_warning(read, caplog):
    read(BASE + "mpc.reserves.req = 50; mpc.dcline = [1 2 1];")
    assert "its DC lines and reserve requirements are ignored" in caplog.text


@pytest.mark.parametrize(
    ("code", "demand", "p_max"),
    [
        (
            "[~, ~, ~, ~, I, T, P, ...\n Q] = idx_bus; mpc.bus(:, [P, Q]) = mpc.bus(:,[P Q])/1e3",
            0.12,
            [100, 100],
        ),
        ("define_constants; pf = .8; mpc.bus(:, PD) = mpc.bus(:, PD) * pf;", 96, [100, 100]),
        ("mpc.bus(2, 3) = 10 * sin(acos(0.6));", 58, [100, 100]),
        ("mpc.bus(1, 3) = -2^2 + 2^3^2 - 8/4/2 + 2^-1;", 129.5, [100, 100]),
        ("mpc.bus(:, 3) = [5 -1]; mpc.gen(:, 9) = [50 - 1, 20 +  1]';", 4, [49, 21]),
        ("x = 30; mpc.gen(1:2, 9) = [x (40)];", 120, [30, 40]),
        ("mpc.gen(end:-1:1, end - 1) = [20; 30] .* [2; 3];", 120, [90, 40]),
        ("mpc.gen(mpc.gen(:, 1) == 2 & ~isinf(mpc.gen(:, 4)), 9) = 55;", 120, [100, 55]),
        ("mpc.gen([true false], 9) = 55;", 120, [55, 100]),
        ("define_constants\nmpc.gen(1, GEN_STATUS) = 0;", 120, [100]),
        ("mpc.gen(1, :) = []; mpc.gencost(1, :) = [];", 120, [100]),
        ("mpc.bus = [mpc.bus; mpc.bus(1, :)];", 170, [100, 100]),
        (
            "if 0\n x = 1;\nelseif 2 > 1\n x = 2;\nelse\n x = 3;\nend\nmpc.bus(:, 3) = x;",
            4,
            [100] * 2,
        ),
        ("if 0, x = 1; else, x = 3; end, mpc.bus(:, 3) = x;", 6, [100, 100]),
    ],
)
def test_plain_arithmetic_on_the_matrices_is_followed(read, code, demand, p_max):
    system = read(BASE + code)
    assert system.demand == pytest.approx([demand])
    assert [unit.p_max for unit in system.units] == p_max


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "[mpc.gen, extra] = swap(mpc);",
        "mpc.bus(:, 3) = rand(2, 1);",
        "scale = input('?'); mpc.bus(:, 3) = scale;",
        "mpc.bus(:, PD) = 1;",
        "mpc.bus(:, 3) *= 2;",
        "mpc.bus(5) = 2;",
        "mpc.bus(3, 3) = 2;",
        "mpc.gen(:, 9) = [1 2; 3 4] * [10; 20];",
        "mpc.('gen') = [];",
        "mpc(1).gen(1, 9) = 5;",
        "for k = 1:2, mpc.gen(k, 9) = 50; end",
        "for k = 1:2 mpc.gen(k, 9) = 50; end",
        "k = 1; for k = 1:2, end, mpc.gen(k, 9) = 50;",
        "if nargin > 0, mpc.gen(1, 9) = 50; end",
        "if nargin, else, mpc.gen(1, 9) = 50; end",
        "if nargin, return, end, mpc.gen(1, 9) = 50;",
        "if nargin load other, end",
        "if 1 load other, end",
        "if 0, x = 1 end, mpc.gen(1, 9) = 50; end",
        "try more_changes, end",
        "try, more_changes; catch, end",
        "more_changes",
        "load other.mat",
        "clear mpc",
        "x = evalc('mpc.gen = []');",
        "system('touch ran')",
        "x = change(); function y = change, mpc.gen = []; end",
        "mpc.bus(1, 3) = 1:1e12;",
        "x = 1;" + "x = [x x];" * 60 + "mpc.bus = x;",
        "mpc.bus(1, 3) = " + "(" * 2000 + "1" + ")" * 2000,
    ],
    ids=lambda code: code[:40],
)
def test_other_code_that_may_change_the_case_is_refused_with_its_line(read, code):
    with pytest.raises(edframe.InputError, match=r"case\.m, line 27: .*never runs a case"):
        read(BASE + code)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("mpc.bus = 1;", "there is no gen matrix"),
        (case(costs=""), "no generator costs"),
        (case(costs="2 0 0 1 5"), "gencost has 1 rows, but 2 generators need 2, or 4"),
        (case(gen="1 2 3; 1 2 3"), "gen has 3 columns, and needs 10"),
        (case(gen=f"{GEN}; {GEN} 0"), "line 2: can't read mpc.gen: row 2 has 11 numbers"),
        (case(gen=f"{GEN}; {GEN} MW"), "in row 2, 'MW' is neither a number nor a known name"),
        (case(bus="1 3 NaN 0 0"), "bus row 1, column 3: it must be finite"),
        (case(bus="7 3 120 0 0"), "gen row 1: there is no bus 1"),
        (case(bus="1 4 120 0 0"), "no generator is in service"),
        (case(gen=f"{GEN}; 1 0 0 0 0 1 100 1 Inf 0"), "generator 2 (bus 1): Pmin and Pmax are"),
        (case(gen=f"{GEN}; 1 0 0 0 0 1 100 1 5 9"), "p_min 9 is above p_max 5"),
        (first_cost("3 0 0 1 5"), "its cost model is 3"),
        (first_cost("2 0 0 1.5 5 5"), "NCOST must be a count"),
        (first_cost("2 0 0 3 1 2"), "needs 3 finite numbers, not 2"),
        (first_cost("2 0 0 5 1 0 0 0 0"), "degree above 3"),
        (first_cost("1 0 0 2 50 1 10 2"), "in rising order of power"),
        (BASE[: BASE.rindex("]")], "line 23: a bracket opens here and never closes"),
        (BASE + "]", "line 27: ']' closes nothing"),
        (BASE + "if 0\n", "a block that has no 'end'"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_fault_is_named(read, text, fault):
    with pytest.raises(edframe.InputError) as caught:
        read(text)
    assert fault in str(caught.value)


WORDS = "mpc.gen mpc.bus x 1 2 0 .5 1e999 NaN end if else for sqrt [] ... % ' \" { } é ²"
scraps = st.lists(st.sampled_from([*WORDS.split(), *"()[],;:=+-*/^~<&. \n"]), max_size=12)


@given(scraps.map("".join) | st.text(max_size=20), st.integers(0, len(BASE)))
def test_damage_gives_a_system_or_a_clear_error(read, noise, place):
    for text in (
        noise,
        BASE[:place] + noise + BASE[place:],
        f"{BASE}mpc.gen({noise}) = 1",
        f"{BASE}mpc.gen(1, 9) = {noise}",
        f"{BASE}mpc.gencost = [{noise}]",
    ):
        with contextlib.suppress(edframe.InputError):
            assert read(text).units


@pytest.mark.parametrize(
    "text", [case() + "save('case.mat', 'mpc');\n", "function [mpc, info] = two\n" + case()]
)
def test_a_save_or_a_second_result_changes_nothing(read, text):
    assert read(text).units == read(case()).units


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (case(gen=f"{GEN} 0 0 0 0 0 0 1 10 30 0 0;" * 2), "ramp rates"),
        (case() + "mpc.softlims.RATE_A.cost = 100;\n", "soft limits"),
        (case(costs="1 0 0 3 10 50 50 250 100 300;" * 2), "highest of their lines"),
    ],
)
def test_what_matpower_would_solve_otherwise_gets_a_warning(read, text, said):
    assert said in " ".join(read(text).warnings)
