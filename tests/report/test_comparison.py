import base64
import csv
import json
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

import edframe
from edframe.report.comparison.plots import quartiles
from edframe.report.comparison.words import as_text
from edframe.report.media import latex

ODD = "[b]<i>&_%$#{x}\\~^|*`"
FOREIGN = "=ε-é中\x1b--"


class Bowl(edframe.Problem):
    lower, upper = np.full(2, -1.0), np.ones(2)

    def cost(self, points):
        return (points**2).sum(axis=1) - 1


class Broken(edframe.Metaheuristic):
    def minimize(self, objective, rng):
        raise ValueError("<script>100%\n\\end")


@pytest.fixture(scope="module")
def comparison():
    systems = {"korea140": "korea140", ODD: Bowl()}
    methods = {"exact": "exact", ODD: "pso", FOREIGN: "de+penalty", "broken": Broken()}
    return edframe.compare(systems, methods, trials=8, evaluations=300, seed=1)


@pytest.fixture
def written(comparison, tmp_path):
    def write(suffix):
        edframe.report.write(comparison, tmp_path / f"out{suffix}")
        return tmp_path / f"out{suffix}"

    return write


def test_the_terminal_text_fits_80_columns_and_says_what_happened(comparison):
    text = "\n".join(as_text(comparison))
    assert max(map(len, text.splitlines())) <= 80
    assert "\x1b" not in text
    assert "korea140: proven optimum 1,658,002.73" in text
    assert re.search(r"exact +0% +100% .* 1\.00 +-\n", text)
    assert re.search(r"broken +- +0% +- +- +4\.00 +\*0\.0\d\d\n", text)
    assert f"{ODD}: no lower bound is known" in text
    assert "exact was not run: exact can't take this problem" in text
    assert "broken failed in 8 trials (first at seed 1)" in text
    assert "Not ranked, for refusing a system: exact." in text
    assert "too few" not in text


def test_a_bound_is_not_called_the_optimum_and_few_trials_are_pointed_out():
    class Loose:
        @edframe.hookimpl
        def edframe_bounds(self):
            return {"loose": lambda problem: -2.0}

    found = edframe.compare(Bowl(), ["pso", "de"], trials=5, evaluations=99, plugins=[Loose()])
    text = "\n".join(as_text(found))
    assert "Bowl: lower bound -2.0000 (gaps are to this bound)" in text
    assert "too few for Wilcoxon's test" in text


def test_work_beyond_the_budget_is_pointed_out(comparison):
    polished = edframe.compare("valve3", "pso+power-exchange", trials=1, evaluations=50)
    assert "beyond the budget" in " ".join(as_text(polished)[-1].split())
    assert "Post-optimizers" not in as_text(comparison)[-1]


def test_the_json_file_is_the_comparison(comparison, written):
    assert json.loads(written(".json").read_text()) == comparison.to_dict()


def test_the_csv_has_a_row_per_result_at_full_precision_and_no_formula(comparison, written):
    rows = list(csv.DictReader(written(".csv").read_text("utf-8-sig").splitlines()))
    assert [row["method"] for row in rows] == ["exact", ODD, f"'{FOREIGN}", "broken"] * 2
    assert float(rows[1]["median"]) == comparison.results[1].median
    assert (rows[3]["failed"], rows[3]["best"], rows[3]["rank"]) == ("8", "", "4")
    assert "can't take" in rows[4]["refusal"]


def test_the_workbook_holds_each_trial_and_each_test(written):
    book = openpyxl.load_workbook(written(".xlsx"))
    rows = {sheet.title: sheet.max_row - 1 for sheet in book}
    assert rows == {"results": 8, "trials": 7 * 8, "wilcoxon": 6 + 3, "friedman": 4 + 3 + 3}


def test_names_stay_text_in_markdown(written):
    from markdown_it import MarkdownIt

    tokens = MarkdownIt().enable("table").parse(written(".md").read_text("utf-8"))
    inline = [child for token in tokens for child in token.children or ()]
    assert {child.type for child in inline} == {"text"}
    assert ODD in [child.content for child in inline]
    assert sum(token.type == "table_open" for token in tokens) == 2 * 3 + 1


def test_names_stay_text_in_latex(written):
    text = written(".tex").read_text("utf-8")
    assert r"{[}b{]}\textless{}i\textgreater{}\&\_\%\$\#\{x\}\textbackslash{}" in text
    assert r"=$\epsilon$-é中\textbackslash{}x1b-{}- & " in text
    assert r"\DeclareUnicodeCharacter{4E2D}{?}" in text


def test_latin_letters_and_common_signs_need_no_stand_in():
    text = latex.document([latex.escape("Nguyễn Việt Ștefan Łódź, CO₂ ≤ 5 €/m² at 25°")])
    assert r"Nguy\~{\^{e}}n Vi\d{\^{e}}t Ștefan Łódź, CO\textsubscript{2} $\le$ 5 €/m²" in text
    assert "DeclareUnicodeCharacter" not in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_character_compiles(tmp_path):
    codes = [*range(0x530), *range(0x1E00, 0x2300), 0x4E2D, 0xFEFF, 0x1F600]
    text = latex.document(latex.escape(chr(code)) for code in codes)
    (tmp_path / "all.tex").write_text(text, "utf-8")
    assert_compiles(tmp_path / "all.tex")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(written):
    assert_compiles(written(".tex"))


