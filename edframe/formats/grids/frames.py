"""Tables that come from Python: DataFrames, Series, dicts of columns and lists of rows.

pandas is optional, so its objects are known by what they can do, and it is never imported.
"""

import datetime
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from edframe.formats.cells.grid import MAX_CELLS, Date, Grid, Number, Row, check_size
from edframe.formats.cells.measures import measure_in
from edframe.model.errors import InputError


def grid_of(table: Any, name: str, max_rows: int) -> Grid:
    """The cells that the table would have as a file. Rows count from 1, below the header."""
    place = f"the {name} table"
    if not hasattr(table, "items"):
        rows = [row if _is_list(row) else [row] for row in (table if _is_list(table) else [table])]
        check_size(place, len(rows), max_rows, "rows")
        return Grid(place, _filled(rows, 1))
    columns = _columns(table, name)
    lengths = {len(values) for _, values in columns if _is_list(values)}
    if len(lengths) > 1:
        sizes = ", ".join(f"{key} has {len(values)}" for key, values in columns if _is_list(values))
        raise InputError(f"{place}: the columns differ in length: {sizes}")
    count = max(lengths, default=1)
    check_size(place, count, max_rows, "rows")
    check_size(place, count * len(columns), MAX_CELLS, "cells")
    for k, (key, values) in enumerate(columns):  # A maximum of NaN is none, as it is in a file.
        if name == "units" and re.search("max|cap", str(key).lower()) and _is_list(values):
            columns[k] = key, ["nan" if str(value) == "nan" else value for value in values]
    cells = [values if _is_list(values) else [values] * count for _, values in columns]
    body = [list(row) for row in zip(*cells, strict=True)]
    for row in body if name == "demand" else ():  # A period without values must not vanish.
        row[:] = row if any(map(cell_text, row)) else ["-"] * len(row)
    titles = [key for key, _ in columns]
    is_headed = titles != list(range(len(titles)))
    return Grid(place, _filled([titles, *body], 0) if is_headed else _filled(body, 1))


def _columns(table: Any, name: str) -> list[tuple[Any, Any]]:
    """Each heading with its values. An index is a column, unless it only counts the rows."""
    index: Any = None
    if isinstance(table, Mapping):
        columns = list(table.items())
        if keys := [*{key: 0 for _, v in columns if isinstance(v, Mapping) for key in v}]:
            columns = [
                (k, [*map(v.get, keys)] if isinstance(v, Mapping) else v) for k, v in columns
            ]
            return columns if keys == [*range(len(keys))] else [("", keys), *columns]
        for _, values in (column for column in columns if hasattr(column[1], "iloc")):
            if index is not None and not values.index.equals(index):
                raise InputError(f"the {name} table: its Series have different indexes")
            index = values.index
    elif table.ndim == 1 or (name == "demand" and list(table.columns) == [0]):
        measure = measure_in(f" {table.name}")[0] if table.ndim == 1 else ""
        title = "power" if name == "dispatch" else name
        values = table if table.ndim == 1 else table[0]
        columns, index = [(f"{title} ({measure})" if measure else title, values)], table.index
    else:
        columns, index = list(table.items()), table.index
    columns = [
        (" ".join(map(str, k)).strip() if isinstance(k, tuple) else k, v) for k, v in columns
    ]
    # Where the rows stand for units by their names, those may be numbers too.
    is_named = name in ("dispatch", "losses") and getattr(table, "ndim", 2) == 1
    is_count = index is not None and index.dtype.kind in "iu" and index.name is None
    if index is None or (is_count and not (is_named and index.min() > 0)):
        return columns
    index = index.to_timestamp() if hasattr(index, "to_timestamp") else index
    if index.dtype.kind in "Mm":
        return [("time", index), *columns]
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    return [*((level.name or "unit" * is_named, level) for level in levels), *columns]


def _is_list(values: Any) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str)


def _filled(rows: Iterable[Iterable[Any]], start: int) -> list[Row]:
    found = (Row(number, [*map(cell_text, row)]) for number, row in enumerate(rows, start))
    return [row for row in found if any(row.cells)]


def cell_text(value: Any) -> str:
    """A value from Python or from a workbook as a cell."""
    if isinstance(value, str):
        return value if type(value) is not str else value.strip()
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, Real) and not isinstance(value, bool):
        return Number(
            str(value) if isinstance(value, Integral) else repr(float(value)).removesuffix(".0")
        )
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return Date(f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}".removesuffix(":00"))
    if isinstance(value, datetime.datetime):
        text = (value + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
        return Date(text if value.tzinfo else text.removesuffix(":00"))
    return Date(value.isoformat()) if isinstance(value, datetime.date) else str(value)
