"""Which power of P each of the columns a, b, c and d multiplies."""

import re
from typing import NamedTuple

import numpy as np

from edframe.formats.account import current
from edframe.formats.cells.grid import quote
from edframe.formats.cells.headings import Column, fold
from edframe.formats.cells.numbers import plain_text
from edframe.formats.tables.table import Table
from edframe.model.errors import InputError

LETTERS = ("a", "b", "c", "d")
TERMS = ("const", "linear", "quadratic", "cubic")

_NAMED = {"ascending": "a+bp+cp2", "descending": "ap2+bp+c"}
_TERM = re.compile(r"(0?\.5|1/2)?([a-d])(/2)?(?:([px])([123])?)?(/2)?")
_HALVED = re.compile(r"(\b0[.,]5|\b1[/\u2044]2\)?)[ *·]*[ac]_?i?[ *·]*P|\b[ac]_?i?/2\b")
_POWERS = ("", "P", "P²", "P³")
_CUBICS = ("a+bP+cP2+dP3", "aP3+bP2+cP+d")
_CHOICES = "a+bP+cP2, aP2+bP+c, a+bP+0.5cP2 or 0.5aP2+bP+c"


class Term(NamedTuple):
    """A letter's term in the cost: `factor` · letter · P to the power of `degree`."""

    degree: int
    factor: float = 1.0


Reading = dict[str, Term]


def parse_formula(formula: str) -> Reading:
    """The reading that --coefficients asks for, such as `aP2+bP+c` or `a + bP + ½cP²`."""
    text = plain_text(str(formula)).lower().replace("\u2044", "/")
    text = re.sub(r"[\s*^()·×]", "", text).rpartition("=")[2]
    parts = _NAMED.get(text, text).split("+")
    reading = {}
    for match in filter(None, map(_TERM.fullmatch, parts)):
        halves = sum(bool(match[group]) for group in (1, 3, 6))
        reading[match[2]] = Term(int(match[5] or 1) if match[4] else 0, 0.5**halves)
    if not len(parts) == len(reading) == len({term.degree for term in reading.values()}):
        raise InputError(
            f"--coefficients {quote(str(formula))} is not a formula such as {_CHOICES}"
        )
    return reading


def spell(reading: Reading) -> str:
    """A reading as a formula."""
    return " + ".join(
        f"{'' if term.factor == 1 else '½'}{letter}{_POWERS[term.degree]}"
        for letter, term in sorted(reading.items())
    )


def is_loss(table: Table, column: Column) -> bool:
    """Whether a column's numbers fit the diagonal of B, which loses a small part of the output."""
    pairs = zip(table.sizes(column), table.sizes("p_max"), strict=True)
    return not column.measure and 0 < max(b * size for b, size in pairs) < 0.3


def settle_letters(table: Table) -> dict[str, float]:
    """Turn the lettered and numbered columns into terms, and return the factor on each."""
    columns, formula = table.columns, current().options.get("coefficients")
    asked = None if formula is None else parse_formula(formula)
    for other in (c for c in table.all if table.has("b") and c[:2] == columns["b"][:2]):
        is_second = other != columns["b"]
        if (is_second or (table.has("linear") and not table.has("a", "c"))) and is_loss(
            table, other
        ):
            table.ask(f"if each unit loses {other} times P², pass", "loss_b", other)
        elif is_second:
            table.both(columns["b"], other, "b")
    if table.has("linear") and table.has("b"):
        lead = columns["b"].rank - columns["linear"].rank
        is_lettered = lead < 0 or columns["linear"].says(r"^b ?\d")  # B1, B2 and B3 are losses.
        others = TERMS if is_lettered else LETTERS if lead or table.has("quadratic") else ()
        for key in (key for key in others if key == "linear" or key in LETTERS or lead >= 0):
            columns.pop(key, None)
    _check_numbered(table)
    _check_later_letters(table, asked)
    reading = {} if table.faults else _decide(table, asked)
    for letter, term in reading.items():
        table.use(table.columns[letter], TERMS[term.degree])
    return {TERMS[term.degree]: term.factor for term in reading.values()}


def _check_numbered(table: Table) -> None:
    """c0, c1 and c2 show their powers of P, but c1, c2 and c3 may rise or fall."""
    numbered = [table.columns.get(key) for key in TERMS[1:]]
    if not table.has("const") and all(c and c.rank >= 0 and c.says(r"^. ?\d") for c in numbered):
        first, _, last = (sum(map(abs, table.sizes(column))) for column in numbered)
        doubt = "coefficients numbered from 1 don't show their powers of P; by their sizes, pass"
        for column, term in zip(numbered if first > last else numbered[::-1], TERMS, strict=False):
            table.ask(doubt, term, *filter(None, [column]))


