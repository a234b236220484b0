"""From a user's data to the checked matrices that the tests start from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

from flint import arb, fmpq_mat

from ..laws.parameters import MAX_COUNT
from ..numeric.convert import exact, is_list, show, to_fmpq, whole
from ..numeric.precision import working
from .columns import Column
from .frames import Factor, Frame, as_frame
from .rank import Variable, require_full_rank
from .scatter import Scatter, scatter, scatters

#: Determinants of this order take about a minute.
MAX_COLUMNS = 500
#: A covariance matrix may miss symmetry by this much, in correlations.
_ASYMMETRY = 1e-12


class Group(NamedTuple):
    label: str
    scatter: Scatter


@dataclass(frozen=True)
class Sample:
    """The sums of each group. From covariance matrices, the means are unknown and set to 0."""

    variables: list[Variable]
    groups: list[Group]
    dropped: int = 0

    @property
    def p(self) -> int:
        return len(self.variables)

    @property
    def n(self) -> int:
        return sum(self.sizes)

    @property
    def sizes(self) -> list[int]:
        return [group.scatter.n for group in self.groups]

    def total(self) -> Scatter:
        return reduce(Scatter.plus, (group.scatter for group in self.groups))

    def pooled(self) -> fmpq_mat:
        """The sums of squares and products about each group's own means."""
        return sum((group.scatter.centred() for group in self.groups), fmpq_mat(self.p, self.p))

    def checked_pooled(self) -> fmpq_mat:
        require_observations(self.n, self.p, len(self.groups))
        matrix = self.pooled()
        require_full_rank(matrix, self.variables, " within the groups" * (len(self.groups) > 1))
        return matrix

    def checked_groups(self) -> list[fmpq_mat]:
        """Each group's own sums of squares and products."""
        if len(self.groups) < 2:
            raise ValueError("the test needs at least 2 groups; got 1")
        self.require_sizes(self.groups, self.p + 1)
        return [self.checked_group(group) for group in self.groups]

    def require_sizes(self, groups: Sequence[Group], least: int) -> None:
        small = [f"group {show(g.label)} has {g.scatter.n}" for g in groups if g.scatter.n < least]
        if small:
            raise ValueError(
                f"too few observations: {', and '.join(small[:5])}, "
                f"but {self.p} variables need {least}"
            )

    def checked_group(self, group: Group) -> fmpq_mat:
        matrix = group.scatter.centred()
        variables = [
            v._replace(size=size)
            for v, size in zip(self.variables, _sizes(group.scatter.products), strict=True)
        ]
        require_full_rank(matrix, variables, f" in group {show(group.label)}")
        return matrix


def require_observations(n: int, p: int, fitted: int) -> None:
    if n < p + fitted:
        means = f" and {fitted} fitted means" if fitted > 1 else ""
        raise ValueError(f"too few observations: {p} variables{means} need {p + fitted}; got {n}")


def variables_of(columns: Sequence[Column], products: fmpq_mat) -> list[Variable]:
    return [
        Variable(c.name, size, c.rounding)
        for c, size in zip(columns, _sizes(products), strict=True)
    ]


def read_sample(
    x: Any,
    groups: Any = None,
    columns: Sequence[Any] | None = None,
    n: Any = None,
    drop_missing: bool = False,
    name: str = "x",
) -> Sample:
    """The data's columns, split by groups. With ``n``, x holds one or more covariance matrices."""
    if n is not None:
        if groups is not None:
            raise TypeError("groups has no use with covariance matrices; give a list for n")
        return (
            _from_covariances(x, n, columns) if is_list(n) else _from_covariances([x], [n], columns)
        )
    frame, grouping = _with_groups(as_frame(x, name), groups)
    chosen = choose_columns(frame, columns, grouping)
    frame = frame.complete([*chosen, *grouping], drop_missing)
    numbers = [frame.numbers(k) for k in chosen]
    if grouping:
        factor = reduce(Factor.crossed, map(frame.factor, grouping))
        require_observations(len(frame), 1, len(factor.labels))
        split = list(map(Group, factor.labels, scatters(numbers, factor.members())))
    else:
        split = [Group("", scatter(numbers))]
    products = reduce(Scatter.plus, (group.scatter for group in split)).products
    return Sample(variables_of(numbers, products), split, frame.dropped)


