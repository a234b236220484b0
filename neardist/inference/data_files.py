"""A data file as a frame."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..files.numerals import is_empty
from ..files.reading import read_sheet
from ..files.source import Source
from ..numeric.convert import show
from .frames import Frame


def read_frame(source: Source, **reader: Any) -> tuple[Frame, list[str]]:
    """The file's cells as text, which is read as numbers on demand; and the reader's notes."""
    sheet = read_sheet(source, **reader)
    columns = [
        np.array([unicodedata.normalize("NFC", row.cells[k]) for row in sheet.rows], dtype=object)
        for k in range(len(sheet.header.cells))
    ]
    frame = Frame(
        list(sheet.header.cells),
        columns,
        locate=lambda row: f"{sheet.name}, line {sheet.rows[row].line}",
        parse=sheet.numerals(range(len(columns))),
    )
    return frame, sheet.notes


def without_labels(frame: Frame, groups: Sequence[str]) -> tuple[Frame, list[str]]:
    """The frame without the columns that cannot be variables, and a note that names them.

    Those are columns wholly of words, and unnamed ones that are empty or number the rows.
    """
    grouping = {frame.find(name) for name in groups}

    def is_variable(k: int) -> bool:
        cells = [cell for cell in frame.arrays[k] if not is_empty(cell)]
        if not frame.names[k] and all(cell.isdigit() for cell in cells):
            return len(set(cells)) < len(cells)
        return not cells or not all(cell[0].isalpha() for cell in cells)

    kept = [k for k in range(len(frame.names)) if k in grouping or is_variable(k)]
    passed = [show(name) for k, name in enumerate(frame.names) if k not in kept and name]
    if len(kept) == len(grouping):
        raise ValueError("the file has no column of numbers")
    rest = replace(
        frame, names=[frame.names[k] for k in kept], arrays=[frame.arrays[k] for k in kept]
    )
    return rest, [f"Columns of labels that were not used: {', '.join(passed)}."] * bool(passed)