def assert_compiles(file):
    words = ["pdflatex", "-halt-on-error", "-draftmode", file.name]
    done = subprocess.run(words, cwd=file.parent, stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 0, done.stdout


def test_the_page_holds_its_plots_and_refers_to_nothing_outside(written):
    tags, texts = [], []
    parser, html = HTMLParser(), written(".html").read_text("utf-8")
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed(html)
    assert ODD in texts
    assert not {tag for tag, _ in tags} & {"script", "link", "iframe", "a", "i"}
    assert not re.search(r"https?:|url\(|@import", html)
    pictures = [attributes["src"] for _, attributes in tags if "src" in attributes]
    assert len(pictures) == 2
    for address in pictures:
        svg = base64.b64decode(address.removeprefix("data:image/svg+xml;base64,"))
        assert f"2: {ODD}" in ElementTree.fromstring(svg).itertext()
        assert not re.search(rb'href="[^#]', svg)


def test_the_band_holds_each_trials_cost_between_its_checkpoints():
    traces = [[[10, 9], [30, 5]], [[20, 8], [40, 2]], [[10, 7], [20, 6]]]
    spent, (low, median, high) = quartiles([np.array(trace, float) for trace in traces])
    assert spent.tolist() == [20, 30, 40]  # The costs there are 6 8 9, then 5 6 8, then 2 5 6.
    assert (low.tolist(), median.tolist(), high.tolist()) == (
        [7, 5.5, 3.5],
        [8, 6, 5],
        [8.5, 7, 5.5],
    )


class Fixed(edframe.Optimizer):
    """Its cost in `Bowl` is `square` − 1, in every trial."""

    def __init__(self, square):
        self.square = square

    def optimize(self, problem, context):
        return edframe.Solution(np.array([self.square**0.5, 0]))


@pytest.fixture(scope="module")
def known():
    methods = {"poor": Fixed(0.75), "good": Fixed(0.25), "twin": Fixed(0.25)}
    return edframe.compare({"a_b": Bowl()}, methods, trials=8, seed=1)


def test_the_papers_table_has_the_best_in_bold_and_marks_the_worse(known, tmp_path):
    edframe.report.write(known, tmp_path / "my study.tex")
    (table,) = re.findall(
        r"\\begin{table}.*?\\end{table}", (tmp_path / "my study.tex").read_text(), re.S
    )
    best = r"\textbf{$-$0.7500}"
    assert r"System & Lower bound & poor & good & twin \\" in table
    assert rf"a\_b & -- & $-$0.2500\rlap{{$^{{\dagger}}$}} & {best} & {best} \\" in table
    assert r"Mean rank &  & 3.00 & 1.50 & 1.50 \\" in table
    assert r"\caption{Median cost of 8 trials" in table
    assert r"\label{tab:my-study}" in table


def test_the_terminal_puts_the_ranking_first(known, comparison):
    assert as_text(known)[1] == "Ranks by cost over 8 trials on a_b"
    assert [line.split()[0] for line in as_text(known)[2].splitlines()[2:]] == [
        "good",
        "twin",
        "poor",
    ]
    assert as_text(comparison)[1] == "Ranks by median cost over 2 systems"


def test_long_names_go_by_number_so_that_a_row_keeps_its_figures_together():
    names = [f"pso+feasibility-rules+power-exchange (particles={size})" for size in (20, 50)]
    methods = dict(zip(names, [Fixed(0.75), Fixed(0.25)], strict=True))
    text = "\n".join(as_text(edframe.compare(Bowl(), methods, trials=2)))
    assert f"  1  {names[0]}\n  2  {names[1]}\n" in text
    assert "2 -0.7500 -0.7500 -0.7500 -0.7500 0.0000" in " ".join(text.split())


def test_one_long_name_does_not_cut_the_papers_table_in_two(tmp_path):
    methods = dict.fromkeys(["a", "b", "c", "a-method-with-a-long-name"], Fixed(0.25))
    edframe.report.write(edframe.compare(Bowl(), methods, trials=1), tmp_path / "a.tex")
    assert (tmp_path / "a.tex").read_text().count("System & ") == 1


def test_the_figure_fits_a_column_and_draws_each_methods_quartiles(comparison, tmp_path):
    figure = edframe.report.plot(comparison, tmp_path / "a.pdf")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert figure.get_figwidth() == 3.5
    lines, boxes = figure.axes[2:]
    costs = comparison[ODD, ODD].costs
    box = boxes.collections[0].get_paths()[0].get_extents()
    assert box.intervaly == pytest.approx(np.percentile(costs, [25, 75]))
    assert lines.lines[0].get_ydata()[-1] == pytest.approx(np.median(costs))
    assert all(len(line.get_xdata()) > 1 for axes in figure.axes for line in axes.lines)


@pytest.mark.filterwarnings("error")
def test_gaps_that_are_all_equal_are_drawn_without_a_warning():
    figure = edframe.report.plot(edframe.compare("valve3", "exact", trials=2))
    least, most = figure.axes[0].get_ylim()
    assert least < 1e-4 < most


def test_the_frame_has_a_row_per_result_or_per_trial(known):
    assert known.to_frame().set_index("method")["median"].to_dict() == pytest.approx(
        {"poor": -0.25, "good": -0.75, "twin": -0.75}
    )
    assert known.to_frame(trials=True).groupby("method")["cost"].count().tolist() == [8, 8, 8]


@pytest.mark.parametrize("suffix", [".md", ".tex", ".html"])
def test_a_systems_warnings_stand_in_each_report(tmp_path, suffix):
    system = edframe.load("valve3").with_warnings("ramps were left out")
    edframe.report.write(edframe.compare(system, "exact", trials=1), tmp_path / f"a{suffix}")
    assert "ramps were left out" in (tmp_path / f"a{suffix}").read_text("utf-8")
