"""What only a real process shows: its streams, signals, encodings and imports."""

import errno
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from edframe.cli import main

EDFRAME = [sys.executable, "-m", "edframe"]
RUN = ["run", "base.csv", "--demand", "120"]
ENDLESS = [*RUN, "--optimizer", "pso", "--evaluations", "1e12", "--time-limit", "60"]

CHATTY = """
import atexit, os, warnings
import edframe

print("on import")
atexit.register(print, "at exit")

class Chatty(edframe.PostOptimizer):
    def improve(self, problem, point, context):
        os.write(1, b"from a compiled library")
        for _ in range(2):
            warnings.warn("mind the gap")
        return point

@edframe.hookimpl
def edframe_post_optimizers():
    return {"chatty": Chatty}
"""

pytestmark = pytest.mark.usefixtures("fleet")
posix = pytest.mark.skipif(os.name != "posix", reason="it needs terminals and signals of POSIX")


def finish(*words, stdout=subprocess.PIPE, **environment):
    streams = {"stdout": stdout, "stderr": subprocess.PIPE}
    return subprocess.run([*EDFRAME, *words], env=os.environ | environment, timeout=120, **streams)


def test_nothing_that_a_plugin_prints_reaches_the_json():
    Path("chatty.py").write_text(CHATTY)
    done = finish(*RUN, "--plugin", "chatty.py", "--post", "chatty", "--json")
    assert json.loads(done.stdout)["cost"] == pytest.approx(359.5)
    for text in (b"on import", b"from a compiled library", b"warning: mind the gap", b"at exit"):
        assert done.stderr.count(text) == 1


@posix
def test_a_closed_pipe_is_no_error_and_the_file_is_still_written():
    reader, writer = os.pipe()
    os.close(reader)
    done = finish(*RUN, "--out", "result.csv", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"note: wrote result.csv\n")


def test_a_closed_pipe_as_windows_reports_it_is_no_error_either(monkeypatch):
    class Closed(io.FileIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with Closed("pipe", "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "stderr", pipe)
        assert main([*RUN, "--out", "result.csv"]) == 0
    assert Path("result.csv").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs /dev/full")
def test_a_result_that_cannot_be_printed_is_an_error():
    with Path("/dev/full").open("w") as full:
        done = finish(*RUN, stdout=full)
    assert (done.returncode, done.stderr) == (2, b"error: No space left on device\n")


def test_a_plot_needs_neither_a_display_nor_the_user_s_backend():
    done = finish(*RUN, "--plot", "plot.svg", MPLBACKEND="not-installed", DISPLAY="")
    assert done.returncode == 0
    assert "Outputs within their limits" in Path("plot.svg").read_text(encoding="utf-8")


def test_an_ascii_terminal_gets_plain_stand_ins(fleet):
    fleet(unit=("Süd", "B"))
    done = finish(*RUN, "--copies", "2", PYTHONIOENCODING="ascii")
    assert (done.returncode, done.stderr) == (0, b"")
    for text in ("base x 2", "-" * 30, "S\\xfcd#1"):
        assert text in done.stdout.decode("ascii")


@posix
@pytest.mark.parametrize("more", [[], ["--trials", "2", "--jobs", "2"]], ids=["alone", "workers"])
def test_a_terminal_shows_progress_and_ctrl_c_ends_it_quietly(more):
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*EDFRAME, *ENDLESS, *more],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        os.close(terminal)
        shown = read_until(screen, b"Solving")
        os.killpg(process.pid, signal.SIGINT)
        shown += read_until(screen, None)
        assert (process.wait(), process.stdout.read()) == (130, b"")
    os.close(screen)
    assert b"Traceback" not in shown
    assert b"\x1b[?25h" in shown.rpartition(b"\x1b[?25l")[2], "the cursor is left hidden"


def read_until(screen, text):
    """Read a terminal until it shows the text, or its other end is closed."""
    shown = b""
    while text is None or text not in shown:
        try:
            more = os.read(screen, 4096)
        except OSError:
            more = b""
        if not more:
            break
        shown += more
    return shown


def test_a_plain_run_imports_no_heavy_library():
    lines = finish("run", "valve3", PYTHONPROFILEIMPORTTIME="1").stderr.decode().splitlines()
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    heavy = "scipy matplotlib openpyxl jinja2 highspy hypothesis joblib cma sqlite3 rich"
    assert "numpy" in imported
    assert imported.isdisjoint(heavy.split())


def test_a_small_run_imports_no_compiler_solver_or_table_reader():
    script = "import sys, edframe.cli; edframe.cli.main(['run', 'valve3']); print(*sys.modules)"
    loaded = {*subprocess.check_output([sys.executable, "-c", script], text=True).split()}
    assert "edframe_exact" in loaded
    assert loaded.isdisjoint({"numba", "scipy", "highspy", "edframe.formats.cells.vocabulary"})
