"""The exact matrices H and E of a linear hypothesis, and their latent roots and vectors."""

import random
from collections.abc import Sequence
from functools import cached_property

import mpmath
from flint import acb_mat, arb, arb_mat, ctx, fmpq_mat
from gmpy2 import mpq

from ..numeric.convert import from_fmpq, rounded, to_fmpq
from ..numeric.precision import unknown
from .scatter import submatrix


class Pencil:
    """H is positive semidefinite, and E positive definite. The roots λ are those of HE⁻¹."""

    def __init__(self, h: fmpq_mat, e: fmpq_mat, df_hypothesis: int, df_error: int) -> None:
        self.h, self.e, self.df_hypothesis, self.df_error = h, e, df_hypothesis, df_error
        self.p = e.nrows()
        #: The number of roots that are not zero by design.
        self.count = min(self.p, df_hypothesis)
        self._roots: dict[int, list[arb]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        entries = ([list(map(from_fmpq, row)) for row in m.tolist()] for m in (self.h, self.e))
        return _restored, (*entries, self.df_hypothesis, self.df_error)

    @cached_property
    def _pivots(self) -> list[int]:
        """Rows of H that span all, and so tell exactly how many roots are zero."""
        return pivots_of(self.h)[1]

    def roots(self) -> list[arb]:
        """At Arb's precision, in falling order. Equal roots have equal balls."""
        if ctx.prec not in self._roots:
            found = self._nonzero_roots() if self._pivots else []
            self._roots[ctx.prec] = found + [arb(0)] * (self.count - len(found))
        return self._roots[ctx.prec]

    def vectors(self, root: arb, count: int) -> list[arb_mat]:
        """Columns v with Hv = λEv and v′(E + H)v = 1, orthogonal in that product.

        The singular matrix H − λE is bordered by columns in general position, which makes it
        regular. A root of zero may have more such vectors than the ``count`` that are returned.
        """
        size = self.p - len(self._pivots) if root == 0 else count
        scale = self._scale(self.e + self.h)
        h, e = (scale * arb_mat(matrix) * scale for matrix in (self.h, self.e))
        draws = random.Random(0)
        border = [[draws.random() - 0.5 for _ in range(self.p)] for _ in range(size)]
        singular = ((h - e * root) / (1 + root)).tolist()
        system: list[list[arb | float]] = [
            [*row, *(side[i] for side in border)] for i, row in enumerate(singular)
        ]
        system += [[*side, *[0] * size] for side in border]
        units = [[int(i == self.p + j) for j in range(count)] for i in range(self.p + size)]
        solved = arb_mat(system).solve(arb_mat(units), nonstop=True)
        basis: list[arb_mat] = []
        for j in range(count):
            vector = arb_mat([[solved[i, j]] for i in range(self.p)])
            for other in basis:
                vector -= other * (other.transpose() * ((e + h) * vector))[0, 0]
            basis.append(vector / (vector.transpose() * ((e + h) * vector))[0, 0].sqrt())
        return [scale * vector for vector in basis]

    def _nonzero_roots(self) -> list[arb]:
        """H = C′G⁻¹C for its pivot rows C and their square G, so G⁻¹CE⁻¹C′ has the same roots."""
        pivots, scale = self._pivots, self._scale(self.e)
        e = scale * arb_mat(self.e) * scale
        if len(pivots) == self.p:
            small = e.solve(scale * arb_mat(self.h) * scale, nonstop=True)
        else:
            exact = submatrix(self.h, pivots, pivots)
            own = self._scale(exact)
            rows = own * arb_mat(submatrix(self.h, pivots, range(self.p))) * scale
            inner = rows * e.solve(rows.transpose(), nonstop=True)
            small = (own * arb_mat(exact) * own).solve(inner, nonstop=True)
        found = small.entries()
        if len(pivots) > 1 and all(entry.is_finite() for entry in found):
            found = [root.real for root in acb_mat(small).eig(multiple=True, nonstop=True)]
        if not all(root > 0 for root in found):
            return [unknown()] * len(pivots)
        return sorted(found, key=arb.mid, reverse=True)

    @staticmethod
    def _scale(matrix: fmpq_mat) -> arb_mat:
        """What gives a matrix a unit diagonal, since units can differ by any factor."""
        scale = arb_mat(matrix.nrows(), matrix.nrows())
        for k in range(matrix.nrows()):
            scale[k, k] = arb(matrix[k, k]).rsqrt().mid()
        return scale


def pivots_of(matrix: fmpq_mat) -> tuple[fmpq_mat, list[int]]:
    """The reduced echelon form, and the first columns that span all."""
    echelon, rank = matrix.rref()
    pivots: list[int] = []
    for k in range(matrix.ncols()):
        if len(pivots) < rank and echelon[len(pivots), k]:
            pivots.append(k)
    return echelon, pivots


def rounded_matrix(matrix: fmpq_mat, bits: int) -> mpmath.matrix:
    return mpmath.matrix([[rounded(from_fmpq(x), bits) for x in row] for row in matrix.tolist()])


def exact_matrix(rows: Sequence[Sequence[mpq | int]]) -> fmpq_mat:
    return fmpq_mat([list(map(to_fmpq, row)) for row in rows])


def _restored(h: list[list[mpq]], e: list[list[mpq]], df_hypothesis: int, df_error: int) -> Pencil:
    return Pencil(exact_matrix(h), exact_matrix(e), df_hypothesis, df_error)
