"""Users' data in any container, as named columns whose bad cells can be pointed at."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import mpmath
import numpy as np

from ..files.numerals import is_empty
from ..files.reading import folded
from ..numeric.convert import is_list, show
from .columns import Column, from_array, from_numbers, read_number

_BLOCK_ROWS = 2048


class Factor(NamedTuple):
    """A column of labels: each row's place in ``labels``, which are in order of appearance."""

    name: str
    codes: np.ndarray
    labels: list[str]

    def crossed(self, other: "Factor") -> "Factor":
        """The combinations that occur."""
        pairs = factor_of("", self.codes * len(other.labels) + other.codes)
        parts = (divmod(int(label), len(other.labels)) for label in pairs.labels)
        labels = [f"{self.labels[i]}:{other.labels[j]}" for i, j in parts]
        return Factor(f"{self.name}:{other.name}", pairs.codes, labels)

    def members(self) -> list[np.ndarray]:
        """The rows of each level."""
        small = self.codes.astype(np.min_scalar_type(len(self.labels)))  # sorts in linear time
        return np.split(np.argsort(small, kind="stable"), np.cumsum(np.bincount(small))[:-1])


def _row_number(row: int) -> str:
    return f"row {row + 1}"


@dataclass(frozen=True)
class Frame:
    names: list[str]
    arrays: list[np.ndarray]
    #: The columns that their container declares to be categorical.
    categorical: frozenset[int] = frozenset()
    #: The name of a row in messages.
    locate: Callable[[int], str] = _row_number
    #: Reads a cell of text as a number. A file brings its own, which knows its decimal mark.
    parse: Callable[[str], Any] = str
    #: The rows that were dropped for missing cells, and the places of the others.
    dropped: int = 0
    origins: np.ndarray | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.arrays[0])

    def find(self, name: object) -> int:
        """A column by its name, in any case if that leaves no doubt."""
        text = str(name)
        matches = [k for k, own in enumerate(self.names) if own == text]
        matches = matches or [k for k, own in enumerate(self.names) if folded(own) == folded(text)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise ValueError(f"there are {len(matches)} columns named {show(text)}")
        listed = ", ".join(map(show, self.names[:30]))
        raise ValueError(f"there is no column named {show(text)}; there are {listed}")

    def with_column(self, name: str, values: Any) -> "Frame":
        array = _as_array(values)
        if array.ndim != 1 or len(array) != len(self):
            raise ValueError(
                f"{name} must have one entry for each of the {len(self)} rows; got {len(array)}"
            )
        return replace(self, names=[*self.names, name], arrays=[*self.arrays, array])

    def complete(self, used: Sequence[int], drop_missing: bool) -> "Frame":
        """The rows that have no missing cell in some columns. Others are refused, or dropped."""
        gaps = np.zeros(len(self), dtype=bool)
        for k in used:
            missing = _missing(self.arrays[k])
            if missing.any() and not drop_missing:
                raise ValueError(
                    f"{self._place(int(missing.argmax()), k)} is missing; to leave such rows "
                    "out, use drop_missing=True or --drop-missing"
                )
            gaps |= missing
        if gaps.all():
            raise ValueError("every row has a missing cell")
        if not gaps.any():
            return self
        kept = np.flatnonzero(~gaps)
        return replace(
            self, arrays=[a[kept] for a in self.arrays], dropped=int(gaps.sum()), origins=kept
        )

    def numbers(self, k: int) -> Column:
        array, name = self.arrays[k], self.names[k]
        if array.dtype.kind in "iuf":
            if array.dtype.kind == "f" and not (finite := np.isfinite(array)).all():
                raise ValueError(f"{self._place(int(finite.argmin()), k)} is infinite")
            return from_array(name, array)
        given, exact = [], []
        for row, value in enumerate(array.tolist()):
            try:
                given.append(self.parse(value) if isinstance(value, str) else value)
                exact.append(read_number(given[-1]))
            except (ValueError, TypeError) as error:
                raise ValueError(f"{self._place(row, k)}: {error}") from error
        return from_numbers(name, given, exact)

    def factor(self, k: int) -> Factor:
        factor = factor_of(self.names[k], self.arrays[k])
        spellings: dict[str, str] = {}
        for label in factor.labels:
            # Single letters, and the genotypes Aa and AA, do differ by case alone.
            key = folded(label).rstrip(".,;")
            if len(key) > 2 and (other := spellings.setdefault(key, label)) != label:
                raise ValueError(
                    f"column {show(factor.name)} has the labels {show(other)} and {show(label)}, "
                    "which differ only in case, spacing or a final stop; spell them alike"
                )
        return factor

    def is_labels(self, k: int) -> bool:
        """Whether a column is categorical. One stray word among numbers does not make it so."""
        array = self.arrays[k]
        if k in self.categorical or array.dtype.kind in "iuf":
            return k in self.categorical
        present = array[~_missing(array)].tolist()
        words = sum(
            isinstance(v, bool) or (isinstance(v, str) and v.strip()[:1].isalpha()) for v in present
        )
        return 2 * words > len(present)

    def _place(self, row: int, k: int) -> str:
        origin = row if self.origins is None else int(self.origins[row])
        return f"{self.locate(origin)}, column {shown_name(self.names[k])}"


def shown_name(name: str) -> str:
    return name if name.isdigit() else show(name)


def as_frame(data: Any, name: str) -> Frame:
    """Nested lists, an array, a matrix, a pandas or polars frame, or a mapping of columns.

    Columns without names are numbered from 1, and so are rows.
    """
    if isinstance(data, Frame):
        return data
    categorical: frozenset[int] = frozenset()
    if isinstance(data, Mapping):
        names, arrays = list(map(str, data)), [_as_array(column) for column in data.values()]
    elif hasattr(data, "columns") and hasattr(data, "dtypes"):
        names = list(map(str, data.columns))
        series = (
            data.get_columns() if hasattr(data, "get_columns") else [s for _, s in data.items()]
        )
        arrays = list(map(_as_array, series))
        categorical = frozenset(
            k for k, s in enumerate(series) if str(s.dtype).lower().startswith(("categor", "enum"))
        )
    elif is_list(data):
        arrays = _columns(data, name)
        names = list(
            getattr(getattr(data, "dtype", None), "names", None)
            or map(str, range(1, len(arrays) + 1))
        )
    else:
        raise TypeError(
            f"{name} must be a table with one row for each observation; got {show(data)}"
        )
    if not arrays or any(array.ndim != 1 for array in arrays) or not len(arrays[0]):
        raise ValueError(f"{name} must be a table with at least one row and one column")
    if len({len(array) for array in arrays}) > 1:
        raise ValueError(
            f"the columns of {name} must have the same length; got {[len(a) for a in arrays]}"
        )
    return Frame(names, arrays, categorical)


def factor_of(name: str, array: np.ndarray) -> Factor:
    if array.dtype.kind in "iufb":
        narrow = array.dtype.kind == "i" and abs(int(array.min())) + abs(int(array.max())) < 2**15
        keys = array.astype(np.int16) if narrow else array  # These sort in linear time.
        levels, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        order = np.argsort(first)
        return Factor(name, np.argsort(order)[inverse], [str(level) for level in levels[order]])
    places: dict[Any, int] = {}
    cells = (value.strip() if isinstance(value, str) else value for value in array.tolist())
    codes = np.fromiter(
        (places.setdefault(value, len(places)) for value in cells), np.int64, len(array)
    )
    return Factor(name, codes, [str(level) for level in places])


def _columns(data: Any, name: str) -> list[np.ndarray]:
    if isinstance(data, np.ndarray) and data.dtype.names:
        return [_as_array(data[column]) for column in data.dtype.names]
    if isinstance(data, np.ndarray) or hasattr(data, "to_numpy"):
        array = _as_array(data)
        return [array] if array.ndim == 1 else list(_transposed(array))
    rows = data.tolist() if isinstance(data, mpmath.matrix) or hasattr(data, "tolist") else data
    rows = [list(row) if is_list(row) else [row] for row in rows]
    for k, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ValueError(
                f"row {k + 1} of {name} has {len(row)} cells, but row 1 has {len(rows[0])}"
            )
    return [_as_array(column) for column in zip(*rows, strict=True)]


def _transposed(array: np.ndarray) -> np.ndarray:
    """With each column in one piece of memory. Copying by blocks keeps both sides in the cache."""
    if array.ndim != 2 or array.flags.f_contiguous:
        return array.T
    columns = np.empty(array.shape[::-1], dtype=array.dtype)
    for start in range(0, len(array), _BLOCK_ROWS):
        columns[:, start : start + _BLOCK_ROWS] = array[start : start + _BLOCK_ROWS].T
    return columns


def _as_array(values: Any) -> np.ndarray:
    """A numeric array as it is; anything else as objects, so that nothing is rounded."""
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        return np.where(values.mask, None, values.data.astype(object))  # type: ignore[call-overload]
    if hasattr(values, "to_numpy") or isinstance(values, np.ndarray):
        return np.asarray(values.to_numpy() if hasattr(values, "to_numpy") else values)
    if not is_list(values):
        raise TypeError(f"a column must be a list; got {show(values)}")
    return np.fromiter(values, dtype=object)


def _missing(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind in "iufb":
        return np.isnan(array)
    cells = array.tolist()
    try:  # Labels repeat, so it is quicker to look at each only once.
        if not any(map(_is_missing, set(cells))):
            return np.zeros(len(cells), dtype=bool)
    except TypeError:  # A cell is itself a list; reading it as a number will say so.
        pass
    return np.fromiter(map(_is_missing, cells), dtype=bool)


def _is_missing(value: Any) -> bool:
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    if isinstance(value, str):
        return is_empty(value)
    # pandas.NA and NaT, and the NaNs of Decimal and mpmath, are told by how they print.
    return not isinstance(value, int) and str(value) in ("None", "<NA>", "NaT", "NaN", "nan")
