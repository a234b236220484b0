"""Data for the tests of linear models, and the textbook's formulas in mpmath."""

import itertools

import mpmath
import numpy as np
import pandas as pd
import pytest
from support import ROOT

PUBLIC = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="the public data sets are not part of the project"
)
STATISTICS = ["wilks", "pillai", "hotelling-lawley", "roy"]


def unbalanced(seed=1, responses=3):
    """Two crossed factors with 2 to 4 rows in each cell, a covariate, and whole responses."""
    rng = np.random.default_rng(seed)
    cells = [c for c in itertools.product("pqr", "uv") for _ in range(rng.integers(2, 5))]
    frame = pd.DataFrame(cells, columns=["a", "b"]).assign(x=rng.normal(size=len(cells)).round(2))
    for k in range(responses):
        frame[f"y{k + 1}"] = rng.integers(0, 90, len(cells)) + 15 * k * (frame.a == "q")
    return frame.sample(frac=1, random_state=seed).reset_index(drop=True)


def exactly(values):
    return mpmath.matrix([[mpmath.mpf(str(v)) for v in row] for row in np.asarray(values).tolist()])


def textbook(x, y, left, right=None, constants=0):
    """H and E of L B M = C for a design of full rank, at mpmath's precision."""
    x, y, left = exactly(x), exactly(y), exactly(left)
    y = y if right is None else y * exactly(right)
    inverse = (x.T * x) ** -1
    slopes = inverse * x.T * y
    gaps = left * slopes - (exactly(constants) if np.ndim(constants) else constants)
    return gaps.T * (left * inverse * left.T) ** -1 * gaps, (y - x * slopes).T * (y - x * slopes)


def roots_of(h, e):
    inverse = mpmath.cholesky(e) ** -1
    return sorted(mpmath.eigsy(inverse * h * inverse.T, eigvals_only=True), reverse=True)


def four_statistics(h, e):
    roots = roots_of(h, e)
    values = [
        mpmath.fprod(1 / (1 + root) for root in roots),
        sum(root / (1 + root) for root in roots),
        sum(roots),
        roots[0] / (1 + roots[0]),
    ]
    return dict(zip(STATISTICS, values, strict=True))
