"""Large text files. Arrow splits their regular lines and reads their plain decimals, exactly.

Every other line and cell goes to the code that reads small files, so both give the same table.
Arrays pass between Arrow and numpy as buffers: Arrow's own conversions would import pandas.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from gmpy2 import mpq
from pyarrow import csv

from ..files.numerals import Numerals
from ..files.reading import Page, Sheet
from ..files.splitting import usual_width
from .cells import SAMPLE, CellError, Cells, Objects
from .numbers import EXACT_POWER, LIMB_BITS, TYPED_DIGITS, Numbers, read_number, rounding_of

#: The last lines, which may be remarks, are read like the first.
_TAIL_LINES = 30
#: A column is read by its distinct cells if the first number of rows have at most the second.
_PROBED_ROWS = 10_000
_FEW_CELLS = 2_000
#: Arrow's decimals of 128 and 256 bits have these many digits.
_DECIMAL_TYPES = {38: pa.decimal128, 76: pa.decimal256}
#: Long decimals are converted in pieces that fit the cache.
_PIECE_ROWS = 1 << 16


@dataclass(frozen=True)
class Bulk:
    """The regular lines of a file as columns of text, and the others as they are."""

    columns: list[pa.ChunkedArray]
    numbers: np.ndarray
    irregular: dict[int, str]

    @staticmethod
    def of(data: bytes, top: int, page: Page, head: Sheet) -> "Bulk | None":
        """``page`` and ``head`` were read from the ``top`` lines. None if Arrow cannot help."""
        if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
            data = re.sub(rb"\r*\n|\r", b"\n", data)
        delimiter = "\t" if page.delimiter.startswith(" ") else page.delimiter
        lines = _lines(data.replace(b"\f", b""))
        regular = _regular(lines, data, page.delimiter, page.lines.get(head.header.line, ""))
        regular[:top] = regular[-_TAIL_LINES:] = False
        width = usual_width([row for row in page.rows if row.line >= head.rows[0].line])
        if not regular.any() or not delimiter.isascii() or width < len(head.header.cells):
            return None
        text = _bytes(lines, regular, page.delimiter)
        uneven: list[int] = []

        def skip(row: csv.InvalidRow) -> str:
            uneven.append(row.number - 1)
            return "skip"

        names = [str(k) for k in range(width)]
        table = csv.read_csv(
            pa.BufferReader(text),
            csv.ReadOptions(
                column_names=names, use_threads=False, block_size=max(1 << 20, 1000 * width)
            ),
            csv.ParseOptions(
                delimiter=delimiter, invalid_row_handler=skip, ignore_empty_lines=False
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
        regular[np.flatnonzero(regular)[uneven]] = False
        columns = table.columns
        if b" " in data or (b"\t" in data and delimiter != "\t") or not data.isascii():
            columns = [pc.utf8_trim_whitespace(column) for column in columns]
        beyond = columns[len(head.header.cells) :]
        if not table.num_rows or any(pc.max(pc.binary_length(c)).as_py() for c in beyond):
            return None
        others = np.flatnonzero(~regular)
        texts = [line.rstrip("\r\n") for line in lines.take(_arrow(others)).to_pylist()]
        irregular = dict(zip((others + 1).tolist(), texts, strict=True))
        return Bulk(columns[: len(head.header.cells)], np.flatnonzero(regular) + 1, irregular)

    def joined(self, sheet: Sheet) -> tuple[list[Cells], np.ndarray]:
        """The columns with the rows of a sheet in their places, and each row's line."""
        numbers = np.concatenate([self.numbers, [row.line for row in sheet.rows]])
        order = np.argsort(numbers, kind="stable")
        places, columns = _arrow(order), list[Cells]()
        for cells in zip(*(row.cells for row in sheet.rows), strict=True):
            chunks = [*self.columns.pop(0).chunks, _texts(cells)]
            texts = Texts(pa.concat_arrays(chunks).take(places))
            del chunks
            few = (
                len(texts) > _PROBED_ROWS
                and len(pc.unique(texts.array[:_PROBED_ROWS])) <= _FEW_CELLS
            )
            columns.append(texts.objects() if few else texts)
        pa.default_memory_pool().release_unused()
        return columns, numbers[order].astype(np.int32)


