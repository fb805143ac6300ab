"""The values of MATLAB expressions made of numbers, matrices, indexing and plain arithmetic.

Every value is a two-dimensional array. Whatever else MATLAB offers raises `Unknown`.
"""

import array
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[Any]

_MAX_CELLS = 5_000_000
"""In one value that the file computes."""
_MAX_WORK = 50_000_000
"""Cells computed in a whole file, with each character of code counted as 25."""

_TOKEN = re.compile(
    r"([ \t]*)((?:\d+(?:\.(?![*/^'])\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?(?!\w)"
    r"|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\.[*/^']|[<>=~]=|&&|\|\||[^ \t])",
    re.ASCII,
)
_CONSTANTS = {"Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "pi": np.pi}
_CONSTANTS |= {"true": True, "false": False}
_FUNCTIONS: dict[str, Callable[[Matrix], Matrix]] = {
    **{name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan", "isinf", "isnan")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
}
_RANGE, _SIGN, _POWER = 4, 7, 8
_OPERATORS: dict[str, tuple[int, Callable[[Matrix, Matrix], Matrix]]] = {
    "|": (1, np.logical_or),
    "&": (2, np.logical_and),
    "==": (3, np.equal),
    "~=": (3, np.not_equal),
    "<": (3, np.less),
    "<=": (3, np.less_equal),
    ">": (3, np.greater),
    ">=": (3, np.greater_equal),
    "+": (5, np.add),
    "-": (5, np.subtract),
    **dict.fromkeys(("*", ".*"), (6, np.multiply)),
    **dict.fromkeys(("/", "./"), (6, np.divide)),
    **dict.fromkeys(("^", ".^"), (_POWER, np.power)),
}


class Unknown(Exception):
    """A value can't be had without running the file. The message says why."""


class Calculator:
    """Evaluates expressions over the variables that `lookup` finds."""

    def __init__(self, lookup: Callable[[str], Matrix | None]) -> None:
        self._lookup = lookup
        self._work = 0
        self._tokens: list[tuple[str, str]] = []
        self._ends: list[int] = []

    def value(self, text: str, ragged: bool = False) -> Matrix:
        """Evaluate `text`. With `ragged`, the short rows of a written matrix end in NaN."""
        inner = text[1:-1]
        if text[:1] + text[-1:] == "[]" and not any(sign in inner for sign in "[]':"):
            return self._written(inner, ragged)
        self._start(text)
        value = self._expression()
        self._expect("")
        return value

    def assigned(self, old: Matrix, subscripts: str, text: str) -> Matrix:
        """Return `old` as `old(subscripts) = text` leaves it."""
        self._start(subscripts + ")")
        rows, columns = self._subscripts(old)
        self._expect("")
        self._spend(old.size)
        if re.fullmatch(r"\[\s*\]", text) and np.array_equal(columns, range(old.shape[1])):
            return np.delete(old, rows, axis=0)
        value, new = self.value(text), old.astype(float)
        shape = (len(rows), len(columns))
        if value.size != 1 and value.shape != shape:
            if 1 not in shape or value.shape != shape[::-1]:
                raise Unknown("the two sides differ in size")
            value = value.T
        new[np.ix_(rows, columns)] = value
        return new

    def _written(self, text: str, ragged: bool) -> Matrix:
        """A matrix written out in full. Nearly all of a case is here, so plain rows go fast."""
        cells, widths = array.array("d"), list[int]()
        for match in re.finditer(r"[^;\n]+", text):
            try:
                row = list(map(float, match[0].replace(",", " ").split()))
            except ValueError:
                self._start(match[0] + "]")
                try:
                    block = self._concatenation()
                except Unknown as error:
                    raise Unknown(f"in row {len(widths) + 1}, {error}") from None
                if len(block) != 1 or block.dtype == bool:
                    self._start(text + "]")
                    return self._concatenation()
                row = block[0].tolist()
            if row:
                cells.extend(row)
                widths.append(len(row))
        width = max(widths, default=0)
        if len(cells) == width * len(widths):
            return np.array(cells).reshape(len(widths), width)
        if not ragged:
            odd = next(index for index, count in enumerate(widths) if count != widths[0])
            raise Unknown(f"row {odd + 1} has {widths[odd]} numbers, but row 1 has {widths[0]}")
        self._spend(width * len(widths))
        padded = np.full((len(widths), width), np.nan)
        padded[np.arange(width) < np.array(widths)[:, None]] = cells
        return padded

    def _start(self, text: str) -> None:
        self._spend(0, characters=len(text))
        self._tokens = [("", ""), *reversed(_TOKEN.findall(text.strip()))]
        self._ends = []

    def _spend(self, cells: float, characters: int = 0) -> None:
        if not cells <= _MAX_CELLS or self._work + cells + 25 * characters > _MAX_WORK:
            raise Unknown("it takes too much arithmetic")
        self._work += int(cells) + 25 * characters

    @property
    def _next(self) -> str:
        return self._tokens[-1][1]

    def _take(self, *options: str) -> bool:
        if taken := self._next in options:
            self._tokens.pop()
        return taken

    def _expect(self, token: str) -> None:
        if not self._take(token):
            raise self._surprise()

    def _surprise(self) -> Unknown:
        return Unknown(f"'{self._next[:40]}' is not understood" if self._next else "it ends early")

    def _expression(self, above: int = 0, listed: bool = False) -> Matrix:
        """Take the operators that bind tighter than `above`. In a list, blanks part elements."""
        left = self._operand(above, listed)
        while True:
            blank, sign = self._tokens[-1]
            if listed and blank and sign in ("+", "-") and not self._tokens[-2][0]:
                return left
            if sign in ("'", ".'") and above < _POWER and not blank:
                self._tokens.pop()
                left = left.T
            elif above < _RANGE and self._take(":"):
                parts = [left, self._expression(_RANGE, listed)]
                parts += [self._expression(_RANGE, listed)] if self._take(":") else []
                left = self._range(parts)
            elif sign in _OPERATORS and (level := _OPERATORS[sign][0]) > above:
                self._tokens.pop()
                left = self._combined(sign, left, self._expression(level, listed))
            else:
                return left

    def _operand(self, above: int, listed: bool) -> Matrix:
        token = self._next
        if self._take("-", "+", "~"):
            value = self._expression(max(above, _SIGN), listed)
            self._spend(value.size)
            return value == 0 if token == "~" else value * float(f"{token}1")
        if self._take("("):
            value = self._expression()
            self._expect(")")
            return value
        if self._take("["):
            return self._concatenation()
        if self._ends and self._take("end"):
            return np.array([[float(self._ends[-1])]])
        if not re.match(r"\.?[0-9]|[A-Za-z]", token):
            raise self._surprise()
        self._tokens.pop()
        if not token[0].isalpha():
            return np.array([[float(token.lower().replace("d", "e"))]])
        return self._named(token, called=not (listed and self._tokens[-1][0]) and self._take("("))

    def _named(self, name: str, called: bool) -> Matrix:
        if (value := self._lookup(name)) is not None:
            return value[np.ix_(*self._subscripts(value))] if called else value
        if name in _CONSTANTS and not called:
            return np.array([[_CONSTANTS[name]]])
        if name not in _FUNCTIONS or not called:
            raise Unknown(f"'{name[:40]}' is neither a number nor a known name")
        argument = self._expression().astype(float)
        self._expect(")")
        self._spend(argument.size)
        return _FUNCTIONS[name](argument)

    def _combined(self, sign: str, left: Matrix, right: Matrix) -> Matrix:
        by_element = {"*": min(left.size, right.size), "/": right.size, "^": left.size * right.size}
        if by_element.get(sign, 1) != 1:
            raise Unknown(f"'{sign}' is matrix algebra here")
        if 1 not in (left.size, right.size) and left.shape != right.shape:
            raise Unknown(f"the two sides of '{sign}' differ in size")
        self._spend(max(left.size, right.size))
        return _OPERATORS[sign][1](left.astype(float), right.astype(float))

    def _range(self, parts: list[Matrix]) -> Matrix:
        if any(part.size != 1 or not float(part.item()).is_integer() for part in parts):
            raise Unknown("a range must be of whole numbers")
        first, *steps, last = (float(part.item()) for part in parts)
        step = steps[0] if steps else 1
        count = max((last - first) // step + 1, 0) if step else 0
        self._spend(count)
        return first + step * np.arange(count)[None]

    def _concatenation(self) -> Matrix:
        rows: list[list[Matrix]] = [[]]
        while not self._take("]"):
            if self._take(";", "\n"):
                rows.append([])
            elif not self._take(",") and (part := self._expression(listed=True)).size:
                rows[-1].append(part)
        self._spend(sum(part.size for row in rows for part in row))
        try:
            return np.block([row for row in rows if row] or [[np.empty((0, 0))]])
        except ValueError:
            raise Unknown("the parts of a matrix don't fit together") from None

    def _subscripts(self, matrix: Matrix) -> tuple[Matrix, Matrix]:
        """Read `rows, columns)` as positions from 0."""
        rows = self._subscript(matrix.shape[0])
        if not self._take(","):
            raise Unknown("an index needs a row and a column")
        columns = self._subscript(matrix.shape[1])
        self._expect(")")
        self._spend(len(rows) * len(columns))
        return rows, columns

    def _subscript(self, size: int) -> Matrix:
        if self._take(":"):
            return np.arange(size)
        self._ends.append(size)
        index = self._expression().ravel(order="F")
        self._ends.pop()
        index = np.flatnonzero(index) + 1 if index.dtype == bool else index
        if not ((index >= 1) & (index <= size) & (index == np.floor(index))).all():
            raise Unknown("an index lies outside the matrix")
        return np.asarray(index - 1, dtype=int)