def choose_columns(frame: Frame, columns: Sequence[Any] | None, others: Sequence[int]) -> list[int]:
    if columns is None:
        chosen = [k for k in range(len(frame.names)) if k not in others]
    else:
        chosen = [frame.find(column) for column in (columns if is_list(columns) else [columns])]
    for place, k in enumerate(chosen):
        if k in others or k in chosen[:place]:
            raise ValueError(f"column {show(frame.names[k])} is used twice")
    if not 0 < len(chosen) <= MAX_COLUMNS:
        raise ValueError(f"the test needs between 1 and {MAX_COLUMNS} columns; got {len(chosen)}")
    return chosen


def _with_groups(frame: Frame, groups: Any) -> tuple[Frame, list[int]]:
    """``groups`` is a column's name, a list of such names, or a label for each row."""
    if groups is None:
        return frame, []
    if isinstance(groups, str):
        return frame, [frame.find(groups)]
    if not is_list(groups):
        raise TypeError(
            f"groups must be a label for each row, or a column's name; got {show(groups)}"
        )
    few = isinstance(groups, list | tuple) and 0 < len(groups) < min(len(frame), len(frame.names))
    if few and all(isinstance(name, str) for name in groups):
        return frame, [frame.find(name) for name in groups]
    return frame.with_column("groups", groups), [len(frame.names)]


def _sizes(products: fmpq_mat) -> list[arb]:
    with working(64):
        return [abs(arb(products[k, k])).sqrt() for k in range(products.nrows())]


def _from_covariances(matrices: Any, counts: Any, columns: Sequence[Any] | None) -> Sample:
    matrices, counts = list(matrices), [whole(n, "n", 2, MAX_COUNT) for n in counts]
    if len(matrices) != len(counts):
        raise ValueError(
            f"n must have one entry for each of the {len(matrices)} matrices; got {len(counts)}"
        )
    groups, headers = [], set()
    for number, (given, n) in enumerate(zip(matrices, counts, strict=True), 1):
        frame = as_frame(given, "the covariance matrix")
        if len(frame) != len(frame.names):
            raise ValueError(
                f"with n given, x must be a square covariance matrix; "
                f"got {len(frame)} × {len(frame.names)}"
            )
        chosen = choose_columns(frame, columns, [])
        read = [frame.complete(chosen, False).numbers(k).as_integers() for k in chosen]
        matrix = _symmetric(
            fmpq_mat([[to_fmpq(c.values[i] * c.unit) for c in read] for i in chosen])
        )
        groups.append(Group(str(number), Scatter(n, fmpq_mat(1, len(chosen)), matrix * (n - 1))))
        headers.add(tuple(column.name for column in read))
    if len(headers) > 1:
        raise ValueError("the covariance matrices must have the same columns")
    # An error ε in a covariance is like one of √ε in the data.
    rounding = max(column.rounding for column in read) ** 0.5
    variables = variables_of(read, reduce(Scatter.plus, (g.scatter for g in groups)).products)
    return Sample([v._replace(rounding=rounding) for v in variables], groups)


def _symmetric(matrix: fmpq_mat) -> fmpq_mat:
    tolerance = to_fmpq(exact(_ASYMMETRY)) ** 2
    for i in range(matrix.nrows()):
        if matrix[i, i] < 0:
            raise ValueError(f"a variance must not be negative, but row {i + 1}'s is")
        for j in range(i):
            if (matrix[i, j] - matrix[j, i]) ** 2 > tolerance * matrix[i, i] * matrix[j, j]:
                raise ValueError(
                    f"a covariance matrix must be symmetric, but row {i + 1}, column {j + 1} "
                    f"differs from row {j + 1}, column {i + 1}"
                )
    return (matrix + matrix.transpose()) / 2
