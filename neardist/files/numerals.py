"""Numbers as they are printed. They are read as `Decimal`, which keeps trailing zeros."""

import re
from collections.abc import Iterable
from decimal import Decimal

from ..numeric.convert import MAX_EXPONENT, MAX_TEXT_LENGTH, show

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys("\xa0\u2002\u2007\u2009\u200a\u202f", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060")
    | dict(zip("０１２３４５６７８９．’", "0123456789.'", strict=True))
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_NUMBER = re.compile(
    r"""(?P<sign>[+-]?) \ ?
    (?P<figures> [.,]? \d (?: [\d.,' ]* \d )? \.? )
    (?: \ ? [ed] \ ? (?P<e>[+-]?\d+)
      | \ ? (?: [x×*·⋅] | \\times | \\cdot ) \ ? 10 \ ?
        (?: (?: \^ | \*\* ) \ ? [{(]? (?P<power>[+-]?\d+) [})]? | (?P<flat>[+-]\d+) )
      | \ ? \( (?P<bracket>[+-]?\d+) \)
      | \ ? (?P<percent>%)
    )?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
#: Whole part and decimals, each grouped or not, for a decimal point and for a decimal comma.
_FIGURES = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{mark}]((?:\d{{3,5}} )*\d*))?", re.ASCII
    )
    for mark, group in ((".", ","), (",", "."))
}
_EMPTY = {"", "-", "--", "---", ".", "..", "...", "…", "?", "na", "n/a", "#n/a", "nan", "null"}

DECIMAL_MARKS = {"point": ".", "comma": ","}


def is_empty(text: str) -> bool:
    """Whether a cell is blank, a dash, or one of the usual words for a missing value."""
    return text.translate(_SIGNS).strip().lower() in _EMPTY


def readings(text: str) -> dict[str, Decimal]:
    """What a text means with each decimal mark for which it is a number."""
    if len(text) > MAX_TEXT_LENGTH:
        return {}
    # Spreadsheets keep trailing zeros as '0.050 or ="0.050"; LaTeX has dollars.
    text = re.sub(r"^'|^=\"(.*)\"$|^\$(.*)\$$", r"\1\2", text.translate(_SIGNS).strip())
    text = re.sub(r"(?<=10)[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+$", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), text)
    if not (match := _NUMBER.fullmatch(text)):
        return {}
    scientific = match["e"] or match["power"] or match["flat"] or match["bracket"]
    power = scientific or "0"
    if len(power) > 12 or abs(int(power)) > MAX_EXPONENT:
        return {}
    exponent = -2 if match["percent"] else int(power)
    found = {}
    for mark, pattern in _FIGURES.items():
        parts = pattern.fullmatch(match["figures"])
        # A number with an exponent has no thousands, so its one mark is the decimal one.
        if parts and not (scientific and re.search(r"[.,]", parts[1])):
            units, decimals = (re.sub(r"\D", "", part) for part in parts.groups(""))
            found[mark] = Decimal(f"{match['sign']}{units}{decimals}e{exponent - len(decimals)}")
    return found


class Numerals:
    """Reads the numbers of one file, whose other numbers decide what 1,234 and 1.234 mean."""

    def __init__(self, texts: Iterable[str], delimiter: str, decimal: str | None) -> None:
        self._given = DECIMAL_MARKS[decimal] if decimal else None
        self._delimiter = delimiter
        self._seen: set[str] = set()
        for text in () if decimal else texts:
            news = any(mark in text for mark in {".", ","} - self._seen)
            if news and len(options := readings(text)) == 1:
                self._seen.update(options)

    @property
    def decimal_comma(self) -> bool:
        return self._given == "," or self._seen == {","}

    def __call__(self, text: str) -> Decimal:
        """The number, or ``ValueError`` with the cause."""
        if self._given != "," and "," not in self._seen and _PLAIN.fullmatch(text):
            return Decimal(text)
        options = readings(text)
        if self._given and options:
            if self._given not in options:
                raise ValueError(f"{show(text)} does not have the decimal mark that was given")
            return options[self._given]
        if not options:
            raise ValueError(f"{show(text)} is not a number")
        if len(set(options.values())) == 1:
            return options.popitem()[1]
        if mark := self._mark_for(text):
            return options[mark]
        raise ValueError(
            f"{show(text)} could be {options['.']} or {options[',']}; "
            "say which with --decimal point or --decimal comma"
        )

    def _mark_for(self, text: str) -> str | None:
        if "." in text:
            return None if "," in self._seen else "."
        if self._seen == {"."}:
            return None if self._delimiter == ";" else "."
        return "," if self._seen == {","} or (not self._seen and self._delimiter == ";") else None
