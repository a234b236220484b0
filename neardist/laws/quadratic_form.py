"""x′Ax for x ~ N(μ, Σ), as a sum of chi-square variables, a normal one and a constant.

With Σ = BB′ and the eigenvalues λ of B′AB, the form is Σ (λ z² + 2bz) + μ′Aμ for independent
standard normal z, where b is B′Aμ in the basis of eigenvectors. Each λ ≠ 0 gives λ χ²(1, b²/λ²)
less b²/λ, and each λ = 0 a normal term of variance 4b².
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from flint import arb, arb_poly, fmpq, fmpq_mat, fmpq_poly
from gmpy2 import mpq
from mpmath.libmp import prec_to_dps

from ..numeric.convert import Number, exact, from_fmpq, is_list, show, to_fmpq
from ..numeric.lists import ExactList, Plain
from ..numeric.precision import refine, target_bits
from .parameters import MAX_VARIABLES, NONCENTRALITY, SIGNED_WEIGHT

if TYPE_CHECKING:
    import numpy as np

#: A list of rows, a numpy array, a data frame, or a matrix of sympy or mpmath.
Matrix: TypeAlias = Sequence[Sequence[Number]]

#: Exact arithmetic on a matrix of floats takes a few seconds at this order.
MAX_EXACT_ORDER = 100
#: Rounded eigenvalues have these digits more than asked, since a far tail magnifies their error.
_SPARE_DIGITS = 10
#: A matrix of floats counts as symmetric within this share of its diagonal.
_ASYMMETRY = 1e-12
#: In doubles, an eigenvalue is taken to err by this times the order and the norms of the factors.
_DOUBLE_ERROR = 2.0**-51


class Diagonal(NamedTuple):
    weights: Sequence[Plain]
    df: Sequence[int]
    noncentrality: Sequence[Plain]
    variance: Plain
    shift: Plain
    #: How far a weight can be from its eigenvalue.
    error: mpq


class _Table(NamedTuple):
    """A square matrix or a vector as it was given, row by row."""

    entries: Sequence[Plain]
    has_floats: bool


def diagonalised(
    matrix: Matrix, mean: Number, covariance: Matrix | None, dps: int | None
) -> Diagonal:
    """In doubles if they have the digits wanted and the input is floats or large; else exactly."""
    bits = target_bits(dps)
    rows = _rows(matrix, "matrix")
    order = len(rows)
    if not 0 < order <= MAX_VARIABLES:
        raise ValueError(f"matrix must have 1 to {MAX_VARIABLES:,} rows; got {order:,}")
    a = _read(rows, order, "matrix")
    mu = None if mean is None else _read([_vector(mean)], order, "mean")
    sigma = None
    if covariance is not None:
        if len(rows := _rows(covariance, "covariance")) != order:
            raise ValueError(f"covariance must have {order} rows, as matrix has; got {len(rows)}")
        sigma = _read(rows, order, "covariance")
    floats = any(table and table.has_floats for table in (a, mu, sigma))
    if bits <= 53 and (floats or order > MAX_EXACT_ORDER):
        form = _in_doubles(order, a, mu, sigma)
    elif order > MAX_EXACT_ORDER:
        raise ValueError(
            f"matrix must have at most {MAX_EXACT_ORDER} rows for eigenvalues of more than 15 "
            f"digits; got {order}. Pass dps=15"
        )
    else:
        form = _exactly(order, a, mu, sigma, bits)
    if not form.weights:
        kind = "normal" if form.variance else "constant"
        raise ValueError(f"matrix times covariance has no eigenvalue but 0, so x′Ax is {kind}")
    # A noncentrality that is too small for a parameter is dropped, if no digit can show it.
    faint = mpq(10) ** -max(NONCENTRALITY.exponent, prec_to_dps(bits) + _SPARE_DIGITS)
    return form._replace(noncentrality=[c if c > faint else 0 for c in form.noncentrality])


def _nested(value: Number) -> Number:
    """A container as lists. Short floats keep their type, and so the decimals that they print."""
    value = value.to_numpy() if hasattr(value, "to_numpy") else value
    short = str(getattr(value, "dtype", "")) in ("float16", "float32")
    return value.tolist() if hasattr(value, "tolist") and not short else value


def _rows(value: Number, name: str) -> list[Number]:
    rows = _nested(value)
    if not is_list(rows) or not all(map(is_list, rows := list(rows))):
        raise TypeError(f"{name} must be a matrix, such as a list of rows; got {show(value)}")
    return [list(row) for row in rows]


def _vector(value: Number) -> list[Number]:
    if not is_list(value := _nested(value)):
        raise TypeError(f"mean must be a list; got {show(value)}")
    items = [list(item) if is_list(item) else [item] for item in value]  # It may be a column.
    if any(len(item) != 1 for item in items):
        raise TypeError(f"mean must be a list of numbers; got {show(value)}")
    return [item for (item,) in items]


def _read(rows: list[list[Number]], order: int, name: str) -> _Table:
    entries: list[Plain] = []
    for k, row in enumerate(rows):
        label = name if name == "mean" else f"{name}[{k}]"
        if len(row) != order:
            raise ValueError(
                f"{label} must have {order} entries, as matrix has rows; got {len(row)}"
            )
        entries += SIGNED_WEIGHT.read_all(row, label).items
    kinds = {kind for row in rows for kind in map(type, row)}
    return _Table(
        entries, any(issubclass(k, float) or k.__name__.startswith("float") for k in kinds)
    )


def _not_covariance(rule: str) -> ValueError:
    return ValueError(f"covariance must be {rule}")


def _exactly(order: int, a: _Table, mu: _Table | None, sigma: _Table | None, bits: int) -> Diagonal:
    """From characteristic polynomials, so that zero and repeated eigenvalues are found exactly.

    By the determinant lemma, Σ b²/(t − λ) is det(t − AΣ + Aμ μ′AΣ) / det(t − AΣ) − 1.
    """

    def rational(table: _Table, columns: int) -> fmpq_mat:
        return fmpq_mat(order, columns, [to_fmpq(exact(entry)) for entry in table.entries])

    form = rational(a, order)
    product = form = (form + form.transpose()) / 2
    if sigma:
        product = form * _checked(rational(sigma, order), sigma.has_floats)
    characteristic = product.charpoly()
    above, below = fmpq_poly(0), fmpq_poly(1)
    variance = shift = fmpq(0)
    t = fmpq_poly([0, 1])
    if mu:
        centre = rational(mu, 1)
        above = (
            product - form * centre * (centre.transpose() * product)
        ).charpoly() - characteristic
        common = above.gcd(characteristic)
        above, below = above // common, characteristic // common
        if below[0] == 0:
            below //= t
            variance = 4 * above[0] / below[0]
            above = (above - below * (variance / 4)) // t
        shift = (centre.transpose() * form * centre)[0, 0] + above[0] / below[0]
    digits = prec_to_dps(bits) + _SPARE_DIGITS
    terms, error = [], mpq(0)
    for factor, count in characteristic.factor()[1]:
        slope = below.derivative() * t * t if below % factor == 0 else None
        if factor.degree() > 1:
            found = _rounded_roots(factor, above, slope, digits)
            error = max(error, *(abs(root) / 10 ** (digits - 1) for root, _ in found))
        elif root := -fmpq(factor[0]) / factor[1]:
            found = [(from_fmpq(root), from_fmpq(above(root) / slope(root)) if slope else mpq(0))]
        else:
            continue
        terms += [(root, count, noncentrality) for root, noncentrality in found]
    terms.sort(reverse=True)
    weights, df, noncentrality = ([term[k] for term in terms] for k in range(3))
    return Diagonal(weights, df, noncentrality, from_fmpq(variance), from_fmpq(shift), error)


def _checked(sigma: fmpq_mat, has_floats: bool) -> fmpq_mat:
    order, slack = sigma.nrows(), to_fmpq(exact(_ASYMMETRY if has_floats else 0))
    for i in range(order):
        for j in range(i):
            if (sigma[i, j] - sigma[j, i]) ** 2 > slack**2 * abs(sigma[i, i] * sigma[j, j]):
                raise _not_covariance(f"symmetric; [{i}][{j}] and [{j}][{i}] differ")
    sigma = (sigma + sigma.transpose()) / 2
    # Descartes' rule of signs, which is exact for a polynomial whose roots are all real.
    if any(coefficient < 0 for coefficient in (-sigma).charpoly().coeffs()):
        hint = "; if rounding alone did that, pass dps=15" if has_floats else ""
        raise _not_covariance(f"positive semidefinite; it has a negative eigenvalue{hint}")
    return sigma


def _rounded_roots(
    factor: fmpq_poly, above: fmpq_poly, slope: fmpq_poly | None, digits: int
) -> list[tuple[mpq, mpq]]:
    """Each root of an irreducible polynomial, and above/slope there, as decimals."""

    def compute(bits: int) -> list[arb]:
        roots = [root.real for root, _ in factor.complex_roots()]  # type: ignore[misc, has-type]
        ratios = [arb_poly(above)(x) / arb_poly(slope)(x) if slope else arb(0) for x in roots]
        return roots + ratios

    values = [_decimal(value, digits) for value in refine(compute, int(3.4 * digits) + 4)]
    return list(zip(values[: factor.degree()], values[factor.degree() :], strict=True))


def _decimal(value: arb, digits: int) -> mpq:
    return exact(value.mid().str(digits, radius=False))


def _in_doubles(order: int, a: _Table, mu: _Table | None, sigma: _Table | None) -> Diagonal:
    """By LAPACK. Eigenvalues within their error of 0 are taken to be 0."""
    import numpy as np

    def array(table: _Table, name: str) -> np.ndarray:
        values = ExactList(table.entries)
        if not (size := max(values.highest, -values.lowest)) < 1e100 or (
            size < 1e-100 and any(values.items)
        ):
            raise ValueError(f"{name} must be between 1e-100 and 1e100 in size, or dps above 15")
        return np.array(values.doubles).reshape(-1, order)

    form = array(a, "matrix")
    form = (form + form.T) / 2
    centre = array(mu, "mean")[0] if mu else np.zeros(order)
    tolerance = _DOUBLE_ERROR * order
    root, inside, outside = np.eye(order), centre, np.zeros(order)
    if sigma:
        root, inside, outside = _square_root(array(sigma, "covariance"), centre, tolerance)
    reduced = root.T @ form @ root if sigma else form
    weights, vectors = np.linalg.eigh(reduced)
    # The norm of a product of the factors' sizes, which is what its rounding is relative to.
    lengths = np.linalg.norm(root, axis=1)
    scaled = form * lengths * lengths[:, None]
    stretch = np.linalg.norm(root / np.where(lengths, lengths, 1)[:, None], 2) if root.size else 0
    error = float(tolerance * np.abs(np.linalg.eigvalsh(scaled)).max() * stretch**2)
    # x is outside + root (z + inside), where `outside` is 0 unless the covariance is singular.
    inside, linear = vectors.T @ inside, vectors.T @ (root.T @ (form @ outside))
    linear[
        np.abs(linear)
        <= tolerance * np.linalg.norm(np.abs(root.T) @ np.abs(form) @ np.abs(outside))
    ] = 0
    kept = np.abs(weights) > error
    moved = linear[kept] / weights[kept]
    parts = np.concatenate(
        [outside * (form @ outside), -linear[kept] * moved, 2 * (linear * inside)[~kept]]
    )
    shift = float(parts.sum())
    return Diagonal(
        weights[kept][::-1].tolist(),
        [1] * int(kept.sum()),
        ((inside[kept] + moved) ** 2)[::-1].tolist(),
        float(4 * (linear[~kept] ** 2).sum()),
        shift if abs(shift) > tolerance * np.abs(parts).sum() else 0,
        exact(error),
    )


def _square_root(
    sigma: "np.ndarray", mean: "np.ndarray", tolerance: float
) -> tuple["np.ndarray", "np.ndarray", "np.ndarray"]:
    """B with BB′ = Σ, and m and r with mean = Bm + r. The variables' units make no difference."""
    import numpy as np

    deviations = np.sqrt(np.abs(np.diag(sigma)))
    fixed = deviations == 0
    scales = np.where(fixed, 1, deviations)
    correlation = sigma / scales / scales[:, None]
    if (asymmetry := np.abs(correlation - correlation.T)).max() > _ASYMMETRY:
        i, j = np.unravel_index(asymmetry.argmax(), sigma.shape)
        raise _not_covariance(f"symmetric; [{i}][{j}] and [{j}][{i}] differ")
    values, vectors = np.linalg.eigh((correlation + correlation.T) / 2)
    floor = tolerance * np.abs(values).max()
    if values[0] < -floor or sigma[fixed].any():
        raise _not_covariance("positive semidefinite; it has a negative eigenvalue")
    kept, standard = values > floor, np.where(fixed, 0, mean / scales)
    basis, lengths = vectors[:, kept], np.sqrt(values[kept])
    outside = vectors[:, ~kept] @ (vectors[:, ~kept].T @ standard)
    if np.linalg.norm(outside) <= tolerance * np.linalg.norm(standard):
        outside[:] = 0
    root = deviations[:, None] * basis * lengths
    return root, basis.T @ standard / lengths, np.where(fixed, mean, outside * scales)
