"""A column's cells as numbers in MW, hours and dollars, whatever measure its heading gives."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import Any

from edframe.formats.cells.grid import quote
from edframe.formats.cells.headings import Column, fold
from edframe.formats.cells.measures import JOULES, Quantity, parse_measure
from edframe.formats.cells.numbers import EMPTY, NO_LIMIT, plain_text
from edframe.formats.cells.vocabulary import DATA, WORDING
from edframe.formats.tables.table import Table
from edframe.model.errors import InputError

Wholes = Sequence[float | None] | None
"""For each row, what a share such as 40% is a share of."""

_POWERS = (
    r"(?:^|[(\[]|\bin |units?: ?|[a-z]_|^[a-z]+ (?=.w$))([kg]wh?|p\.?u\.?|per[ -]unit)(?![a-z])"
)
_OTHER_MEASURES = {
    "": re.compile(_POWERS, re.IGNORECASE),
    "rate": re.compile(rf"{_POWERS}|((?:/ ?|per )(?:\d+ ?)?min)", re.IGNORECASE),
    "cost": re.compile(r"((?:/ ?|per )\(?kw)|\bk[$€£]|\bin thousand", re.IGNORECASE),
}
_SMALL_FACTOR = re.compile(r"[x×*(] ?(?:10 ?\^?\(?|1e)-(\d)\)?\)?$", re.IGNORECASE)
_ANSWERS = {word: answer == "yes" for answer in ("yes", "no") for word in DATA["cells"][answer]}
_MEASURED = re.compile(r"\W?[\d.,]+(\D.{0,20})")


def lift_measures(table: Table, quantities: Mapping[str, Quantity]) -> None:
    """Where every cell of a column ends in one measure, such as kW, move that to its heading."""
    for key, column in table.columns.items():
        is_open = key in quantities and quantities[key].measure != "text" and not column.rest
        texts = [text for text in table.texts(column) if text not in EMPTY] if is_open else []
        end = found[1] if texts and (found := _MEASURED.fullmatch(texts[0])) else ""
        if (
            (measure := parse_measure(end))
            and measure.power
            and all(t.endswith(end) for t in texts)
        ):
            table.columns[key] = column._replace(rest=end.strip().lower(), measure=measure)
            table.all[column.position] = table.columns[key]
            for _, cells in (row for row in table.rows if row.cell(column.position)):
                cells[column.position] = cells[column.position].removesuffix(end)


def values_of(table: Table, column: Column, quantity: Quantity, wholes: Wholes = None) -> list[Any]:
    """A column as texts, answers or numbers, with None where a cell has no value or no limit."""
    if quantity.measure == "text":
        return [None if text in EMPTY else str(text) for text in table.texts(column)]
    if quantity.measure == "yes/no":
        texts = [text.lower() for text in table.texts(column)]
        for index in (k for k, text in enumerate(texts) if text not in (*_ANSWERS, *EMPTY)):
            table.fault(index, f"{quote(texts[index])} is not yes or no", column=column)
        return [_ANSWERS.get(text) for text in texts]
    if quantity.measure == "number":  # Whatever its measure is, it is taken as it is written.
        column = column._replace(rest="", measure=None)
    return numbers(table, column, quantity, NO_LIMIT, wholes)


def series(table: Table, column: Column, quantity: Quantity, whole: float = 0) -> list[float]:
    """The values of a column that needs one in every row."""
    wholes = [whole] * len(table.rows) if whole else None
    return [value or 0.0 for value in numbers(table, column, quantity, (), wholes)]


def numbers(
    table: Table, column: Column, quantity: Quantity, empty: Collection[str], wholes: Wholes = None
) -> list[float | None]:
    """A column's values: None for an `empty` cell, and NaN for one that is at fault."""
    wholes = [1.0] * len(table.rows) if quantity.kind == "share" else wholes
    share = column.measure if wholes and column.measure and column.measure.kind == "share" else None
    factor = share.scale if share else scale(table, column, quantity)
    suffix = "%" * (factor != 1) if share else quantity.measure.split()[0] * (factor == 1)
    values: list[float | None] = []
    for index, text in enumerate(table.texts(column)):
        whole = (wholes[index] or 0.0) if wholes and (share or factor == 1) else None
        try:
            if text.lower() in empty:
                values.append(None)
            elif text in EMPTY:
                raise InputError("the value is missing")
            else:
                value = table.notation.read(text, suffix, 1.0 if share else whole)
                value *= (whole or 0.0) if share else 1
                values.append(value * factor.numerator / factor.denominator)
        except InputError as error:
            table.fault(index, *error.args, column=column)
            values.append(math.nan)
    return values


def scale(table: Table, column: Column, quantity: Quantity) -> Fraction:
    """The factor that takes a column's numbers to the measure of `quantity`."""
    if (
        quantity.kind == "cost"
        and not table.operands
        and (found := table.caption(WORDING["factor"]))
    ):
        table.refuse(f"{quote(found.string)} has a factor; apply it to its columns with --define")
    if column.measure and quantity.admits(column.measure):
        if column.measure.scale != 1:
            heat = column.measure.kind if column.measure.kind in JOULES else "$"
            table.note(f"{column} was converted to {quantity.measure.replace('$', heat)}")
        return column.measure.scale
    fault = f"{column} must be in {quantity.measure}, and {quote(column.rest)} can't be converted"
    if not column.rest:
        _check_captions(table, column, quantity)
    elif flag := factor_flag(table, column, column.key):
        table.refuse(f"{fault}; to apply that factor, pass {flag}")
    elif column.measure or re.search(r"[\d/]|va|hp", column.rest) or column.position < 0:
        table.refuse(f"{fault}; work out {column.key} from it with --define")
    else:
        table.ask(f"{fault}; if it is, pass", retitled(column, quantity, "MW"), column)
    return Fraction(1)


def _check_captions(table: Table, column: Column, quantity: Quantity) -> None:
    """Refuse a column that gives no measure, if a title or a footnote may give it one."""
    found = table.caption(_OTHER_MEASURES.get(quantity.kind, _OTHER_MEASURES[""]))
    if found and column.position >= 0 and (quantity.kind == "cost" or quantity.power == 1):
        said = fold("".join(filter(None, found.groups()))).removeprefix("per")
        doubt = f"{quote(found.string)} suggests other measures than MW, MW/h and $/MWh"
        if said.endswith("min"):
            table.ask(f"{doubt}; if so, pass", f"{column.key} (MW/{said})", column)
        elif said[1:2] == "w":
            new = retitled(column, quantity, f"{said[0]}W")
            is_cents = re.search(r"¢|\b(cents?\b|ct\b|pence|[cp] ?/)", found.string.lower())
            table.ask(
                f"{doubt}; if so, pass",
                new.replace("(per", "(cents per") if is_cents else new,
                column,
            )
        else:
            table.refuse(f"{doubt}; convert each column with --define")


def factor_flag(table: Table, column: Column, key: str) -> str | None:
    """The flag that applies a factor in a heading, such as ×10⁻³."""
    factor = _SMALL_FACTOR.search(plain_text(column.title))
    return factor and f'--define "{key}={table.name(column)}*1e-{factor[1]}"'


def retitled(column: Column, quantity: Quantity, watts: str) -> str:
    """A title that gives a column its measure, in MW, kW or GW, and that is safe in a flag."""
    measure = quantity.measure.split()[0].replace("$/", "per ").replace("MW", watts)
    return f"{column.key.replace(':', '_')} ({measure.replace('²', '2').replace('³', '3')})"
