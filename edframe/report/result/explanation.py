"""A method's steps as tables. A heading such as "total (MW)" gives its column's unit."""

import re

from edframe.engine.context import Explanation
from edframe.report.media.terminal import Table
from edframe.report.media.text import number, shortened

_LAST_ROWS = 5
_MEASURED = re.compile(r"(.+) \(([^()]+)\)", re.DOTALL)


def table(explanation: Explanation, most: int) -> Table:
    """Past `most` steps, those in the middle are left out."""
    steps = explanation.rows
    headings = list(dict.fromkeys(heading for step in steps for heading in step))
    rows = [[_cell(heading, step.get(heading)) for heading in headings] for step in steps]
    if len(rows) > most:
        rows[most - _LAST_ROWS - 1 : -_LAST_ROWS] = [["…"] * len(headings)]
    is_figure = [any(isinstance(step.get(name), float) for step in steps) for name in headings]
    left = max(is_figure.index(True), 1) if any(is_figure) else 1
    return Table([_heading(heading) for heading in headings], rows, left=left)


def _heading(heading: str) -> str:
    match = _MEASURED.fullmatch(heading)
    return "\n".join(shortened(part, 24) for part in (match.groups() if match else [heading]))


def _cell(heading: str, value: object) -> str:
    if isinstance(value, float):
        # The last steps move a price by far less than a result shows.
        return number(value, 6 if heading.endswith("($/MWh)") else None)
    return "" if value is None else str(value)
