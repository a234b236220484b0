"""The one reader of users' tables and data."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, takewhile
from statistics import median_high

from ..laws.parameters import one_of
from ..numeric.convert import show
from .numerals import DECIMAL_MARKS, Numerals, is_empty, readings
from .source import FileError, Source, decode, is_workbook, name_of, read_bytes, read_workbook
from .splitting import DELIMITERS, Row, split, usual_width

#: The header must come within these many rows that are not blank.
_MAX_TITLE_ROWS = 100


@dataclass(frozen=True)
class Sheet:
    """A header, and rows of text that are each as wide as it."""

    name: str
    header: Row
    rows: list[Row]
    delimiter: str
    decimal: str | None
    #: What the reader guessed or passed over, for the user to see.
    notes: list[str]

    def place(self, row: Row, column: int) -> str:
        title = self.header.cells[column]
        named = f" ({show(title)})" if title and row is not self.header else ""
        return f"{self.name}, line {row.line}, column {column + 1}{named}"

    def numerals(self, columns: Iterable[int], extra: Iterable[str] = ()) -> Numerals:
        """A reader for the numbers in some columns."""
        texts = (row.cells[k] for k in columns for row in self.rows)
        return Numerals(chain(texts, extra), self.delimiter, self.decimal)


def read_sheet(
    source: Source,
    is_header: Callable[[Sequence[str]], bool] | None = None,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Sheet:
    """Read a text file or a workbook. docs/files.rst lists the forms that it understands.

    ``is_header`` may recognise the header among title rows; otherwise it is the last full row of
    words before the numbers begin.
    """
    if decimal is not None:
        one_of(decimal, "decimal", list(DECIMAL_MARKS))
    if delimiter is not None and delimiter not in DELIMITERS.values():
        delimiter = DELIMITERS[one_of(delimiter, "delimiter", list(DELIMITERS))]
    name, content, notes = name_of(source), read_bytes(source), []
    if is_workbook(content):
        cells = [[cell.strip() for cell in row] for row in read_workbook(content, name, sheet)]
        width = max(map(len, cells), default=0)
        rows = [
            Row(k + 1, row + [""] * (width - len(row))) for k, row in enumerate(cells) if any(row)
        ]
        delimiter = ""
    else:
        text, guessed = decode(content, name, encoding)
        rows, delimiter = split(text, name, delimiter)
        if guessed:
            notes.append(f"The file is not Unicode; it was read as {guessed} (see --encoding).")
    if not rows:
        raise FileError(name, "the file is empty")
    start = _find_header(rows, is_header, delimiter, name)
    header, body = rows[start], [row for row in rows[start + 1 :] if row.cells != rows[start].cells]
    while len(header.cells) > 1 and body and _is_remark(body[-1], header):
        notes.append(f"Line {body.pop().line}, below the table, was taken for a remark.")
    if not body:
        raise FileError(f"{name}, line {header.line}", "there are no rows below this header")
    return Sheet(name, *_rectangle(header, body, name), delimiter, decimal, notes)


def folded(name: str) -> str:
    """A name without the differences of case, spacing and Unicode form that people do not see."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _find_header(
    rows: list[Row], is_header: Callable[[Sequence[str]], bool] | None, delimiter: str, name: str
) -> int:
    width = usual_width([row for row in rows if len(row.cells) > 1] or rows)
    top = [row.cells for row in rows[:_MAX_TITLE_ROWS]]
    found = next((k for k, cells in enumerate(top) if is_header and is_header(cells)), None)
    if found is None:
        # A title fills few of the columns. A header may leave out the first, above the row names.
        filled = [sum(map(bool, cells[1:])) + 1 for cells in top]
        full = [k for k, count in enumerate(filled) if 2 * count > median_high(filled)]
        words = list(takewhile(lambda k: not any(map(readings, top[k])), full))
        # Words that repeat in their row are units, and those that repeat below are data. Both are
        # then refused by their line.
        names = [k for k in words if _could_be_names(top[k], top[k + 1 :])]
        found = names[-1] if names else full[0]
        if not words and not _differs_from_data(rows[found:]):
            raise FileError(
                f"{name}, line {rows[found].line}",
                "the first row of the table must name its columns, but it looks like data",
            )
    if delimiter.isspace() and len(rows[found].cells) == width - 1:
        rows[found].cells.insert(0, "")  # Nothing marks the empty corner above the row names.
    return found


def _could_be_names(cells: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    filled = [cell for cell in cells if cell]
    if len(set(filled)) < len(filled) or any(map(is_empty, filled)):
        return False
    others = (row for row in below if row != cells)
    return not any(a and a == b for row in others for a, b in zip(cells, row, strict=False))


def _differs_from_data(rows: Sequence[Row]) -> bool:
    """Whether the first row has a word, or nothing, above a number."""
    below = rows[1].cells if len(rows) > 1 else []
    return any(readings(b) and not readings(a) for a, b in zip(rows[0].cells, below, strict=False))


def _is_remark(row: Row, header: Row) -> bool:
    """A line of prose, and not a row that was cut short."""
    first, *others = row.cells
    sentence = first[:1].isalpha() and (" " in first or first.endswith(":"))
    prose = sentence or first.startswith(("*", "†", "#", "("))
    tabular = len(row.cells) == len(header.cells) and any(others)
    return prose and not tabular


def _rectangle(header: Row, body: list[Row], name: str) -> tuple[Row, list[Row]]:
    """Check every row's width, and drop the columns at the right that are wholly empty."""
    width = max(k for k, cell in enumerate(header.cells) if cell) + 1
    for row in body:
        short = len(row.cells) < width
        if short or any(row.cells[width:]):
            hint = (
                "write a dash for an empty cell" if short else "quote cells that hold the delimiter"
            )
            raise FileError(
                f"{name}, line {row.line}, column {min(len(row.cells), width) + 1}",
                f"the row has {len(row.cells)} cells, but the header on line {header.line} has "
                f"{width}; {hint}",
            )
    return Row(header.line, header.cells[:width]), [Row(r.line, r.cells[:width]) for r in body]
