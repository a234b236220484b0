"""The true size of the approximate variance-component test, beside Satterthwaite's.

Three random factors are crossed, and A, whose variance is zero, is tested at the 5% level. The
mean squares are drawn from their exact laws. This prints the table in docs/data.rst.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from gmpy2 import mpq

import neardist as nd
from neardist.inference.variance_components import estimated_null_law, satterthwaite_law

SAMPLES = 10_000
#: The levels of A, B and C; the variances of A:B, A:C and A:B:C. The residual's is 1.
CASES = [
    (levels, variances)
    for levels in ((2, 3, 3), (3, 3, 2), (6, 5, 4))
    for variances in ((0, 0, 0), (1, 1, 1), (4, 0, 0))
]


def sizes(case):
    levels, values = case
    design, rng = nd.BalancedDesign(levels, replicates=2), np.random.default_rng(0)
    variances = dict(zip(("A:B", "A:C", "A:B:C"), values, strict=True)) | {"Residual": 1}
    expectations = {
        term: sum(
            c * variances.get(name, 0) for name, c in design.expected_mean_square(term).items()
        )
        for term in design.terms
    }
    tested, rejections = design.term("A"), np.zeros(2)
    for _ in range(SAMPLES):
        squares = {t.name: mpq(e * rng.chisquare(t.df) / t.df) for t, e in expectations.items()}
        above, below = (sum(squares[t.name] for t in side) for side in design.statistic(tested))
        laws = (build(design, tested, squares) for build in (estimated_null_law, satterthwaite_law))
        rejections += [law.sf(above / below, dps=4) < 0.05 for law in laws]
    return rejections / SAMPLES


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for (levels, variances), (ours, theirs) in zip(CASES, pool.map(sizes, CASES), strict=True):
            cells = " × ".join(map(str, levels)), ", ".join(map(str, variances))
            print(f"{cells[0]:<11}{cells[1]:<12}{ours:<16.3f}{theirs:.3f}")
            sys.stdout.flush()
