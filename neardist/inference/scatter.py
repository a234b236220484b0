"""Sums of squares and products, computed exactly.

Doubles are cut into slices of a few bits, whose products a floating-point matrix multiplication
adds without any rounding. So a million rows take a fraction of
a second, and neither the data's scale nor an offset costs a digit.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat, fmpz_mat
from gmpy2 import mpq

from ..numeric.convert import to_fmpq
from .columns import Column

#: A slice is an integer of at most 2^21 in size, so 2^11 products of two add to at most 2^53.
_SLICE_BITS = 21
_CHUNK_ROWS = 2048
#: These many chunks add to at most 2^62 in 64-bit integers.
_CHUNKS_PER_BLOCK = 512
#: Columns whose bits span more slices than this are converted to Python integers instead.
_MAX_SLICES = 8
#: So are those for which the power of two that scales them would be no double.
_MAX_EXPONENT = 990


class Scatter(NamedTuple):
    """The number of rows, the column sums (a row vector) and X′X."""

    n: int
    sums: fmpq_mat
    products: fmpq_mat

    def plus(self, other: "Scatter") -> "Scatter":
        return Scatter(self.n + other.n, self.sums + other.sums, self.products + other.products)

    def centred(self) -> fmpq_mat:
        """The sums of squares and products about the means."""
        return self.products - self.sums.transpose() * self.sums / self.n


def scatter(columns: Sequence[Column]) -> Scatter:
    return scatters(columns, [np.arange(len(columns[0].values))])[0]


def scatters(columns: Sequence[Column], groups: Sequence[np.ndarray]) -> list[Scatter]:
    """The sums over each group of rows."""
    ones = Column("", np.broadcast_to(1.0, len(columns[0].values)), mpq(1), 0.0)
    inner = range(1, len(columns) + 1)
    return [
        Scatter(len(rows), submatrix(gram, [0], inner), submatrix(gram, inner, inner))
        for rows, gram in zip(groups, cross_products([ones, *columns], groups), strict=True)
    ]


def cross_products(columns: Sequence[Column], groups: Sequence[np.ndarray]) -> Iterator[fmpq_mat]:
    """X′X over each group of rows."""
    exponents = _exponents(columns)
    for rows in groups:
        total = fmpq_mat(len(columns), len(columns))
        for start in range(0, len(rows), _CHUNK_ROWS * _CHUNKS_PER_BLOCK):
            block = rows[start : start + _CHUNK_ROWS * _CHUNKS_PER_BLOCK]
            sliced = None if exponents is None else _by_slices(columns, block, exponents)
            integers, units = sliced or _by_integers([column.take(block) for column in columns])
            scale = diagonal([to_fmpq(unit) for unit in units])
            total += scale * fmpq_mat(integers) * scale
        yield total


def submatrix(matrix: fmpq_mat, rows: Sequence[int], columns: Sequence[int]) -> fmpq_mat:
    return fmpq_mat(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])


def diagonal(entries: Sequence) -> fmpq_mat:
    matrix = fmpq_mat(len(entries), len(entries))
    for k, entry in enumerate(entries):
        matrix[k, k] = entry
    return matrix


def _by_integers(columns: Sequence[Column]) -> tuple[fmpz_mat, list[mpq]]:
    exact = [column.as_integers() for column in columns]
    matrix = fmpz_mat([column.values.tolist() for column in exact])
    return matrix * matrix.transpose(), [column.unit for column in exact]


def _exponents(columns: Sequence[Column]) -> np.ndarray | None:
    """The power of two above each column; None if the columns cannot be sliced."""
    if any(column.values.dtype == object for column in columns):
        return None
    exponents = np.frexp([max(c.values.max(), -c.values.min()) for c in columns])[1]
    return exponents if np.abs(exponents).max() <= _MAX_EXPONENT else None


def _by_slices(
    columns: Sequence[Column], rows: np.ndarray, exponents: np.ndarray
) -> tuple[fmpz_mat, list[mpq]] | None:
    size, count = len(columns), len(rows)
    factors = np.ldexp(1.0, _SLICE_BITS - exponents)[:, None]
    slices = np.empty((_MAX_SLICES * size, min(count, _CHUNK_ROWS)))
    sums = np.zeros((0, 0), dtype=np.int64)
    for start in range(0, count, _CHUNK_ROWS):
        rest = np.array([column.values[rows[start : start + _CHUNK_ROWS]] for column in columns])
        nonzero = np.count_nonzero(rest) if factors.min() < 1 else None
        with np.errstate(under="ignore"):
            rest *= factors
        if nonzero is not None and np.count_nonzero(rest) != nonzero:  # Something underflowed.
            return None
        for used in range(size, len(slices) + 1, size):
            rest -= np.rint(rest, out=slices[used - size : used, : rest.shape[1]])
            if used >= min(len(sums), 3 * size) and not rest.any():
                break
            rest *= 2.0**_SLICE_BITS
        else:
            return None
        if used > len(sums):
            sums = np.pad(sums, (0, used - len(sums)))
        stack = slices[:used, : rest.shape[1]]
        sums[:used, :used] += (stack @ stack.T).astype(np.int64)
    depth = len(sums) // size
    assemble = fmpz_mat(size, len(sums))
    for k in range(len(sums)):
        assemble[k % size, k] = 1 << _SLICE_BITS * (depth - 1 - k // size)
    units = [
        c.unit * mpq(2) ** (int(e) - _SLICE_BITS * depth)
        for c, e in zip(columns, exponents, strict=True)
    ]
    return assemble * fmpz_mat(sums.tolist()) * assemble.transpose(), units
