"""The scripts and the notebook in examples/, and the commands in the README and the manual."""

import doctest
import re
import runpy
import shlex
import textwrap

import nbclient
import nbformat
import numpy as np
import pytest
from support import ROOT, run

import neardist as nd

#: What each script must print: figures from its paper.
HEADLINES = {
    "block_equicorrelation": ["1.47e-16 7.33e-20", "6.44e-21 3.47e-28"],
    "circularity": ["4.929e-34", "0.2680689375755469104434710664071173"],
    "coelho_mexia": ["0.887249", "0.946746", "0.950079"],
    "demo": ["printed", "computed", "correctly rounded"],
    "grilo_coelho": ["6.708991141654191", "8.843e-18"],
    "own_statistic": ["delta2=", r"$\Delta_2$", r"\begin{tabular}"],
    "pillai_gupta": ["1.718", "1.949", "log(x)"],
    "real_data": ["0.023438630650878", "146.663249212512"],
}
PAGES = [
    page
    for page in [ROOT / "README.rst", *sorted(ROOT.glob("docs/**/*.rst"))]
    if "$ neardist" in page.read_text()
]


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_script(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    output = capsys.readouterr().out
    assert all(figure in output for figure in HEADLINES[script.stem]), output


@pytest.fixture(scope="module")
def own_statistic():
    return runpy.run_path(str(ROOT / "examples" / "own_statistic.py"))["block_sphericity"]


@pytest.mark.parametrize("k, p, n", [(3, 2, 10), (2, 3, 8)])
def test_the_own_statistic_follows_its_law_on_normal_data(own_statistic, k, p, n):
    rng, size = np.random.default_rng(1), 20_000
    data = (rng.normal(size=(size, n, k, p)) @ rng.normal(size=(p, p))).reshape(size, n, k * p)
    data -= data.mean(axis=1, keepdims=True)
    scatter = data.transpose(0, 2, 1) @ data
    pooled = np.einsum("sipiq->spq", scatter.reshape(size, k, p, k, p)) / k
    statistic = np.linalg.det(scatter) / np.linalg.det(pooled) ** k
    levels = np.array([0.01, 0.05, 0.5, 0.95])
    found = np.array(own_statistic(k, p, n).cdf(np.quantile(statistic, levels), dps=6), float)
    assert np.all(abs(found - levels) < 4 * np.sqrt(levels * (1 - levels) / size))


def test_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    kinds = {
        kind
        for cell in notebook.cells
        for out in cell.get("outputs", [])
        for kind in out.get("data", {})
    }
    assert {"text/latex", "text/html", "image/png"} <= kinds


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_commands_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in re.findall(r"code-block:: console\n\n((?:   .*\n|\n)+)", page.read_text()):
        for command, shown in re.findall(
            r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", textwrap.dedent(block), re.MULTILINE
        ):
            program, *arguments = shlex.split(command)
            if program == "cat":
                (tmp_path / arguments[0]).write_text(shown)
                continue
            outcome = run(*arguments)
            assert outcome.status in (0, 1), outcome.err
            assert doctest.OutputChecker().check_output(
                shown, outcome.out, doctest.NORMALIZE_WHITESPACE
            ), outcome.out


def test_the_api_page_has_every_public_name():
    documented = re.findall(
        r"^\.\. auto\w+:: (\w+)(?:\(\))?$", (ROOT / "docs" / "api.rst").read_text(), re.MULTILINE
    )
    assert sorted(documented) == sorted(nd.__all__)
