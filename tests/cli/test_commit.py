"""The flag --commit, on a table. The costs are worked by hand."""

from pathlib import Path

import pytest


@pytest.fixture
def day(fleet):
    fleet(const=(0, 50), start_cost=(0, 30))
    Path("day.csv").write_text("hour,demand\n1,120\n2,60\n3,120\n")
    return "base.csv --demand day.csv"


def test_commitment_columns_count_only_with_the_flag(edframe, day):
    plain, committed = (edframe(f"run {day} --json {flag}").json for flag in ("", "--commit"))
    assert (plain["cost"], committed["cost"]) == pytest.approx((1025, 1005))
    assert ["--commit" in warning for warning in plain["warnings"]] == [True]
    assert committed["warnings"] == []


def test_a_unit_that_idles_at_no_output_is_still_on_when_its_file_is_verified(edframe, day, fleet):
    fleet(p_min=(10, 0), const=(0, 50), start_cost=(900, 80))
    Path("day.csv").write_text("hour,demand\n1,120\n2,10\n3,120\n")
    assert edframe(f"run {day} --commit --out plan.csv").status == 0
    verdict = edframe("verify base.csv plan.csv --demand day.csv --commit --json").json
    assert (verdict["cost"], verdict["starts"]) == (pytest.approx(890), 0)
