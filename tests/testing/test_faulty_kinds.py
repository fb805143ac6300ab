"""Each check of a constraint fails on a kind with its fault, and no other check blames it."""

import re

import attrs
import numpy as np
import pytest

import edframe
from edframe.testing import Case, checks, rerun
from edframe.testing.conformance import _generated
from edframe.testing.kind import known_kinds

UNITS = [
    edframe.Unit(name=name, segments=[edframe.Segment(p_min=10, p_max=100, linear=2)])
    for name in "AB"
]
CASE = Case(system=edframe.System(units=UNITS, demand=[120, 140]), schedule=[[40, 80], [50, 90]])


@attrs.frozen(kw_only=True)
class Sound(edframe.Constraint):
    """The first unit gives at most `most` MW, and pays 1 $ for each. Every method says so."""

    most: float

    @classmethod
    def examples(cls, system):
        yield cls(most=70)

    def excess(self, problem, power):
        return power[:, :, 0] - self.most

    def rows(self, problem, rows):
        rows.charge(rows.power[:, 0], 1)
        return rows.add(rows.power[:, :1], upper=self.most)

    def cuts(self, problem, rows, schedule):
        rows.add(rows.power[schedule[:, 0] > self.most, :1], upper=self.most)

    def cost(self, problem, power):
        return power[:, :, 0].sum(axis=1)

    def narrow(self, problem, power, period, low, high):
        return low, np.minimum(high, [self.most, np.inf])


def faulty(**methods):
    return type("Faulty", (Sound,), methods)


def tighter(method):
    """The method of a limit that is 0.1 MW too low."""
    return {method: lambda self, *given: getattr(Sound(most=self.most - 0.1), method)(*given)}


def edits_the_window(self, problem, power, period, low, high):
    high[:, 0] = self.most
    return low, high


@attrs.frozen(kw_only=True)
class Drifting(Sound):
    most: float = attrs.field(converter=lambda most: most + 1)


FAULTS = {
    "rows": {
        "`rows` cuts off the feasible schedule": faulty(**tighter("rows")),
        "`output_rows` cuts off": faulty(
            output_rows=lambda self, problem, rows: rows.add(rows.power[:, 1:], lower=60)
        ),
    },
    "cuts": {"`cuts` cuts off the feasible schedule": faulty(**tighter("cuts"))},
    "cost": {"and `cost` only 0": faulty(cost=lambda self, problem, power: 0 * power[:, 0, 0])},
    "narrow": {"shuts out unit A's output in period 1": faulty(**tighter("narrow"))},
    "toml": {"comes back from TOML as Drifting(name='', most=72": Drifting},
    "shapes": {
        "it returned the shape ()": faulty(excess=lambda self, problem, power: power.max() - 200),
        "`cost` gave the shape (30, 2)": faulty(cost=lambda self, problem, power: power[:, :, 0]),
        "returned rows of the shape ()": faulty(
            rows=lambda self, problem, rows: rows.add(rows.power[0, :1], upper=self.most)
        ),
        "`measure` gave the shape (3,)": faulty(measure=lambda *_: (np.ones(3), np.ones(3))),
        "depends on the others": faulty(
            excess=lambda self, problem, power: power[:, :, 0] - power[:, :, 0].max(axis=0)
        ),
    },
    "no-nan": {
        "`cost` gave NaN": faulty(cost=lambda self, problem, power: power[:, 0, 0] * np.nan)
    },
    "inputs": {"`narrow` changed the array": faulty(narrow=edits_the_window)},
    "no-error": {"failed in `cuts`: ZeroDivisionError": faulty(cuts=lambda *_: 1 / 0)},
    "no-warning": {"divide by zero": faulty(prepare=lambda *_: np.ones(1) / 0)},
}


@pytest.mark.parametrize(
    ("check", "words"), [(check, words) for check in FAULTS for words in FAULTS[check]]
)
def test_a_fault_fails_its_own_check_alone(check, words):
    with pytest.raises(AssertionError, match=re.escape(words)) as failure:
        rerun(CASE, FAULTS[check][words])
    assert re.findall(r"fails the check '(.+?)'", str(failure.value)) == [check]


def test_the_same_kind_passes_without_a_fault():
    assert rerun(CASE, Sound) is None


@pytest.mark.parametrize("name", known_kinds())
def test_every_bundled_kind_passes(name):
    for case in _generated(4, name):
        assert rerun(case, name) is None


def test_examples_are_guessed_from_the_fields_and_a_fault_is_shrunk():
    @attrs.frozen(kw_only=True)
    class Share(edframe.Constraint):
        units: tuple[str, ...]
        most: float

        def excess(self, problem, power):
            return power[:, :, problem.columns(self.units)].sum(axis=2) - self.most

        def rows(self, problem, rows):
            return rows.add(rows.power[:, problem.columns(self.units)], upper=self.most / 2)

    found = {check.name: check.outcome for check in checks(Share, examples=6)}
    assert [name for name, outcome in found.items() if outcome.status != "passed"] == ["rows"]
    assert "cuts" not in found
    assert found["rows"].rerun.count("edframe.Unit(") == 1


def test_a_kind_whose_fields_cannot_be_guessed_is_told_what_to_add():
    @attrs.frozen(kw_only=True)
    class Table(edframe.Constraint):
        limits: dict[str, float]

        def excess(self, problem, power):
            return -np.ones(len(power))

    accepts, *others = (check.outcome for check in checks(Table, examples=1))
    assert accepts.status == "failed"
    assert "`limits` can't be guessed; give the class a classmethod `examples" in accepts.message
    assert {outcome.status for outcome in others} == {"skipped"}
