"""From text to rows of cells, with the delimiter found from the text itself."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from .source import FileError

#: In order of preference. Two spaces stand for aligned columns, whose cells may hold single ones.
DELIMITERS = {
    "tab": "\t",
    "semicolon": ";",
    "comma": ",",
    "bar": "|",
    "aligned": "  ",
    "space": " ",
}

#: The delimiter is judged on these many lines.
_SAMPLE_LINES = 400
_RULE = re.compile(r"[\s|+:]*[-=_─]{3}[-=_─\s|+:]*")


class Row(NamedTuple):
    line: int
    cells: list[str]


def split(text: str, name: str, delimiter: str | None) -> tuple[list[Row], str]:
    """The rows that are not blank, comments or rules; and the delimiter."""
    lines = re.split(r"\r*\n|\r", text)
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):  # Excel's hint
        lines[0], delimiter = "", delimiter or declared[1]
    delimiter = delimiter or _detect(lines[:_SAMPLE_LINES])
    rows = list(_rows(lines, delimiter))
    for row in rows:
        if not row.cells:
            raise FileError(
                f"{name}, line {row.line}",
                "a quotation mark is not closed or is out of place, or a cell is far too long",
            )
    return rows, delimiter


def usual_width(rows: Sequence[Row]) -> int:
    """The most frequent number of cells in a row; the larger of equally frequent ones."""
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda width: (counts[width], width), default=0)


def _detect(lines: Sequence[str]) -> str:
    """The delimiter whose even rows begin first. A wrong one does not fit the header."""
    best: tuple[float, str] = (float("inf"), ",")
    for delimiter in DELIMITERS.values():
        rows = list(_rows(lines, delimiter))
        wide = [row for row in rows if len(row.cells) > 1]
        width = usual_width(wide)
        if delimiter.isspace() and any(c[-1:] in (",", ";") for r in wide[-3:] for c in r.cells):
            continue  # These spaces only follow the real delimiter.
        pairs = (a for a, b in pairwise(rows) if len(a.cells) == len(b.cells) == width)
        first = next(pairs, wide[0] if wide else None)
        if first and 2 * len(wide) > sum(row.line >= first.line for row in rows):
            best = min(best, (first.line, delimiter), key=lambda candidate: candidate[0])
    return best[1]


def _rows(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    """A row that cannot be split has no cells, and ends the text."""
    spaced = delimiter.startswith(" ")
    if spaced:
        lines = [line.replace("\t", "  ").strip() for line in lines]
    if delimiter == "  ":
        lines, delimiter = [re.sub(r"  +", "\t", line) for line in lines], "\t"
    kept = ("\n" if _is_decoration(line) else _tightened(line, delimiter) + "\n" for line in lines)
    reader = csv.reader(kept, delimiter=delimiter, skipinitialspace=True, strict=True)
    start = 1
    try:
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                yield Row(start, stripped)
            start = reader.line_num + 1
    except csv.Error:
        yield Row(start, [])


def _is_decoration(line: str) -> bool:
    return line.startswith(("# ", "##", "```")) or line == "#" or bool(_RULE.fullmatch(line))


def _tightened(line: str, delimiter: str) -> str:
    """Without the spaces after a closing quotation mark, which strict CSV forbids."""
    if '" ' not in line or delimiter == " ":
        return line
    return re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', line)
