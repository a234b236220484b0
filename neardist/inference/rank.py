"""The refusal of constant and dependent columns, by name."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq_mat

from ..numeric.precision import working
from .frames import shown_name
from .scatter import submatrix

#: Rounding in a few operations can leave this many times the rounding of one number.
_NOISE = 4
#: Eigenvalues of a correlation matrix that are larger than this are certain in double precision.
_CLEAR = 1e-10


class Variable(NamedTuple):
    name: str
    #: The root of the sum of its squares about 0, which its rounding errors are relative to.
    size: arb
    rounding: float


def require_full_rank(matrix: fmpq_mat, variables: Sequence[Variable], where: str = "") -> None:
    """Refuse the first column that the earlier ones give, exactly or to within their rounding.

    ``matrix`` holds exact sums of squares and products. So a column counts as dependent only if
    what is left of it is no more than the rounding with which the data were stored.
    """
    count = len(variables)
    with working(64):
        for k, variable in enumerate(variables):
            if not arb(matrix[k, k]) > (_NOISE * variable.rounding * variable.size) ** 2:
                raise ValueError(f"column {shown_name(variable.name)} is constant{where}")
        spreads = [arb(matrix[k, k]).sqrt() for k in range(count)]
        correlations = np.array(
            [
                [float(matrix[i, j] / spreads[i] / spreads[j]) for j in range(count)]
                for i in range(count)
            ]
        )
        noise = max(v.rounding for v in variables) * _NOISE
        floor = _CLEAR + sum(
            float((noise * v.size / s) ** 2) for v, s in zip(variables, spreads, strict=True)
        )

        def doubtful(k: int) -> bool:
            return not np.linalg.eigvalsh(correlations[: k + 1, : k + 1])[0] > floor

        start = bisect_left(range(count), True, key=doubtful) if doubtful(count - 1) else count
        for k in range(max(start, 1), count):
            _check_column(matrix, variables, spreads, k, where)


def _check_column(
    matrix: fmpq_mat, variables: Sequence[Variable], spreads: Sequence[arb], k: int, where: str
) -> None:
    earlier = range(k)
    slopes = submatrix(matrix, earlier, earlier).solve(submatrix(matrix, earlier, [k]))
    left = matrix[k, k] - (submatrix(matrix, [k], earlier) * slopes)[0, 0]
    involved = [j for j in earlier if abs(slopes[j, 0] * spreads[j]) > spreads[k] / 10**8]
    size = variables[k].size + sum(abs(slopes[j, 0] * variables[j].size) for j in involved)
    rounding = max(variables[j].rounding for j in [*involved, k])
    if not arb(left) > (_NOISE * rounding * size) ** 2:
        name, others = (
            shown_name(variables[k].name),
            (shown_name(variables[j].name) for j in involved),
        )
        if left < 0 and not arb(-left) < (_NOISE * rounding * size) ** 2:
            raise ValueError(f"the matrix is not positive definite{where}, from column {name} on")
        raise ValueError(
            f"column {name} depends linearly on {', '.join(others)}{where}; leave one of them out"
        )
