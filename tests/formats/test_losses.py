import pytest

import edframe
from edframe import InputError, Losses

B = [[3e-5, 1e-5, 0], [1e-5, 9e-5, 0], [0, 0, 12e-5]]
MATRIX = "0.00003,0.00001,0\n0.00001,0.00009,0\n0,0,0.00012\n"
WHOLE = MATRIX + "0.001,-0.002,0.003\n0.5\n"
PER_UNIT = "0.003 0.001 0\n0.001 0.009 0\n0 0 0.012\n0.001 -0.002 0.003\n0.005\n"


@pytest.fixture
def losses(save):
    return lambda content, **options: edframe.load("valve3", losses=save(content), **options).losses


@pytest.mark.parametrize(
    "content",
    [
        WHOLE,
        WHOLE.replace(",", "\t").encode("utf-16"),
        WHOLE.replace(",", "  ").replace("-", "−"),
        WHOLE.replace(",", ";").replace(".", ","),
        WHOLE.replace("0.5", "0.5,,"),
        f"Loss coefficients\nB\n{MATRIX}\nB00\n0.5\nB0\n0.001,-0.002,0.003\n",
        ",G1,G2,G3\nG1,3e-5,1e-5,0\nG2,1e-5,9e-5,0\nG3,0,0,12e-5\nB0,.001,-.002,.003\nB00,.5\n",
        ",3,2,1\n3,12e-5,0,0\n2,0,9e-5,1e-5\n1,0,1e-5,3e-5\nB0,.003,-.002,.001\nB00,.5\n",
        "B = [3e-5 1e-5 0;\n 1e-5 9e-5 0; 0 0 12e-5];\nB0 = [.001 -.002 .003];\nB00 = 0.5;\n",
        "B = 1e-5*[3 1 0; 1 9 0; 0 0 12];\nB0 = [1 -2 3]/1000;\nB00 = 0.5;\n",
        "3e-5,1e-5,0\n,9e-5,0\n,,12e-5\n.001,-.002,.003\n.5\n",
        ",P3,P1,P2\nP3,12e-5,0,0\nP1,0,3e-5,1e-5\nP2,0,1e-5,9e-5\nB0,.003,.001,-.002\nB00,.5\n",
        {"Sheet1": [*B, [0.001, -0.002, 0.003], [0.5]]},
    ],
)
def test_every_form_gives_the_same_losses(losses, told, content):
    assert losses(content) == Losses(b=B, b0=[0.001, -0.002, 0.003], b00=0.5)
    assert "WARNING" not in told()


@pytest.mark.parametrize(
    "content",
    [
        MATRIX,
        str(B),
        f"B = np.array({B})",
        "3e-5\n1e-5 9e-5\n0 0 12e-5\n",
        "3e-5 1e-5 0\n9e-5 0\n12e-5\n",
        "B (×10⁻⁵)\n3,1,0\n1,9,0\n0,0,12\n",
        "B = 0.00001*[3 1 0; 1 9 0; 0 0 12];",
        "B = [3 1 0; 1 9 ...\n 0; 0 0 12]/1e5;",
        "B =\n\n  1.0e-05 *\n\n3 1 0\n1 9 0\n0 0 12\n",
        "B = \\begin{bmatrix} 3e-5 & 1e-5 & 0 \\\\\n1e-5 & 9e-5 & 0 \\\\\n0 & 0 & 12e-5\n",
        "[[3.e-05 1.e-05\n  0.e+00]\n [1.e-05 9.e-05\n  0.e+00]\n [0.e+00 0.e+00\n  1.2e-04]]",
        ",0,1,2\n0,3e-5,1e-5,0\n1,1e-5,9e-5,0\n2,0,0,12e-5\n",
    ],
)
def test_b0_and_b00_are_optional(losses, content):
    assert losses(content) == Losses(b=B)


@pytest.mark.parametrize(
    "content",
    [
        "3e-5,9e-5,12e-5\n",
        "Bii\n3e-5\n9e-5\n12e-5\n",
        "unit,Bii\n3,12e-5\n1,3e-5\n2,9e-5\n",
        "3e-5,9e-5,12e-5\nB0,0,0,0\nB00,0\n",
        "3e-5,0,0\n0,9e-5,0\n0,0,12e-5\nTotal,3e-5,9e-5,12e-5\n",
        "Unit 1  Unit 2  Unit 3\n3e-5  0  0\n0  9e-5  0\n0  0  12e-5\n",
        "P3,P1,P2,unit,remark\n12e-5,0,0,P3,new\n0,3e-5,0,P1,old\n0,0,9e-5,P2,old\n",
    ],
)
def test_a_diagonal_may_be_given_in_many_ways(losses, content):
    assert losses(content) == Losses(b=[[3e-5, 0, 0], [0, 9e-5, 0], [0, 0, 12e-5]])


def test_a_lone_number_after_the_matrix_is_b00(losses):
    assert losses(MATRIX + "0.5\n") == Losses(b=B, b00=0.5)


def test_a_base_divides_b_keeps_b0_and_multiplies_b00(losses, told):
    found = losses(PER_UNIT, loss_base=100)
    assert found.b.tolist() == [pytest.approx(row) for row in B]
    assert (found.b0.tolist(), found.b00) == ([0.001, -0.002, 0.003], 0.5)
    assert "WARNING" not in told()


@pytest.mark.parametrize(
    ("content", "base", "message"),
    [
        (PER_UNIT, None, "if the coefficients are per unit, pass --loss-base 100"),
        (WHOLE, 100, "leave out --loss-base"),
        ("On a 100 MVA base\n" + WHOLE, None, "suggests per-unit values"),
        (WHOLE.replace("0.00001,0\n", "0.0001,0\n"), None, "B[1,2] and B[2,1] differ"),
    ],
)
def test_implausible_losses_get_a_warning(losses, told, content, base, message):
    losses(content, loss_base=base)
    assert message in told().partition("WARNING")[2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1e-5,0\n0,1e-5\n", "2 values, but B needs 3"),
        ("3e-5,0,0\n0,9e-5,0\n", "a row for each of 3 units, but has 2"),
        (WHOLE + "0.7\n", "row 6: one row too many"),
        (MATRIX.replace("0.00009", "nan"), "row 2, value 2: 'nan' is not a number"),
        (MATRIX.replace("0.00009", ""), "row 2, value 2: it is missing"),
        ("B (×10⁵)\n3,1,0\n1,9,0\n0,0,12\n", "has a factor"),
        ("B (×10⁻⁵)\n3,1,0\n1,9,0\n0,0,12\n1,-2,3\n", "has a factor"),
        ("Each is 2 × 10⁻⁵ of\n3,1,0\n1,9,0\n0,0,12\n", "has a factor"),
        (MATRIX + "Values below 1e-7 are left out\n", "has a factor"),
        ("B = base*[3 1 0; 1 9 0; 0 0 12];", "has a factor"),
        ("B = [3 1 0; 1 9 0; 0 0 12]/1e3/100;", "has a factor"),
        ("B = [3 1 0; 1 9 0; 0 0 12]/0;", "has a factor"),
        ("no losses\n", "there are no numbers in it"),
    ],
)
def test_losses_that_could_be_misread_are_refused(losses, content, message):
    with pytest.raises(InputError, match=message):
        losses(content)


@pytest.mark.parametrize("base", [0, -100, float("nan")])
def test_the_base_must_be_above_zero(losses, base):
    with pytest.raises(InputError, match="--loss-base"):
        losses(PER_UNIT, loss_base=base)
