"""What a prompt and a notebook show."""

import attrs
import pytest

import edframe

NAME = "<b>A&B</b>"


@pytest.fixture(scope="module")
def system():
    units = [edframe.Unit(name=NAME, segments=[edframe.Segment(p_min=0, p_max=90, linear=2)])]
    return edframe.System(name=NAME, units=units, demand=[50] * 168, warnings=["no <i>ramps</i>"])


def test_a_week_shows_in_one_line_and_in_a_short_table_that_keeps_text_as_text(system):
    shown = {
        system: f"System(name='{NAME}', units=<1>, periods=168, warnings=<1>)",
        edframe.solve(system): f"Result(system='{NAME}', method='exact', cost=16800, gap=",
        edframe.verify(system, [[95]] * 168): f"Verdict(system='{NAME}', passed=False, cost=31920",
        edframe.compare([system], ["exact"], trials=1): "Comparison(systems=<1>, methods=<1>,",
    }
    for subject, start in shown.items():
        assert repr(subject).startswith(start)
        assert len(repr(subject)) < 120
        html = subject._repr_html_()
        assert "&lt;b&gt;A&amp;B" in html
        assert "no &lt;i&gt;ramps" in html
        assert "<table>" in html
        assert "<b>" not in html
        assert len(html) < 10_000


def test_a_plot_returns_a_figure_that_shows_itself_and_can_be_changed(system, tmp_path):
    figure = edframe.report.plot(edframe.solve(attrs.evolve(system, demand=50)))
    figure.suptitle("From $5 to $6^")
    figure.savefig(tmp_path / "a.svg")
    assert "From $5 to $6^" in (tmp_path / "a.svg").read_text()
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_verdict_on_one_hour_is_a_rate_and_has_no_empty_column(system):
    html = edframe.verify(attrs.evolve(system, demand=50), [45])._repr_html_()
    assert "90.0000 $/h" in html
    assert "supply is short of demand" in html
    assert ">unit<" not in html


def test_a_system_is_exported_and_what_has_no_plot_is_refused(system, tmp_path):
    edframe.report.write(system, tmp_path / "a.toml")
    assert edframe.load(tmp_path / "a.toml").fingerprint == system.fingerprint
    with pytest.raises(edframe.InputError, match="not a System"):
        edframe.report.plot(system)
