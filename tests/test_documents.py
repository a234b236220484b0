"""The scripts and the notebook in examples/, and the commands in the README and the manual."""

import doctest
import re
import runpy
import shlex
import textwrap

import nbclient
import nbformat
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
    "pillai_gupta": ["1.718", "1.949", "log(x)"],
    "real_data": ["0.023438630650878", "146.663249212512"],
}
PAGES = [
    page
    for page in [ROOT / "README.rst", *sorted(ROOT.glob("docs/*.rst"))]
    if "$ neardist" in page.read_text()
]


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_script(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    output = capsys.readouterr().out
    assert all(figure in output for figure in HEADLINES[script.stem]), output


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
