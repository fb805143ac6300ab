"""Arithmetic that a user types, for --define and as a cost curve. It is parsed, and never run."""

import ast
import math
import operator
import re
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from numpy.polynomial import Polynomial

from edframe.model.errors import InputError

_MAX_WORDS, _MAX_NESTING, _MAX_POWER = 500, 20, 10
_WORD = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|`(?P<quoted>[^`]+)`|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|[-+*/^()])|\S"
)
_BINARY = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul}
_BINARY |= {ast.Div: operator.truediv, ast.Pow: operator.pow}
_OUTPUT = re.compile(r"(?<![a-z])(?:p_?g?_?[a-z]?\d*|x|mw)(?![a-z])", re.IGNORECASE)


class Expression:
    """Numbers and `names`, joined by + - * / ^ and brackets."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names: list[str] = []
        words = [self._word(match) for match in _WORD.finditer(text)]
        self.has_numbers = any(word[0].isdigit() for word in words)
        depths = accumulate((word == "(") - (word == ")") for word in words)
        if len(words) > _MAX_WORDS or max(depths, default=0) > _MAX_NESTING:
            raise InputError(
                f"it may have {_MAX_WORDS} parts, in {_MAX_NESTING} levels of brackets"
            )
        try:
            self._tree = ast.parse(" ".join(words), mode="eval").body
        except (SyntaxError, MemoryError, RecursionError):
            raise InputError(
                "it is not arithmetic; put a heading with spaces in `backticks`"
            ) from None
        for node in ast.walk(self._tree):
            if isinstance(node, ast.Call | ast.Tuple | ast.Starred):
                raise InputError("it is not arithmetic: only + - * / ^ and brackets are known")
            if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
                varies = any(isinstance(part, ast.Name) for part in ast.walk(node.right))
                if varies or abs(self.value({}, node.right)) > _MAX_POWER:
                    raise InputError(f"a power must be a number from -{_MAX_POWER} to {_MAX_POWER}")

    def _word(self, match: re.Match[str]) -> str:
        """A part as Python's parser takes it. A name becomes its place in `names`."""
        if name := match["quoted"] or match["name"]:
            self.names += [name] * (name not in self.names)
            return f"n{self.names.index(name)}"
        if match["sign"]:
            return match["sign"].replace("^", "**")
        if match["number"] and math.isfinite(float(match[0])):
            return repr(float(match[0]))
        raise InputError(
            f"{match[0][:20]!r} is not arithmetic: only + - * / ^ and brackets are known"
        )

    def value(self, values: Mapping[str, Any], node: ast.expr | None = None) -> Any:
        """The result, given a number or a polynomial for each name."""
        match node or self._tree:
            case ast.Name(id=name):
                return values[self.names[int(name[1:])]]
            case ast.UnaryOp(op=sign, operand=operand):
                return self.value(values, operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left=left, op=sign, right=right):
                return _combined(sign, self.value(values, left), self.value(values, right))
            case constant:
                return ast.literal_eval(constant)


def _combined(sign: ast.operator, left: Any, right: Any) -> Any:
    try:
        result = _BINARY[type(sign)](left, right)
    except (ArithmeticError, TypeError, ValueError):
        result = math.nan
    if isinstance(result, Polynomial):
        return _cubic(result)
    if isinstance(result, complex) or not math.isfinite(result):
        raise InputError("it has no finite value")
    return result


def polynomial(text: str, is_slope: bool = False) -> list[float]:
    """The four coefficients, from the constant up, of a curve such as `F = 100 + 8P + 0.01P^2`."""
    text = re.sub("[×·]", "*", text.rpartition("=")[2]).lower()
    # Pasted from a page, P² is P2 beside P, and P₁² is P12 beside P1.
    name = min(_OUTPUT.findall(text) or ["p"], key=len)
    if name in ("p2", "p3") and len(_OUTPUT.findall(text)) == 1 and "^" not in text:
        raise InputError(f"{name.upper()} may be a power, so write P or P^{name[1]}")
    powers = {name: " P ", f"{name}2": " P^2 ", f"{name}3": " P^3 "}
    text = _OUTPUT.sub(lambda found: powers.get(found[0], " Q "), text)
    curve = Expression(re.sub(r"(?<=[\d.)P]) *(?=[PQ(])", "*", text))
    if set(curve.names) - {"P"}:
        raise InputError("it may hold only numbers and P")
    terms = curve.value({"P": Polynomial([0, 1])}) + Polynomial([0])
    return [*_cubic(terms.integ() if is_slope else terms).coef.tolist(), 0.0, 0.0, 0.0][:4]


def _cubic(curve: Polynomial) -> Any:
    if curve.trim().degree() > 3:
        raise InputError("its degree is above 3")
    return curve.trim()
