"""Offers in blocks, each of whose prices is for its own MW only."""

import math
import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from edframe.formats.cells.headings import Column, fold
from edframe.formats.cells.measures import measure_in
from edframe.formats.tables.table import MAX_CHECKED, Table

OFFER = r"marginal|incr|^ihr|bid|offer|block|price|mc\b"
"""The words by which a cost per MWh is that of one more MW."""

_PART = "(block|seg|segment|step|band|tier|offer|bid)?"
_FAMILIES = {
    "width": re.compile(rf"{_PART}(|mw|q|qty|quantity|size|width|cap|capacity|p|x|output|power)"),
    "offer": re.compile(rf"{_PART}(|c|f|y|mc|ihr|slope|(marginal|incremental)?(cost|price))"),
}


def _family(title: str) -> tuple[str, str]:
    """Whether a title such as `Price 2` is a block's "width" or its "offer", and its number."""
    rest, measure = measure_in(title)
    numbered = re.fullmatch(r"(\D*)(\d\d?)(\D*)", fold(title[:80].replace(rest, "")))
    name = numbered[1] + numbered[3] if numbered else ""
    kinds = [kind for kind, form in _FAMILIES.items() if name and form.fullmatch(name)]
    if len(kinds) > 1 and (measure.power != 1 if measure else name in ("offer", "bid")):
        kinds = ["offer"]
    return (kinds[0], numbered[2]) if kinds and numbered else ("", "")


def is_numbered(title: str) -> bool:
    """Whether a title may belong to one of several blocks in a row."""
    return bool(_family(title)[0]) and len(title) > 2


def find_blocks(table: Table) -> None:
    """Use pairs of numbered columns, such as `MW 1` and `Price 1`, as `width` and `offer`."""
    found: dict[str, dict[str, Column]] = {"width": {}, "offer": {}, "": {}}
    for column in table.all[:MAX_CHECKED]:
        kind, number = _family(column.title)
        if column.rank >= 0 and column.position not in table.spent:
            found[kind][number] = column
    covered = sum(sum(table.sizes(column)) for column in found["width"].values())
    is_paired = len(found["width"]) > 1 and found["width"].keys() == found["offer"].keys()
    if is_paired and 4 * covered > sum(table.sizes("p_max")):
        for count, number in enumerate(sorted(found["width"], key=int), start=1):
            for kind in _FAMILIES:
                table.use(found[kind][number], f"{kind} {count}" if count > 1 else kind)


def is_total(table: Table) -> bool:
    """Whether the numbered columns are points of the curve, with the whole cost at each."""
    width, offer = table.columns["width"], table.columns["offer"]
    if offer.measure:
        return offer.measure.power == 0
    return width.says("^(p|x|output|power)") and not offer.says(OFFER)


def block_ends(sizes: Sequence[float], low: float, high: float | None) -> list[float]:
    """Where blocks start and end. Their sizes are widths, unless they rise to the maximum."""
    total = math.fsum(sizes)
    if sizes[-1] == high != total and all(a < b for a, b in pairwise(sizes)):
        return [0.0, *sizes]
    if high is not None and math.isclose(low + total, high):  # The first price covers the minimum.
        return [0.0, *list(accumulate(sizes, initial=low))[1:-1], high]
    return list(accumulate(sizes, initial=0.0))


def curve(
    ends: Sequence[float], prices: Sequence[float], const: float = 0
) -> tuple[tuple[float, float], ...]:
    """The (MW, $/h) points of blocks between `ends`."""
    steps = (
        price * (high - low) for price, (low, high) in zip(prices, pairwise(ends), strict=True)
    )
    return tuple(zip(ends, accumulate(steps, initial=const + prices[0] * ends[0]), strict=True))
