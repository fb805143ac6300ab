"""The manual's lists are complete, and its table of optima is what `exact` proves."""

import re
from pathlib import Path

import pytest

import edframe
from edframe.engine.registry import load_registry

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def optima():
    """Each (system, MW, $) in the tables. The cells of a row may hold several."""
    rows = re.findall(
        r"^\| `(.+?)` (?:\| \d+ )?\| ([\d,.; ]+) \| ([\d,.; ]+) \|", page("systems.md"), re.M
    )
    for name, *cells in rows:
        demands, costs = (map(float, cell.replace(",", "").split(";")) for cell in cells)
        yield from ((name, *pair) for pair in zip(demands, costs, strict=True))


@pytest.mark.parametrize(("name", "demand", "cost"), list(optima()))
def test_each_listed_optimum_is_proven(name, demand, cost):
    result = edframe.solve(name, demand=demand)
    assert result.optimal
    assert result.cost == pytest.approx(cost, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "groups"),
    [
        ("methods.md", "optimizers bridges handlers post_optimizers"),
        ("systems.md", "systems"),
        ("checking.md", "studies"),
    ],
)
def test_a_page_names_all_that_is_bundled(name, groups):
    registry = load_registry(())
    bundled = [each for group in groups.split() for each in registry.entries(group)]
    assert bundled
    assert [each for each in bundled if f"`{each}`" not in page(name)] == []


def test_the_readme_links_to_every_page():
    linked = re.findall(r"\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert set(linked) == {path.name for path in (ROOT / "docs").glob("*.md")}
