"""Write a new plugin's package from the templates in `scaffolds`."""

import enum
import importlib.util
import keyword
import re
import shutil
from pathlib import Path

from edframe.engine.registry import load_registry
from edframe.model.errors import InputError

_NAME = re.compile(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*")
_LONGEST = 40


class Kind(enum.StrEnum):
    """What a new package can offer."""

    OPTIMIZER = "optimizer"
    HANDLER = "handler"
    POST_OPTIMIZER = "post-optimizer"
    CONSTRAINT = "constraint"
    SYSTEM = "system"


def write_package(name: str, kind: Kind, parent: Path) -> tuple[Path, list[str]]:
    """Create the folder edframe-NAME, whole or not at all, and return it with its files."""
    import jinja2

    stem = name.replace("-", "_")
    folder, module = parent / f"edframe-{name}", f"edframe_{stem}"
    _check_name(name, module)
    templates = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"{module}/__init__.py": f"{kind}.py",
        **({f"{module}/{name}.toml": "system.toml"} if kind is Kind.SYSTEM else {}),
        **({"limits.toml": "constraints.toml"} if kind is Kind.CONSTRAINT else {}),
        f"tests/test_{stem}.py": "test.py",
    }
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("scaffolds")),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    title = stem.title().replace("_", "")
    title += "Method" if keyword.iskeyword(title) else ""
    try:
        folder.mkdir()
    except FileExistsError:
        raise InputError(f"{folder} already exists; move it, or choose another name") from None
    try:
        for file, template in templates.items():
            text = environment.get_template(f"{template}.jinja").render(
                name=name, kind=kind, module=module, title=title
            )
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_text(text, encoding="utf-8")
    except BaseException:
        shutil.rmtree(folder)
        raise
    return folder, list(templates)


def _check_name(name: str, module: str) -> None:
    if not _NAME.fullmatch(name) or len(name) > _LONGEST:
        raise InputError(
            f"'{name}' can't be a plugin's name. Use up to {_LONGEST} lower-case letters, digits "
            "and single hyphens, starting with a letter, as in grey-wolf"
        )
    if name == "none":
        raise InputError("the name 'none' is taken: it stands for no optimizer")
    registry = load_registry()
    for hook in ("optimizers", "bridges", "handlers", "post_optimizers", "constraints", "systems"):
        if entry := registry.entries(hook).get(name):
            among = hook.replace("_", "-")
            raise InputError(
                f"the name '{name}' is taken: it is among the {among} of {entry.plugin}"
            )
    if importlib.util.find_spec(module):
        raise InputError(f"the name '{name}' is taken: a package {module} is already installed")