def _check_later_letters(table: Table, asked: Reading | None) -> None:
    """Papers use d, e and f for a cubic term, for valve points, and for emissions."""
    later = [table.columns[key] for key in ("d", "valve_e", "valve_f") if table.has(key)]
    titles, ripple = ", ".join(map(str, later)), len(later) - table.has("d")
    is_cubic = "d" in asked if asked else table.has("d") and (_by_measure(table) or _by_size(table))
    if (
        len(later) == 2
        and not table.has("valve_f")
        and all(0 <= e < 1 for e in table.sizes(later[1]))
    ):
        for column, key in zip(later, ("valve_e", "valve_f"), strict=True):
            table.ask(f"if {titles} are the valve-point ripple, pass", key, column)
    elif table.has("d") and not is_cubic and (asked or ripple):
        doubt = f"{titles} don't fit a cubic cost, and may be emissions; to skip them, pass"
        table.ask(doubt, "-", *later)
    elif ripple == 1:
        doubt = f"valve points need valve_e and valve_f, but {later[-1]} is alone; to skip it, pass"
        table.ask(doubt, "-", later[-1])
    elif ripple and len(fold(later[-1].title)) < 3:
        pairs = zip(table.sizes("valve_f"), table.sizes("p_max"), strict=True)
        is_odd = min(table.sizes("valve_e")) < 0 or any(not 0 <= f * p <= 300 for f, p in pairs)
        if is_odd or table.has("d"):
            table.warn(f"{titles} were read as part of the cost, but may be emissions")


def _decide(table: Table, asked: Reading | None) -> Reading:
    """Read the lettered columns as asked, or by their measures, or by their sizes."""
    letters = [key for key in LETTERS if table.has(key)]
    if not letters:
        if asked and any(term.factor != 1 for term in asked.values()):
            table.refuse("--coefficients halves a, b or c, and there is none; use --define")
        elif asked:
            table.note("it names its cost columns, so --coefficients is not needed")
        return {}
    sized, measured = _by_size(table), _by_measure(table)
    if asked and (missing := [letter for letter in letters if letter not in asked]):
        table.refuse(f"--coefficients lacks {', '.join(missing)}")
    elif not asked and (found := table.caption(_HALVED)):
        halved = "a+bP+0.5cP2" if "c" in found[0] else "0.5aP2+bP+c"
        table.refuse(f"{quote(found.string)} halves a term; pass --coefficients {halved}")
    elif reading := asked or measured or sized:
        reading = {letter: reading[letter] for letter in letters}
        basis = "the measures in the header" if measured else "the sizes of the numbers"
        basis = "--coefficients" if asked else basis
        table.note(f"the cost was read as {spell(reading)}, going by {basis}")
        if sized and sized["a"].degree != reading["a"].degree:
            table.warn(f"the sizes of the numbers suggest {spell(sized)} instead")
        return reading
    else:
        rising, falling = _CUBICS if "d" in letters else ("a+bP+cP2", "aP2+bP+c")
        table.refuse(
            f"{', '.join(letters)} can be read in more than one way, and neither the header nor "
            f"the numbers settle it; pass --coefficients {rising} or --coefficients {falling}"
        )
    return {}


def _by_measure(table: Table) -> Reading | None:
    """The one order of the letters, rising or falling, that fits every measure given."""
    letters = {key: table.columns[key] for key in LETTERS if table.has(key)}
    given = {k: -c.measure.power for k, c in letters.items() if c.measure}
    if len(given) == len(letters) == len(set(given.values()) & {0, 1, 2, 3}):
        return {letter: Term(degree) for letter, degree in given.items()}
    if tuple(letters) != LETTERS[: len(letters)] or len(letters) < 3:
        return None
    orders = (range(len(letters)), range(len(letters))[::-1])
    readings = [dict(zip(letters, map(Term, order), strict=True)) for order in orders]
    fitting = [one for one in readings if all(one[k].degree == given[k] for k in given)]
    return fitting[0] if len(fitting) == 1 else None


def _by_size(table: Table) -> Reading | None:
    """The reading of the letters, if only one gives a believable cost at full output."""
    if not all(map(table.has, "abc")):
        return None
    a, b, c, d, power = (np.abs(table.sizes(key)) for key in (*LETTERS, "p_max"))
    if table.has("limits"):
        ends = (re.findall(r"\d+", text[:60]) or [0] for text in table.texts("limits"))
        power = np.array([float(max(map(int, numbers))) for numbers in ends])
    if table.has("d"):
        # A real cubic's terms in P² and P³ stay within a few times its term in P.
        orders = zip(_CUBICS, ((b, c, d), (c, b, a)), strict=True)
        fitting = [f for f, (x, y, z) in orders if (y * power + z * power**2 <= 5 * x).all()]
        return parse_formula(fitting[0]) if len(fitting) == 1 and power.any() else None
    if not (a.any() or c.any()):
        return parse_formula("ascending")
    priced = (b > 1e-30) & (power > 0)
    for small, large, formula in ((c, a, "ascending"), (a, c, "descending")):
        if not priced.any() or ((small > large) & (large > 0)).any():
            continue
        # Each as the P² term, over the P term: real curves lie between 0 and about 1.
        modest, absurd = (values[priced] * power[priced] / b[priced] for values in (small, large))
        if large.any():
            settled = absurd.any() and np.median(absurd[absurd > 0]) >= 50
        else:  # With no constant at all, the other reading has one of a few cents at most.
            settled = small.max() <= 0.1 and (small <= 1e-3 * b * power).all()
        if settled and np.median(modest) <= 5:
            return parse_formula(formula)
    return None
