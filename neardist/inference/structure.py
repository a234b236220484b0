"""Tests of the structure of one covariance matrix.

``x`` has one row for each observation: nested lists, a numpy array, an mpmath matrix, or a pandas
or polars frame. ``columns`` chooses among its columns. Where means play no part, ``x`` may be a
covariance matrix, if ``n`` is given.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise, product
from typing import Any

from flint import fmpq, fmpq_mat

from ..data.account import listed
from ..data.containers import Data
from ..data.contrasts import read_contrasts
from ..data.selection import Groups, Names
from ..data.table import shown_name
from ..laws.parameters import MAX_VARIABLES, one_of
from ..numeric.convert import is_list, show, to_fmpq, whole
from ..statistics.block_equicorrelation import BlockEquicorrelation
from ..statistics.circularity import Circularity
from ..statistics.equicorrelation import Equicorrelation
from ..statistics.independence import Independence
from ..statistics.sphericity import Sphericity
from .likelihood import likelihood_ratio_test, ratio
from .rank import Variable, combined, require_full_rank
from .results import Result
from .samples import Sample, read_sample, require_observations
from .scatter import diagonal

_MEANS = {"zero": ", and the means are zero", "equal": ", and the means are equal", "free": ""}


def independence_test(
    x: Data,
    sizes: Sequence[Any] | None = None,
    *,
    columns: Names = None,
    n: int | None = None,
    drop_missing: bool = False,
    dps: int | None = None,
) -> Result:
    """Test whether blocks of variables are independent.

    ``sizes`` lists each block's number of columns, or its columns' names. By default each column
    is a block.

    >>> x = [[1, 2, 4], [2, 1, 3], [3, 5, 8], [4, 3, 9], [5, 7, 9], [6, 5, 12]]
    >>> print(independence_test(x, [2, 1]).pvalue)
    0.0...
    """
    sample, counts, blocks = _read_blocks(x, sizes, columns, n, drop_missing)
    matrix = sample.checked_pooled()
    restricted = _averaged(matrix, lambda i, j: (i, j) if blocks[i] == blocks[j] else None)
    hypothesis = f"blocks of {_listed(counts)} variables are independent"
    method = "rao" if len(counts) == 2 else "chi2"
    law = Independence(counts, sample.n)
    return likelihood_ratio_test(hypothesis, sample, ratio(matrix, restricted), law, method, dps)


def block_equicorrelation_test(
    x: Data,
    sizes: Sequence[Any],
    *,
    columns: Names = None,
    n: int | None = None,
    drop_missing: bool = False,
    dps: int | None = None,
) -> Result:
    """Test whether blocks are independent, each with equal variances and equal correlations.

    ``sizes`` lists each block's number of columns, or its columns' names.
    """
    sample, counts, blocks = _read_blocks(x, sizes, columns, n, drop_missing)
    matrix = sample.checked_pooled()
    restricted = _averaged(
        matrix, lambda i, j: (blocks[i], i == j) if blocks[i] == blocks[j] else None
    )
    hypothesis = (
        f"blocks of {_listed(counts)} variables are independent, and each is equicorrelated"
    )
    law = BlockEquicorrelation(counts, sample.n)
    return likelihood_ratio_test(hypothesis, sample, ratio(matrix, restricted), law, "chi2", dps)


def equicorrelation_test(
    x: Data,
    means: str = "free",
    *,
    columns: Names = None,
    n: int | None = None,
    drop_missing: bool = False,
    dps: int | None = None,
) -> Result:
    """Test for equal variances and equal correlations; with ``means="equal"``, equal means too."""
    sample, matrix, about = _read_with_means(
        x, one_of(means, "means", ["free", "equal"]), columns, n, drop_missing
    )
    restricted = _averaged(about, lambda i, j: i == j)
    hypothesis = "the variances are equal, and so are the correlations" + _MEANS[means]
    law = Equicorrelation(sample.p, sample.n, means)
    return likelihood_ratio_test(hypothesis, sample, ratio(matrix, restricted), law, "chi2", dps)


def circularity_test(
    x: Data,
    means: str = "free",
    *,
    columns: Names = None,
    n: int | None = None,
    drop_missing: bool = False,
    dps: int | None = None,
) -> Result:
    """Test whether covariances depend only on how far apart columns are around a circle.

    With ``means`` "equal" or "zero", the hypothesis says that of the means too.
    """
    sample, matrix, about = _read_with_means(
        x, one_of(means, "means", list(_MEANS)), columns, n, drop_missing
    )
    p = sample.p
    restricted = _averaged(about, lambda i, j: min((i - j) % p, (j - i) % p))
    hypothesis = "the covariance matrix is circular" + _MEANS[means]
    law = Circularity(p, sample.n, means)
    return likelihood_ratio_test(hypothesis, sample, ratio(matrix, restricted), law, "chi2", dps)


def sphericity_test(
    x: Data,
    groups: Groups = None,
    *,
    contrasts: bool | Iterable = False,
    columns: Names = None,
    n: int | None = None,
    drop_missing: bool = False,
    dps: int | None = None,
) -> Result:
    """Mauchly's test of whether the covariance matrix is a multiple of the identity.

    ``contrasts=True`` tests that of the differences between the columns, as repeated measures
    need. It may also be a matrix with one contrast a row; only their span matters. With
    ``groups``, the matrix is pooled within them.
    """
    sample = read_sample(x, groups, columns, n, drop_missing)
    rows, variables = _contrasts(contrasts, sample)
    dimension = len(variables)
    if dimension < 2:
        raise ValueError(f"sphericity needs at least 2 variables or contrasts; got {dimension}")
    require_observations(sample.n, dimension, len(sample.groups))
    matrix, metric = rows * sample.pooled() * rows.transpose(), rows * rows.transpose()
    within = " within the groups" * (len(sample.groups) > 1)
    require_full_rank(matrix, variables, sample.n - len(sample.groups), within)
    relative = metric.solve(matrix)
    restricted = metric * (sum((relative[k, k] for k in range(dimension)), fmpq(0)) / dimension)
    subject = "the covariance matrix" + " of the contrasts" * (contrasts is not False)
    law = Sphericity(dimension, sample.n - len(sample.groups) + 1)
    return likelihood_ratio_test(
        f"{subject}{within} is spherical", sample, ratio(matrix, restricted), law, "box", dps
    )


def _averaged(matrix: fmpq_mat, kind: Callable[[int, int], object]) -> fmpq_mat:
    """The estimate under a pattern: entries of one kind are averaged, and those of none are 0."""
    places: dict[object, list[tuple[int, int]]] = {}
    for i, j in product(range(matrix.nrows()), repeat=2):
        places.setdefault(kind(i, j), []).append((i, j))
    places.pop(None, None)
    result = fmpq_mat(matrix.nrows(), matrix.nrows())
    for alike in places.values():
        mean = sum((matrix[place] for place in alike), fmpq(0)) / len(alike)
        for place in alike:
            result[place] = mean
    return result


def _read_blocks(
    x: Data, sizes: Any, columns: Names, n: int | None, drop_missing: bool
) -> tuple[Sample, list[int], list[int]]:
    """The sample, the size of each block, and the block of each column."""
    if sizes is not None and not is_list(sizes):
        raise TypeError(f"sizes must be a list; got {show(sizes)}")
    if sizes is not None and any(map(is_list, sizes := list(sizes))):
        if columns is not None:
            raise TypeError("columns has no use when the blocks name their columns")
        named = [list(block) if is_list(block) else [block] for block in sizes]
        columns, sizes = [name for block in named for name in block], list(map(len, named))
    sample = _one_sample(x, columns, n, drop_missing)
    counts = (
        [1] * sample.p
        if sizes is None
        else [whole(size, "sizes", 1, MAX_VARIABLES) for size in sizes]
    )
    if sum(counts) != sample.p:
        names = listed([shown_name(variable.name) for variable in sample.variables])
        raise ValueError(f"sizes must add to the {sample.p} columns ({names}); got {counts}")
    return sample, counts, [block for block, count in enumerate(counts) for _ in range(count)]


def _one_sample(x: Data, columns: Names, n: int | None, drop_missing: bool) -> Sample:
    if is_list(n):
        raise TypeError(f"n must be one number for this test; got {show(n)}")
    return read_sample(x, None, columns, n, drop_missing)


def _read_with_means(
    x: Data, means: str, columns: Names, n: int | None, drop_missing: bool
) -> tuple[Sample, fmpq_mat, fmpq_mat]:
    """The sample, and its sums of squares and products about its means and about those allowed."""
    if n is not None and means != "free":
        raise ValueError(f"means={means!r} needs the data; a covariance matrix has no means")
    sample = _one_sample(x, columns, n, drop_missing)
    matrix, sums = sample.checked_pooled(), sample.total().sums
    ones = fmpq_mat(1, sample.p, [1] * sample.p)
    allowed = {"free": sums, "zero": 0 * sums, "equal": sums * ones.transpose() * ones / sample.p}
    return (
        sample,
        matrix,
        matrix + (sums - allowed[means]).transpose() * (sums - allowed[means]) / sample.n,
    )


def _contrasts(given: bool | Iterable, sample: Sample) -> tuple[fmpq_mat, list[Variable]]:
    p, own = sample.p, sample.variables
    if isinstance(given, bool) and not given:
        return diagonal([1] * p), own
    if isinstance(given, bool):
        rows: list[list[Any]] = [[(j == k) - (j == k + 1) for j in range(p)] for k in range(p - 1)]
        names = [f"{a.name} − {b.name}" for a, b in pairwise(own)]
    else:
        basis = read_contrasts(given, p)
        rows = [list(map(to_fmpq, row)) for row in basis.values()]
        names = [f"contrast {k + 1}" for k in basis]
    matrix = fmpq_mat(len(rows), p, [value for row in rows for value in row])
    return matrix, [combined(name, own, row) for name, row in zip(names, rows, strict=True)]


def _listed(counts: Sequence[int]) -> str:
    shown = [*map(str, counts[:8]), "…"] if len(counts) > 9 else list(map(str, counts))
    return ", ".join(shown)
