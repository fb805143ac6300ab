"""Figures as people read them, and tables that fit a terminal whatever they hold."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from edframe.report.media import terminal, text


@pytest.mark.parametrize(
    ("show", "value", "expected"),
    [
        (text.number, 121412.53552, "121,412.5355"),
        (text.number, -1e-9, "0.0000"),
        (text.number, None, "-"),
        (text.number, 2e20, "2.000000e+20"),
        (text.amount, 2700.0, "2,700"),
        (text.amount, 0.13, "0.13"),
        (text.amount, 2e-7, "2e-07"),
        (text.amount, -0.0, "0"),
        (text.percent, 0.000213, "0.0213%"),
        (text.percent, 1e-12, "0%"),
        (text.percent, 25.0, "2,500%"),
        (text.duration, 0.0042, "4.2 ms"),
        (text.duration, 12.54, "12.5 s"),
        (text.printable, "a\x1b[2J\n\u202eb", "a\\x1b[2J\\n\\u202eb"),
    ],
)
def test_a_value_is_shown_plainly(show, value, expected):
    assert show(value) == expected


def test_a_shortened_name_keeps_both_ends():
    assert text.shortened("Riverside unit 12", 9) == "Rive…t 12"


def test_wide_characters_keep_the_columns_in_line():
    table = terminal.Table(["unit", "MW"], [["发电厂", "1"], ["A", "20"]])
    assert terminal.table(table).splitlines() == [
        "unit    MW",
        "─" * 10,
        "发电厂   1",
        "A       20",
    ]


@given(st.lists(st.text(max_size=120), min_size=1, max_size=4), st.integers(1, 20))
def test_a_table_fits_and_loses_no_figure(names, columns):
    rows = [[name, *(f"{row}.{n:09}" for n in range(columns))] for row, name in enumerate(names)]
    shown = terminal.table(terminal.Table(["unit", *["MW"] * columns], rows))
    assert max(map(cell_len, shown.splitlines())) <= 80
    assert {cell for row in rows for cell in row[1:]} <= set(shown.split())
    assert "\x1b" not in shown
