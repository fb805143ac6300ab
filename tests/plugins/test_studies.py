"""The bundled studies hold the papers' settings, and find what is known of their claims."""

import attrs
import pytest

from edframe.study.reproduction import load_studies, reproduce


def printed(name):
    """The findings on a study's printed figures alone, by case and figure."""
    (study,) = load_studies(name)
    cases = [
        attrs.evolve(case, recipe=None, cheaper_than=None) for case in study.cases if case.published
    ]
    findings = reproduce(attrs.evolve(study, cases=tuple(cases))).findings
    return {(finding.case.name, finding.figure): finding for finding in findings}


def test_there_is_a_study_for_each_paper():
    assert {study.name for study in load_studies(None)} >= {
        "lagrange-local-search",
        "power-exchange",
        "pso-mu",
        "pso-valve-point",
        "two-lagrange-methods",
    }


@pytest.mark.parametrize(
    ("name", "trials", "evaluations"),
    [("pso-mu", 100, 20 * 10 * 1000), ("pso-valve-point", 50, 20 * 200)],
)
def test_the_swarms_are_the_textbooks_with_the_papers_sizes_and_trials(name, trials, evaluations):
    runs = [case for case in load_studies(name)[0].cases if case.recipe]
    sizes = {(c.trials, c.recipe.evaluations, c.recipe.optimizer.method.particles) for c in runs}
    assert sizes == {(trials, evaluations, 20)}
    swarms = {case.recipe.optimizer.method for case in runs}
    assert {(s.neighbours, s.momentum, s.c1, s.c2) for s in swarms} == {(None, "intended", 2, 2)}


def test_every_claim_of_the_local_search_paper_is_reproduced():
    findings = reproduce(load_studies("lagrange-local-search")[0]).findings
    assert {finding.verdict for finding in findings} == {"reproduced"}


def test_of_the_two_lagrange_methods_only_the_first_stalls():
    findings = reproduce(load_studies("two-lagrange-methods")[0]).findings
    best = [finding for finding in findings if finding.figure == "best"]
    stalled = [each.case.name for each in best if each.ours > each.optimum + 1e-3]
    assert (len(best), stalled) == (8, ["Method 1, 2,400 MW", "Method 1, 2,700 MW"])


def test_the_valve_point_paper_prints_dispatches_that_cost_more_than_it_says():
    found = printed("pso-valve-point")
    smooth, valves = found["Smooth", "dispatch"], found["Valve points", "dispatch"]
    assert (smooth.ours, valves.ours) == pytest.approx((126338.80, 129065.30), abs=0.01)
    assert (smooth.verdict, valves.verdict) == ("mismatch", "impossible")


def test_three_costs_of_the_power_exchange_paper_are_below_the_optimum():
    found = printed("power-exchange").values()
    impossible = {str(each.published) for each in found if each.verdict == "impossible"}
    assert impossible == {"24169.825", "24169.907", "24169.910"}
    assert all(abs(each.ours - float(each.published)) < 0.007 for each in found if each.ours)


def test_the_multiplier_paper_quotes_an_impossible_cost_and_an_unbalanced_dispatch():
    found = printed("pso-mu")
    assert found["CIHBMO, Table 3", "best"].verdict == "impossible"
    (surplus,) = found["CCF, Table 2", "dispatch"].violations
    assert surplus.amount == pytest.approx(0.1299, abs=1e-4)
    assert found["2,700 MW, losses", "dispatch"].verdict == "confirmed"
