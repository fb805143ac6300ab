import json

import pytest

import edframe
from edframe import InputError
from edframe.cli import main
from edframe.formats import read_dispatch

DAY = [[300, 400, 150], [310, 390, 160], [320, 380, 170]]


@pytest.fixture
def outputs(save):
    def read(content, demand=850):
        return read_dispatch(save(content), edframe.load("valve3", demand=demand)).tolist()

    return read


@pytest.mark.parametrize(
    "content",
    [
        "unit,power\n1,300\n2,400\n3,150\n",
        "power;unit\n150,0;3\n300,0;1\n400,0;2\n".encode("utf-16"),
        "Unit Output (MW)\nP1 300\nP2 400\nP3 150\nTotal power 850\nTotal cost ($/h) 8234.07\n",
        "P1 (MW) 300\nP2 (MW) 400\nP3 (MW) 150\nPloss (MW) 0\nTotal cost ($/h) 8234.07\n",
        "Unit,Power\n1,300\n2,400\n3,150\nLambda,9.1\nCPU time (s),0.3\n",
        "Unit,PSO\nG1,300\nG2,400\nG3,150\n",
        "Unit Power Unit Power\n1 300 3 150\n2 400\n",
        "unit,P (kW)\n1,300000\n2,400000\n3,150000\n",
        "P3,P1,P2,Cost\n150,300,400,8234\n",
        ",power\n1,300\n2,400\n3,150\n",
        "power\n300\n400\n150\n",
        "G3,150\nG1,300\nG2,400\n",
        "300\n400\n150\n",
        "300,400,150",
        "300 400 150",
        "[300, 400, 150]",
        "[300. 400. 150.]",
        "P = [300 400 150];",
        "P1 = 300 MW\nP3 = 150 MW\nP2 = 400 MW\n",
        '{"1": 300, "3": 150, "2": 400}',
        json.dumps([{"unit": k + 1, "power": power} for k, power in enumerate(DAY[0])]),
        "unit    MW\n──────────\n1      300\n2      400\n3      150\n──────────\ntotal  850\n",
        {"Sheet1": [["Unit", "MW"], [1, 300], [2, 400], [3, 150]]},
    ],
)
def test_every_form_gives_the_same_outputs(outputs, content):
    assert outputs(content) == DAY[:1]


@pytest.mark.parametrize(
    "content",
    [
        "Hour,P1,P2,P3,Loss\n1,300,400,150,0\n2,310,390,160,0\n3,320,380,170,0\n",
        "Hour,1,2,3\n3,320,380,170\n1,300,400,150\n2,310,390,160\n",
        "Unit,1,2,3\n1,300,310,320\n2,400,390,380\n3,150,160,170\n",
        "Hour,1,2,3\nP1,300,310,320\nP2,400,390,380\nP3,150,160,170\n",
        "unit,period,power\n"
        + "".join(f"{u + 1},{t + 1},{DAY[t][u]}\n" for u in range(3) for t in range(3)),
        "300 400 150\n310 390 160\n320 380 170\n",
        json.dumps(DAY, indent=2),
    ],
)
def test_periods_and_units_are_not_confused_when_they_are_as_many(outputs, content):
    assert outputs(content, demand=[850, 860, 870]) == DAY


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("unit,power\n1,300\n2,400\n", "there is no output for '3'"),
        ("unit,power\n1,300\n2,400\n2,150\n", r"row 4 \(unit 2\): the unit is listed twice"),
        (",power\n0,300\n1,400\n2,150\n", "the system has no unit '0'"),
        ("unit,power\n1,300\n2,x\n3,150\n", "column 'power': 'x' is not a number"),
        ("P1,P2,P3,P4\n300,400,100,50\n", "'P4' is not a unit of the system"),
        ("Unit,GA,PSO\n1,300,301\n2,400,399\n3,150,150\n", "needs the columns unit and power"),
        ("P1,P2,P3\n300,400,150\n310,390,160\n", "has 2 periods, but the demand has 1"),
        ("unit,(MW)\nunit,unit\n", "needs the columns unit and power"),
        ("300\n400\n", "but the system needs 1 × 3"),
        ('{"1": 300, "2": NaN, "3": 150}', r"period 1 \(unit 2\)"),
        ('{"1": 300, "1": 400, "3": 150}', "the same key twice"),
        ('{"format": 2, "periods": []}', "has format 2"),
        ('{"format": 1, "results": []}', "there is no dispatch in it"),
        ('{"periods": [', "line 1: not valid JSON"),
        ("<html></html>", "not a report of a run"),
    ],
)
def test_a_dispatch_that_could_be_misread_is_refused(outputs, content, message):
    with pytest.raises(InputError, match=message):
        outputs(content)


def test_an_unknown_unit_is_named_once(outputs):
    rows = "".join(f"{hour},{unit},5\n" for hour in "12" for unit in "1234")
    with pytest.raises(InputError) as caught:
        outputs("period,unit,power\n" + rows, demand=[850, 860])
    assert str(caught.value).count("no unit '4'") == 1


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "html"])
def test_a_day_from_tables_is_solved_written_verified_and_polished(save, capsys, suffix):
    fleet = save("unit,pmin,pmax,linear,quadratic\n=1+1,10,100,2,0.01\nTotal cost,10,100,3,0.01\n")
    day = save("time,demand,wind\n08:00,130,10\n08:30,200,0\n", "day")
    system = [str(fleet), "--demand", str(day), "--losses", str(save("0.0,0\n0,0.0\n", "losses"))]
    out = str(fleet.with_name(f"result.{suffix}"))
    assert main(["run", *system, "--out", out]) == 0
    for command in (["verify", *system, out], ["run", *system, "--optimizer=none", "--start", out]):
        capsys.readouterr()
        assert main([*command, "--json"]) == 0
        # Half an hour at (85, 35), and half an hour at (100, 100).
        assert json.loads(capsys.readouterr().out)["cost"] == pytest.approx((359.5 + 700) / 2)


def test_outputs_after_colons_are_not_taken_for_yaml(save):
    path = save("Dispatch:\nP1: 300\nP2: 400\nP3: 150\n")
    assert read_dispatch(path, edframe.load("valve3")).tolist() == [[300, 400, 150]]


@pytest.mark.parametrize(
    "content", ["unit power\n1 off\n2 400\n3 Off\n", "hour,1,2,3\n1,off,400,off\n", "off\n400\noff"]
)
def test_off_is_an_output_of_zero(outputs, content):
    assert outputs(content) == [[0, 400, 0]]
