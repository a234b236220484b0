"""Writing files whole, and keeping text as text in every format."""

import csv
import html
import io
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..laws.parameters import one_of
from ..numeric.convert import show
from .numerals import readings
from .source import FileError

Rows = Sequence[Sequence[str]]

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    **{character: "\\" + character for character in "&%$#_{}"},
}


def check_writable(path: str | os.PathLike) -> None:
    """Refuse at once a path that would fail only after a long run."""
    target = Path(path).resolve()
    if target.is_dir():
        raise FileError(os.fsdecode(path), "this is a folder; name a file")
    if not target.parent.is_dir():
        raise FileError(os.fsdecode(path), "its folder does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise FileError(os.fsdecode(path), "it cannot be written")


def format_for(path: str | os.PathLike, format: str | None, formats: Mapping[str, str]) -> str:
    if format is not None:
        return one_of(format, "format", list(formats))
    for name, ending in formats.items():
        if Path(path).suffix.lower() == ending:
            return name
    raise ValueError(
        f"the file must end in {', '.join(formats.values())}, or a format must be given; "
        f"got {show(os.fspath(path))}"
    )


def write_whole(path: str | os.PathLike, content: str | bytes) -> None:
    """Replace a file in one step, so that it is never seen half written."""
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    if Path(path).exists() and not Path(path).is_file():  # a device or a pipe
        Path(path).write_bytes(data)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".neardist-{secrets.token_hex(6)}.part")
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def printable(text: str) -> str:
    """Text without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def as_csv(rows: Iterable[Sequence[str]]) -> str:
    """CSV in which no cell is a formula to a spreadsheet."""

    def inert(cell: str) -> str:
        formula = cell.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"[-+\d./e ]+", cell)
        return "'" + printable(cell) if formula else printable(cell)

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([inert(c) for c in row] for row in rows)
    return buffer.getvalue()


def as_text(rows: Rows) -> str:
    """Aligned columns under a header."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return "\n".join(lines) + "\n"


def as_rst(rows: Rows) -> str:
    """A reST list table with one header row. Its cells must have gone through `rst_text`."""
    items = ("   * - " + "\n     - ".join(row) for row in rows)
    return re.sub(
        r" +\n", "\n", ".. list-table::\n   :header-rows: 1\n\n" + "\n".join(items) + "\n"
    )


def rst_text(text: str) -> str:
    escaped = re.sub(r"([\\*`|<>\[]|_(?!\w)|:(?=:))", r"\\\1", printable(text))
    return "\\" + escaped if re.match(r"([-+.:#]+|\w+[.)])( |$)", escaped) else escaped


def as_latex(rows: Rows) -> str:
    """A tabular that needs no package."""

    def cell(text: str) -> str:
        if readings(text) and (number := re.fullmatch(r"(-?[\d.]+)(?:e(-?\d+))?", text)):
            return rf"${number[1]} \times 10^{{{number[2]}}}$" if number[2] else f"${text}$"
        return "".join(_LATEX.get(character, character) for character in printable(text))

    header, *body = (" & ".join(map(cell, row)) + r" \\" for row in rows)
    lines = [rf"\begin{{tabular}}{{{'r' * len(rows[0])}}}", r"\hline", header, r"\hline", *body]
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def html_text(text: str) -> str:
    """Escaped for HTML. A notebook would also read dollars as LaTeX, unless each stands alone."""
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def as_html(rows: Rows, caption: str = "", *, escaped: bool = False) -> str:
    def line(row: Sequence[str], tag: str) -> str:
        cells = (cell if escaped else html_text(cell) for cell in row)
        return (
            "<tr>" + "".join(f'<{tag} style="text-align:left">{c}</{tag}>' for c in cells) + "</tr>"
        )

    title = f"<p>{html_text(caption)}</p>" if caption else ""
    return f"{title}<table>{line(rows[0], 'th')}{''.join(line(r, 'td') for r in rows[1:])}</table>"