@dataclass(frozen=True, eq=False)
class Texts(Cells):
    """A column of text with many distinct cells."""

    array: pa.StringArray
    parse: Numerals | None = None

    def __len__(self) -> int:
        return len(self.array)

    def take(self, rows: np.ndarray) -> "Texts":
        return replace(self, array=self.array.take(_arrow(rows)))

    def objects(self) -> Objects:
        encoded = self.array.dictionary_encode()
        return Objects(_numpy(encoded.indices).copy(), encoded.dictionary.to_pylist(), self.parse)

    def read_by(self, parse: Numerals) -> "Texts":
        return replace(self, parse=parse)

    def search(self, pattern: str) -> np.ndarray:
        rows = self._odd
        found = pc.match_substring_regex(self.take(rows).array, pattern, ignore_case=True)
        return rows[_numpy(found)]

    def missing(self) -> np.ndarray:
        missing = np.zeros(len(self), dtype=bool)
        if len(self._odd):
            missing[self._odd] = self.take(self._odd).objects().missing()
        return missing

    def doubles(self) -> np.ndarray:
        return self._doubles

    def numbers(self, name: str) -> Numbers:
        plain, doubles = self._plain(strict=True), self._doubles
        (places, power), largest = _places(plain), float(np.abs(doubles).max())
        if power > min(_DECIMAL_TYPES) or not np.isfinite(largest):
            return self.objects().numbers(name)
        digits = places + len(f"{largest:.0f}") - (largest < 0.5)
        size = max(digits, pc.max(pc.binary_length(plain)).as_py())
        if digits <= TYPED_DIGITS and places <= EXACT_POWER:
            values = np.rint(doubles * 10.0**places)
        elif precision := min((most for most in _DECIMAL_TYPES if most >= size), default=0):
            values = _limbs(plain, _DECIMAL_TYPES[precision](precision, places), digits)
        else:
            return self.objects().numbers(name)
        rounding = rounding_of(plain[:SAMPLE].to_pylist())
        return Numbers(name, values, mpq(1, 10**places), rounding).with_step()

    @cached_property
    def _mark(self) -> str:
        return self.parse.plain_mark() if self.parse else ""

    @cached_property
    def _odd(self) -> np.ndarray:
        """The rows that do not hold a plain decimal."""
        mark = re.escape(self._mark)
        figures = rf"(?:[0-9]+{mark}?[0-9]*|{mark}[0-9]+)" if mark else "[0-9]+"
        plain = pc.match_substring_regex(self.array, rf"^[+-]?{figures}(?:[eE][+-]?[0-9]{{1,3}})?$")
        return np.flatnonzero(~_numpy(plain))

    @cached_property
    def _doubles(self) -> np.ndarray:
        return _numpy(pc.cast(self._plain(strict=False), pa.float64()))

    def _plain(self, strict: bool) -> pa.StringArray:
        """Every cell as a plain decimal. One that is no number is an error, or else NaN."""
        array = pc.replace_substring(self.array, ",", ".") if self._mark == "," else self.array
        if not len(self._odd):
            return array
        odd, texts = self.take(self._odd).objects(), []
        for k, value in enumerate(odd.values):
            try:
                read_number(number := odd.parsed(value))
            except ValueError as error:
                if strict:
                    raise CellError(
                        int(self._odd[(odd.codes == k).argmax()]), f": {error}"
                    ) from error
                number = "nan"
            texts.append(str(number))
        places = np.arange(len(self))
        places[self._odd] = len(self) + odd.codes
        return pa.concat_arrays([array, _texts(texts)]).take(_arrow(places))


def _lines(data: bytes) -> pa.LargeStringArray:
    """Each line with its end, without a copy."""
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1
    offsets = np.concatenate([[0], ends, [len(data)]]).astype(np.int64)
    return pa.LargeStringArray.from_buffers(
        len(ends) + 1, pa.py_buffer(offsets), pa.py_buffer(data)
    )


def _regular(lines: pa.Array, data: bytes, delimiter: str, header: str) -> np.ndarray:
    """The lines that have a digit, no #, and quotation marks only around whole cells."""
    regular = _numpy(pc.match_substring_regex(lines, "^[^0-9#`]*[0-9]|^[ \t]*[^ \t#`].*[0-9]"))
    if re.search(r"\d", header):
        regular &= ~_numpy(pc.starts_with(lines, header))
    if b'"' in data:
        spaced = delimiter.startswith(" ")
        sign = r" \t" if spaced else f"\\x{{{ord(delimiter):x}}}"
        cell = rf'(?:"(?:[^"{sign * spaced}]|"")*"|[^"{sign}]*)'
        regular &= _numpy(pc.match_substring_regex(lines, rf"^{cell}(?:[{sign}]{cell})*\r?\n?$"))
        inside = np.cumsum(_numpy(pc.count_substring(lines, '"'))) % 2 == 1
        regular &= ~inside  # A quoted cell may run over several lines.
    return regular


