"""The top of a printed table: its caption, its header, and the names in them."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..files.headers import folded
from ..files.numerals import is_infinity, is_number, is_word, without_footnote
from ..files.reading import Sheet
from ..files.splitting import Row, usual_width
from ..laws.registry import LAWS, Entry
from .cells import SETTINGS, columns_of

#: The version of the CSV that `tabulate` writes, and the column that holds it.
FORMAT = 1
FORMAT_COLUMN = "neardist_format"

KNOWN = {
    "printed",
    "law",
    FORMAT_COLUMN,
    *SETTINGS,
    *(n for e in LAWS.values() for n in e.parameters),
}
_ALIASES = {"probability": "prob"}


def column_name(title: str) -> str:
    name = re.sub(r"[ -]", "_", folded(title).lstrip("#").strip())
    return _ALIASES.get(name, name)


def unmarked(sheet: Sheet) -> Sheet:
    """Without the marks of footnotes on its numbers."""
    header, *rows = (
        Row(line, list(map(without_footnote, cells))) for line, cells in [sheet.header, *sheet.rows]
    )
    if marked := [
        str(new.line)
        for new, old in zip([header, *rows], [sheet.header, *sheet.rows], strict=True)
        if new != old
    ]:
        sheet.notes.append(f"Lines whose footnote marks were passed over: {', '.join(marked)}.")
    return replace(sheet, header=header, rows=rows)


def caption(sheet: Sheet, law: Entry | None) -> tuple[Entry | None, dict[str, str]]:
    """The law and the constants in the caption that `tabulate` writes above a wide table."""
    for title in sheet.titles:
        name, _, rest = (sheet.delimiter or " ").join(title.cells).partition(": ")
        if name in LAWS and law in (None, LAWS[name]):
            stated = dict(re.findall(r"(\w+) = ([^,]+)", rest))
            own = {column_name(cell.partition("=")[0]) for cell in sheet.header.cells}
            return LAWS[name], {
                k: v for k, v in stated.items() if k in columns_of(LAWS[name]).keys() - own
            }
    return law, {}


def find_header(top: Sequence[Row], wide: bool) -> int | None:
    width = usual_width([row for row in top if len(row.cells) > 1])
    found = [k for k, row in enumerate(top) if _is_header(row.cells, wide, width)]
    if wide and found[1:]:
        # A title such as "Table 2" passes for a header, unless a row like it follows.
        first, second = (top[k].cells[0] for k in found[:2])
        others = [top[k].cells[0] for k in found[2:]]
        titled = is_word(first) and column_name(first) not in KNOWN
        if (
            titled
            and is_word(second)
            and not is_infinity(second)
            and others[:1]
            and is_number(without_footnote(others[0]))
        ):
            return found[1]
    return found[0] if found else None


def _is_header(cells: Sequence[str], wide: bool, width: int) -> bool:
    """A row with the column printed, or one of parameters' names and values."""
    filled = [without_footnote(cell) for cell in cells if cell]
    named = [column_name(re.split(r"[\\/=]", cell)[0]) in KNOWN for cell in filled]
    if "printed" in map(column_name, filled):
        return all(named) or sum(named) > 1 or len(filled) < 4
    usable = [n or is_number(c) or is_infinity(c) for n, c in zip(named, filled, strict=True)]
    # Only a row that is as wide as the table has a corner, which may hold any word.
    corner = wide and len(cells) >= width and (len(filled) > 2 or all(cells[1:]) or not cells[0])
    full = len(cells) >= width - 1 and len(filled) > 1
    return full and sum(usable) >= len(filled) - corner and (wide or any(named))
