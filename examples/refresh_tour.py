"""Run tour.ipynb and store it with its outputs, so that they show where it is only read."""

import tempfile
from pathlib import Path

import nbclient
import nbformat

TOUR = Path(__file__).with_name("tour.ipynb")


def executed() -> nbformat.NotebookNode:
    """The notebook with fresh outputs, and without timings, versions or warnings of this run."""
    notebook = nbformat.read(TOUR, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        nbclient.execute(notebook, cwd=folder, record_timing=False, coalesce_streams=True)
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return notebook


if __name__ == "__main__":
    nbformat.write(executed(), TOUR)
    print(f"Stored the outputs in {TOUR}")
