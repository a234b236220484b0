"""Coelho and Mexia: three approximations of a generalized F law, and a test's power.

Their trunc, asymp and near-ex are the methods truncated, rescaled and truncation, and their m + 1
is terms. The paper has no figure. Ours draws its table 3.
"""

import mpmath
from common import Paper, levels, panels, plot_beside, where

import neardist as nd

CAPTION = "each approximation's c.d.f. at the exact quantile"

paper = Paper("coelho_mexia", __doc__)
paper.other_tables(2, caption=CAPTION)
values = paper.table(3, CAPTION, prob=["0.95"])
paper.other_tables(4, 5, caption=CAPTION)

design = nd.BalancedDesign([{"site": 3}, {"origin": 2, "clone": 3}], replicates=4)
variances = {"origin": 4, "origin:clone": "1/2", "site:origin": "1/2", "Residual": 1}
power = mpmath.nstr(design.power("origin", variances), 6)
print(f"\nBeyond the paper, the power of the 5% test of origin in a nested design: {power}")


def convergence(figure):
    methods = levels(values, "method")
    for ax, shown in zip(panels(figure, 1, 2), [methods, methods[1:]], strict=True):
        for method in methods:
            cells = where(values, method=method, prob="0.95")
            if method in shown:
                plot_beside(ax, cells, "terms", method)
            else:
                ax.plot([], [])  # Each method keeps its colour.
        ax.set(ylabel="c.d.f. at the exact 0.95 quantile")


paper.draw(table_3=convergence)
