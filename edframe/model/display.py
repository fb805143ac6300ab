"""How edframe's large objects show themselves at a prompt and in a notebook."""

from typing import ClassVar


class Displayed:
    """Gives a class a `repr` of one line, and a table in a notebook.

    The line shows the attributes named in `_headline` that have a value, and a tuple as its length.
    """

    __slots__ = ()
    _headline: ClassVar[str]

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in self._headline.split()}
        shown = [f"{name}={text}" for name, value in values.items() if (text := _brief(value))]
        return f"{type(self).__name__}({', '.join(shown)})"

    def _repr_html_(self) -> str:
        # A notebook asks the object itself, so this import alone points up the layers.
        from edframe.report.notebook import as_html

        return as_html(self)


def _brief(value: object) -> str:
    if isinstance(value, tuple):
        return f"<{len(value)}>" if value else ""
    if isinstance(value, float):
        return f"{value:z.10g}"
    return "" if value is None else repr(value)