def _bytes(lines: pa.Array, chosen: np.ndarray, delimiter: str) -> pa.Buffer:
    """Some lines as one text, with tabs in place of runs of spaces."""
    first, last = int(chosen.argmax()), len(chosen) - int(chosen[::-1].argmax())
    whole = chosen[first:last].all()
    lines = lines[first:last] if whole else lines.take(_arrow(np.flatnonzero(chosen)))
    if delimiter.startswith(" "):
        lines = pc.replace_substring_regex(lines, r"^[ \t]+|[ \t\r]+(\n)", r"\1")
        if delimiter == " " and not pc.any(pc.match_substring_regex(lines, r"  |\t")).as_py():
            lines = pc.replace_substring(lines, " ", "\t")
        else:
            lines = pc.replace_substring_regex(lines, rf"(?:\t|{delimiter})[ \t]*| \t[ \t]*", "\t")
    offsets = np.frombuffer(lines.buffers()[1], np.int64)[lines.offset :]
    return lines.buffers()[2][int(offsets[0]) : int(offsets[len(lines)])]


def _places(plain: pa.StringArray) -> tuple[int, int]:
    """The most decimal places among plain decimals, and the largest exponent."""
    ends, points = _numpy(pc.binary_length(plain)).copy(), _numpy(pc.find_substring(plain, "."))
    marks = np.maximum(*(_numpy(pc.find_substring(plain, letter)) for letter in "eE"))
    exponents = np.zeros(len(plain), dtype=np.int32)
    if len(rows := np.flatnonzero(marks >= 0)):
        tails = pc.list_flatten(pc.split_pattern(pc.ascii_lower(plain.take(_arrow(rows))), "e"))
        powers = tails.take(_arrow(np.arange(1, 2 * len(rows), 2)))
        exponents[rows], ends[rows] = _numpy(pc.cast(powers, pa.float64())), marks[rows]
    places = np.where(points < 0, 0, ends - points - 1) - exponents
    return max(0, int(places.max())), int(exponents.max())


def _limbs(plain: pa.StringArray, decimal: pa.DataType, digits: int) -> np.ndarray:
    """Arrow's integers in two's complement, cut into limbs of which the highest has the sign."""
    count = -(-(10**digits).bit_length() // LIMB_BITS)
    limbs = np.empty((count, len(plain)))
    for start in range(0, len(plain), _PIECE_ROWS):
        piece = pc.cast(plain[start : start + _PIECE_ROWS], decimal)
        words = np.frombuffer(piece.buffers()[1], "<u8", len(piece) * decimal.bit_width // 64)
        words = words.reshape(len(piece), -1)
        signs = (words[:, -1].view(np.int64) >> 63).view(np.uint64)
        for k in range(count):
            word, shift = divmod(k * LIMB_BITS, 64)
            above = words[:, word + 1] if word + 1 < words.shape[1] else signs
            bits = words[:, word] >> np.uint64(shift)
            bits = (bits | above << np.uint64(64 - shift) if shift else bits).view(np.int64)
            limbs[k, start : start + len(piece)] = (
                bits if k == count - 1 else bits & (1 << LIMB_BITS) - 1
            )
    return limbs.T


def _numpy(array: pa.Array) -> np.ndarray:
    if array.type == pa.bool_():
        return _numpy(pc.cast(array, pa.int8())).astype(bool)
    kind = np.dtype("float64" if array.type == pa.float64() else str(array.type))
    return np.frombuffer(array.buffers()[1] or b"", kind, len(array), array.offset * kind.itemsize)


def _arrow(rows: np.ndarray) -> pa.Int64Array:
    buffer = pa.py_buffer(np.ascontiguousarray(rows, dtype=np.int64))
    return pa.Array.from_buffers(pa.int64(), len(rows), [None, buffer])


def _texts(cells: Sequence[str]) -> pa.StringArray:
    encoded = [cell.encode() for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)]).astype(np.int32)
    return pa.StringArray.from_buffers(
        len(cells), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))
    )
