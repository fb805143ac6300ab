"""Matplotlib figures in one style, with no display and no global state left behind."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

COLORS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#555555")
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""

_STYLE: dict[str, Any] = {
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 10),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": f"cycler('color', {list(COLORS)})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "font.size": 9,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
    "svg.fonttype": "none",  # Text stays text, and the viewer finds a font for any script.
    "svg.hashsalt": "edframe",
    "text.parse_math": False,
}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}

_log = logging.getLogger("edframe")


class Plot(Figure):
    """A figure that keeps its style when it is saved, and shows itself in a notebook."""

    def __init__(self, size: tuple[float, float], style: dict[str, Any]) -> None:
        super().__init__(figsize=size, layout="constrained")
        self._style = style

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """As Matplotlib's. Ticks are made only now, so the style must hold now too."""
        with matplotlib.style.context(["default", self._style]):
            super().savefig(*arguments, **options)

    def render(self, suffix: str) -> bytes:
        """The file for a suffix, with no date in it."""
        kind, file = suffix.lower().lstrip("."), io.BytesIO()
        with warnings.catch_warnings(record=True) as seen:
            warnings.simplefilter("always", UserWarning)
            self.savefig(file, format=kind, metadata=_UNDATED.get(kind))
        if kind != "svg" and any("missing from" in str(warning.message) for warning in seen):
            _log.info("the plot's font lacks some characters of the names; an .svg plot shows them")
        return file.getvalue()

    def _repr_png_(self) -> bytes:
        return self.render(".png")


@contextlib.contextmanager
def drawing(size: tuple[float, float], changes: dict[str, Any] | None = None) -> Iterator[Plot]:
    """Yield an empty figure of `size` inches, in edframe's style with some `changes`.

    Text is never read as mathematics, so a logarithmic axis needs a plain formatter.
    """
    style = _STYLE | (changes or {})
    with matplotlib.style.context(["default", style]):
        yield Plot(size, style)
