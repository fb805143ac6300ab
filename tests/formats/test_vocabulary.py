"""The manual's table of columns says what the vocabulary does."""

import re
from pathlib import Path

from edframe.formats.fleet.columns import FLAGS, WORDS

PAGE = (Path(__file__).parents[2] / "docs" / "formats.md").read_text("utf-8")
LINES = PAGE.partition("## Columns of a fleet")[2].partition("\n## ")[0].splitlines()
ROWS = [line.split("|")[1:-1] for line in LINES if line.startswith("| `")]


def names(cell):
    return re.findall("`(.+?)`", cell)


def test_the_manual_lists_every_column_but_those_of_commitment():
    listed = {key for row in ROWS for key in names(row[0])}
    assert listed == {key for key in WORDS.quantities if FLAGS.get(key) != "commit"}


def test_its_measures_and_other_headings_are_the_vocabulary_s():
    for keys, measure, _, others in ROWS:
        assert {WORDS.read(title).key for title in names(others)} <= set(names(keys))
        assert measure.strip() in ("", WORDS.quantities[names(keys)[0]].measure)
