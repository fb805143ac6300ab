"""The post-optimizers and the Lagrange methods under constraints, against optima found by hand."""

import attrs
import numpy as np
import pytest

import edframe
from edframe_constraints import Energy, Group, Reserve

POSTS = ["power-exchange", "valve-search"]
LAGRANGE = ["lambda-iteration", "lagrange-direct", "gradient"]


def fleet(*constraints, demand=120, linears=(2, 3), **more):
    """Units that cost linear·P + 0.01P². Alone, A and B meet 120 MW at 85 and 35."""
    units = [
        edframe.Unit(
            name=name,
            segments=[edframe.Segment(p_min=10, p_max=100, linear=linear, quadratic=0.01)],
            reserve_max=most,
        )
        for name, linear, most in zip("ABC", linears, (40, 20, 0), strict=False)
    ]
    return edframe.System(units=units, demand=demand, constraints=constraints, **more)


@attrs.frozen(kw_only=True)
class Toll(edframe.Constraint):
    """1.2 $/MWh on A, with no rows to say so."""

    def excess(self, problem, power):
        return -np.ones(len(power))

    def cost(self, problem, power):
        return 1.2 * power[:, :, 0].sum(axis=1)


CASES = {
    "group": (fleet(Group(units="A", max=70)), [30, 90], [70, 50]),
    "reserve": (fleet(Reserve(min=50)), [50, 70], [70, 50]),
    "function": (fleet(lambda p: (p**2).sum(axis=2) - 7400), [60, 60], [70, 50]),
    "toll": (fleet(Toll()), [85, 35], [55, 65]),
    # The start is on the limit, and no move within one period gains.
    "energy": (
        fleet(Energy(units="A", max=150), demand=[120, 140]),
        [[85, 35], [65, 75]],
        [[70, 50], [80, 60]],
    ),
    # Only three units at once can follow 2A + B = 130. There, λ is 3.6 and the limit's price 0.4.
    "weights": (
        fleet(Group(units=["A", "B"], weights=[2, 1], max=130), demand=150, linears=(2, 2.2, 2.4)),
        [25, 80, 45],
        [40, 50, 60],
    ),
}


@pytest.mark.parametrize("post", POSTS)
@pytest.mark.parametrize("case", CASES)
def test_a_post_optimizer_goes_up_to_a_limit_and_along_it(case, post):

    system, start, best = CASES[case]
    result = edframe.solve(system, optimizer="none", post=[post], start=start, bound=False, seed=1)
    assert np.ravel(result.dispatch) == pytest.approx(np.ravel(best), abs=0.02)
    assert result.notes == ()


def test_power_exchange_follows_a_limit_with_losses():
    losses = edframe.Losses(b=np.diag([0, 0, 1e-3]))
    system = fleet(Group(units="A", max=40), demand=137.5, linears=(1, 3, 2.6), losses=losses)
    result = edframe.solve(system, optimizer="none", post=["power-exchange"], start=[20, 98, 20])
    # With C at 50 MW, 0.9 of its next MW arrives, and 3.6 / 0.9 is B's 4 $/MWh at 50 MW.
    assert result.dispatch == pytest.approx([40, 50, 50], abs=0.01)


def test_valve_search_comes_within_a_thousandth_of_the_optimum_of_valve40_under_a_group():
    system = edframe.load("valve40")
    limit = Group(units=system.names[12:22], max=4200)
    options = {"optimizer": "de", "handler": "repair", "evaluations": 500, "bound": False}
    result = edframe.solve(system, constraints=[limit], post=["valve-search"], seed=1, **options)
    assert result.stages[0].cost > 1.001 * 121509.4671 > result.cost > 121509.467


@pytest.mark.parametrize("method", LAGRANGE)
def test_a_lagrange_method_keeps_an_answer_that_holds(method):
    result = edframe.solve(fleet(Group(units="A", max=200)), optimizer=method)
    assert result.dispatch == pytest.approx([85, 35], abs=1e-4)
    assert "it was solved without the group, which the answer meets" in result.notes


@pytest.mark.parametrize("method", LAGRANGE)
def test_a_lagrange_method_names_only_the_constraint_that_it_cannot_take(method):
    limits = Group(name="idle", units="B", max=99), Group(name="export", units="A", max=70)
    with pytest.raises(edframe.UnsupportedError, match="can't heed the group 'export', which"):
        edframe.solve(fleet(*limits), optimizer=method)
    with pytest.raises(edframe.UnsupportedError, match="can't count the cost of the toll"):
        edframe.solve(fleet(Toll()), optimizer=method)


@pytest.mark.parametrize("method", LAGRANGE)
def test_a_lagrange_method_counts_the_exponential_term_of_a_priced_emission(method):
    # At 70 and 50 MW, the term adds 0.6 to A's 3.4 $/MWh, which makes it B's 4.
    first, second = fleet().units
    term = {"nox": {"exp_scale": 6 * np.exp(-7), "exp_rate": 0.1}}
    first = attrs.evolve(first, segments=[attrs.evolve(first.segments[0], emissions=term)])
    system = edframe.System(units=[first, second], demand=120)
    result = edframe.solve(system, price={"nox": 1}, optimizer=method)
    assert result.dispatch == pytest.approx([70, 50], abs=1e-4)


def test_a_method_that_was_written_before_constraints_is_refused():
    class Old(edframe.PostOptimizer):
        def refusal(self, problem):
            return edframe.structure_refusal(problem)

        def improve(self, problem, point, context):
            return np.array([85.0, 35.0])

    with pytest.raises(edframe.UnsupportedError, match="doesn't heed the group"):
        edframe.solve(CASES["group"][0], post=[Old()])
