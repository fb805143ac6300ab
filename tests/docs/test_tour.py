"""The example notebook runs in a real kernel, and shows tables and figures."""

import contextlib
import sqlite3
from pathlib import Path

import nbclient
import nbformat

TOUR = Path(__file__).parents[2] / "docs" / "tour.ipynb"


def test_the_tour_runs_and_a_repeated_comparison_resumes(tmp_path):
    book = nbformat.read(TOUR, as_version=4)
    (comparing,) = [cell for cell in book.cells if "edframe.compare(" in cell.source]
    book.cells.append(nbformat.v4.new_code_cell(comparing.source))
    nbclient.execute(book, cwd=str(tmp_path), timeout=300)
    outputs = [output for cell in book.cells for output in cell.get("outputs", ())]
    shown = [output.data for output in outputs if "data" in output]
    assert sum("image/png" in data for data in shown) == 2
    assert sum('class="edframe' in data.get("text/html", "") for data in shown) == 3
    assert max(len(data["text/plain"]) for data in shown) < 500
    assert (tmp_path / "comparison.pdf").read_bytes().startswith(b"%PDF")
    with contextlib.closing(sqlite3.connect(tmp_path / "trials.db")) as store:
        assert store.execute("SELECT count(*) FROM trials").fetchone() == (3 * 8,)
