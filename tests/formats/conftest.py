import logging
import re
import shlex

import openpyxl
import pytest

import edframe

# Within double quotes a shell would still act on $, ` and !, so no flag may hold them.
_FLAG = re.compile(r"""--(?:define|columns) "[^"$`!\\]+"$|--coefficients [\w.+]+$""")


@pytest.fixture
def save(tmp_path):
    """Write text, bytes, or a workbook given as rows by sheet. A string among rows is merged."""

    def write(content, name="table"):
        if not isinstance(content, dict):
            path = tmp_path / f"{name}.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            return path
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.merge_cells(row) if isinstance(row, str) else sheet.append(row)
        book.save(path := tmp_path / f"{name}.xlsx")
        return path

    return write


@pytest.fixture
def fleet(save):
    return lambda content, **options: edframe.load(save(content, "fleet"), **options)


@pytest.fixture
def told(caplog):
    """The notes and warnings so far, a line each."""
    caplog.set_level(logging.INFO, "edframe")
    return lambda: "\n".join(f"{r.levelname}: {r.getMessage()}" for r in caplog.records)


@pytest.fixture(scope="session")
def pasting():
    """Solve as a user does who pastes the flags of each refusal. Returns the refusals too."""

    def solve(system, **options):
        refusals = []
        while True:
            try:
                return edframe.solve(system, **options), refusals
            except edframe.InputError as error:
                flags = [flag for fault in error.args for flag in _FLAG.findall(fault)]
                if not flags or len(refusals) > 5:
                    raise
                refusals += error.args
            for name, value in map(shlex.split, flags):
                earlier = options.get(name[2:], [])
                options[name[2:]] = value if name == "--coefficients" else [*earlier, value]

    return solve
