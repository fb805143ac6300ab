"""Self-contained HTML pages, from the templates beside this file. Every value is escaped."""

import base64
from pathlib import Path
from typing import Any

from edframe.model.version import __version__
from edframe.report.media import text


def page(template: str, **values: Any) -> bytes:
    """Fill a template. One that extends base.html needs a `title`."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"printable": text.printable, "svg_address": _svg_address}
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    html = environment.get_template(template).render(version=__version__, **values)
    return html.encode(errors="backslashreplace")


def _svg_address(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
