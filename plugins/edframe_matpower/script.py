"""Find the matrices that a MATPOWER case file defines, without running it.

Plain assignments are followed. One that can't be followed makes its variable unknown, which
matters only if the variable is needed. A statement that could change anything is refused.
"""

import re
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np

from edframe import InputError
from edframe_matpower.arithmetic import Calculator, Matrix, Unknown

# What MATPOWER's index functions return, in their order, under the names of define_constants.
_INDICES = {
    "idx_bus": (
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
        "LAM_P LAM_Q MU_VMAX MU_VMIN",
        (1, 2, 3, 4, *range(1, 18)),
    ),
    "idx_gen": (
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN "
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        (*range(1, 11), *range(22, 26), *range(11, 22)),
    ),
    "idx_cost": ("PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST", (1, 2, *range(1, 6))),
}
_NAME = r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+"
_PIECE = re.compile(
    r"""(?P<comment>[%#].*)|(?P<continuation>\.\.\..*\n?)
    |(?P<text>(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+")
    |(?P<open>[(\[{])|(?P<close>[)\]}])|(?P<plain>(?:[^%#.'"()\[\]{}]++|\.(?!\.\.))++)|.""",
    re.VERBOSE,
)
_BLOCK_COMMENT = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*$", re.MULTILINE)
_EQUALS = re.compile(r"(?<![<>=~!])=(?!=)")
_REACHES_ANYTHING = re.compile(r"(?:eval|evalc|evalin|assignin)\s*\(")
_HARMLESS = (
    *("clc", "close", "disp", "display", "format", "fprintf", "printf", "warning"),
    *("save", "savecase"),
)
_OPENERS = ("if", "for", "parfor", "while", "switch", "try")
_ENDS = ("end", "endfunction", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")
_ADVICE = "edframe never runs a case; save it as plain data with MATPOWER's savecase"

# Inside a block, statements are followed, passed over (until a later branch of an `if`, or for
# good), or may or may not run.
_Mode = Literal["follow", "wait", "skip", "unsure"]


@attrs.frozen
class _Lost:
    """Where and why a variable became unknown."""

    line: int
    reason: str


class Case:
    """The variables of a case file, as they stand when it ends."""

    def __init__(self, path: str, text: str) -> None:
        self._path = path
        self._values: dict[str, dict[str, Matrix | _Lost]] = {}
        self._calculator = Calculator(self._lookup)
        self._blocks: list[_Mode] = []
        self._outputs: list[str] = []
        self._line = 0
        with np.errstate(all="ignore"):
            for index, (line, statement) in enumerate(self._statements(text)):
                self._line = line
                if not self._step(statement, first=index == 0):
                    return
        if self._blocks:
            raise InputError(f"{path}: the file ends inside a block that has no 'end'")

    def has(self, field: str) -> bool:
        """Whether the file sets this field of the case, or a part of it."""
        root, _, field = self._variable(field).partition(".")
        return field in {name.partition(".")[0] for name in self._values.get(root, ())}

    def matrix(self, field: str) -> Matrix | None:
        """A field of the case such as "gen", or None if the file has none."""
        name = self._variable(field)
        if isinstance(value := self._find(name), _Lost):
            raise InputError(f"{self._path}, line {value.line}: can't read {name}: {value.reason}")
        return None if value is None else value.astype(float)

    def _variable(self, field: str) -> str:
        if len(self._outputs) > 2:  # Version 1 returns the matrices one by one.
            areas = ["areas"] if len(self._outputs) > 5 else []
            order = ["baseMVA", "bus", "gen", "branch", *areas, "gencost"]
            return dict(zip(order, self._outputs, strict=False)).get(field, field)
        if self._outputs:
            return f"{self._outputs[0]}.{field}"
        return f"mpc.{field}" if "mpc" in self._values else field

    def _find(self, name: str) -> Matrix | _Lost | None:
        root, _, field = name.partition(".")
        fields = self._values.get(root, {})
        whole = fields.get("")
        return fields.get(field, whole if isinstance(whole, _Lost) else None)

    def _lookup(self, name: str) -> Matrix | None:
        if isinstance(value := self._find(name), _Lost):
            raise Unknown(f"{name} comes from code on line {value.line}")
        return value

    def _set(self, name: str, value: Matrix | _Lost) -> None:
        root, _, field = name.partition(".")
        if not field:
            self._values[root] = {}
        self._values.setdefault(root, {})[field] = value

    def _statements(self, text: str) -> Iterator[tuple[int, str]]:
        """Each statement with its first line, without comments, and with its strings emptied."""
        parts, depth, line, start = list[str](), 0, 1, 1
        for match in _PIECE.finditer(_without_block_comments(text) + "\n\n"):
            kind, piece = match.lastgroup, match[0]
            depth += (kind == "open") - (kind == "close")
            if depth < 0:
                raise InputError(f"{self._path}, line {line}: '{piece}' closes nothing")
            for part in re.split(r"([;,\n])", piece) if kind == "plain" and not depth else [piece]:
                if not depth and part in (";", ",", "\n"):
                    if statement := "".join(parts).strip():
                        yield start, statement
                    parts = []
                elif kind != "comment" and (parts or part.strip()):
                    start = start if parts else line
                    parts.append({"continuation": " ", "text": '""'}.get(kind or "", part))
                line += part.count("\n")
        if depth:
            raise InputError(f"{self._path}, line {start}: a bracket opens here and never closes")

    def _step(self, statement: str, first: bool) -> bool:
        """Take in one statement, and say whether the case goes on."""
        word, rest = re.match(r"(\w*)\s*(.*)", statement, re.DOTALL).groups()  # type: ignore[union-attr]
        mode = self._blocks[-1] if self._blocks else "follow"
        if _runs_on(word, rest):
            raise self._refusal(statement)
        if word == "function" and first:
            self._outputs = re.findall(r"\w+", rest.rpartition("=")[0])
        elif word in _ENDS:
            if not self._blocks:
                return False
            self._blocks.pop()
        elif word in _OPENERS:
            if mode == "follow":
                self._blocks.append(self._branch(rest) if word == "if" else "unsure")
            else:
                self._blocks.append("unsure" if mode == "unsure" else "skip")
            if self._blocks[-1] == "unsure":
                self._forget(rest)
        elif word in ("else", "elseif") and self._blocks:
            if mode == "wait":
                self._blocks[-1] = self._branch(rest) if word == "elseif" else "follow"
            elif mode == "follow":
                self._blocks[-1] = "skip"
            if self._blocks[-1] == "unsure":
                self._forget(rest)
        elif mode == "follow":
            if word == "return":
                return False
            self._follow(word, statement)
        elif mode == "unsure":
            if _EQUALS.search(statement) or word in ("case", "otherwise", "catch"):
                self._forget(statement)
            elif word not in (*_HARMLESS, "break", "continue", "error"):
                raise self._refusal(statement)
        return True

    def _branch(self, condition: str) -> _Mode:
        try:
            value = self._calculator.value(condition)
        except (Unknown, RecursionError):
            return "unsure"
        return "follow" if value.size and value.all() else "wait"

    def _forget(self, code: str) -> None:
        """Lose whatever this code may assign to."""
        if _REACHES_ANYTHING.search(code) or re.search(r"\b(function|return)\b", code):
            raise self._refusal(code)
        lost = _Lost(self._line, f"it is changed by code in a loop or condition. {_ADVICE}")
        for name in _targets(code):
            self._set(name, lost)

    def _follow(self, word: str, statement: str) -> None:
        target, *sources = (side.strip() for side in _EQUALS.split(statement, maxsplit=1))
        if word == "function" or _REACHES_ANYTHING.search(statement):
            raise self._refusal(statement)
        if statement == "define_constants":
            for names, numbers in _INDICES.values():
                self._number(names.split(), numbers)
        elif not sources:
            if word not in _HARMLESS and not (word == "clear" and not self._values):
                raise self._refusal(statement)
        elif sources[0] in _INDICES and re.fullmatch(r"\[[\w\s,~]*\]", target):
            self._number(re.findall(r"\w+|~", target), _INDICES[sources[0]][1])
        else:
            try:
                self._assign(target, sources[0])
            except (Unknown, RecursionError) as error:
                reason = "it nests too deeply" if isinstance(error, RecursionError) else str(error)
                written = re.fullmatch(_NAME, target) and sources[0].startswith("[")
                reason = reason if written else f"it is set by code ({reason}). {_ADVICE}"
                for name in _targets(statement):
                    self._set(name, _Lost(self._line, reason))

    def _number(self, names: list[str], numbers: tuple[int, ...]) -> None:
        for name, number in zip(names, numbers, strict=False):
            self._set(name, np.array([[float(number)]]))

    def _assign(self, target: str, source: str) -> None:
        parts = re.fullmatch(rf"({_NAME})\s*(?:\((.*)\))?", target, re.DOTALL)
        if not parts:
            raise Unknown("this kind of assignment is not understood")
        name, subscripts = parts.groups()
        if subscripts is None:
            self._set(name, self._calculator.value(source, ragged=name.endswith("gencost")))
        elif (old := self._lookup(name)) is None:
            raise Unknown(f"{name} is not defined yet")
        else:
            self._set(name, self._calculator.assigned(old, subscripts, source))

    def _refusal(self, statement: str) -> InputError:
        shown = " ".join(statement[:60].split())
        fault = f"'{shown}' is code that may change the case. {_ADVICE}"
        return InputError(f"{self._path}, line {self._line}: {fault}")


def _runs_on(word: str, rest: str) -> bool:
    """Whether a keyword shares its statement with another, as in `if x load other`."""
    if word in ("else", "try", "otherwise"):
        return bool(rest)
    if word in (*_OPENERS, "elseif", "case", "catch"):
        return bool(re.search(r'[\w)\]}"]\s+[A-Za-z]|[)\]}][A-Za-z]', rest))
    return any(last in (*_ENDS, "else") for last in rest[-20:].split()[-1:])


def _targets(code: str) -> list[str]:
    """The variables that code assigns to: the names before its last `=`, outside parentheses."""
    signs = [match.start() for match in _EQUALS.finditer(code)]
    names, depth = list[str](), 0
    for token in re.findall(rf"{_NAME}|[()=]", code[: signs[-1] + 1] if signs else ""):
        depth += (token == "(") - (token == ")")
        names += [token] if not depth and token not in "()=" else []
    return names if not depth else re.findall(_NAME, code[: signs[-1]])


def _without_block_comments(text: str) -> str:
    """Blank out the lines from `%{` to `%}`, which may nest."""
    kept, depth, start = [], 0, 0
    for match in _BLOCK_COMMENT.finditer(text) if "%{" in text or "#{" in text else ():
        if depth or match[1] == "{":
            part = text[start : match.start()]
            kept.append("\n" * part.count("\n") if depth else part)
            depth += 1 if match[1] == "{" else -1
            start = match.end()
    return "".join(kept) + ("" if depth else text[start:])
