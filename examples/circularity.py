"""Coelho, Oliveira and Marques: ten moments give a quantile to 33 digits.

It draws the paper's figures 1 to 5. Their Λ1 is means="zero", and their Λ2 is means="equal".
Here n counts the observations, also where the paper prints one less.
"""

from functools import partial

from common import Paper, panels

import neardist as nd

paper = Paper("circularity", __doc__)
paper.table(1, "Δ2 of Box's law and of the near-exact laws", p=[20], n=[201])
paper.table(2, "the error in the level of a 5% test", p=[5], n=[6])
paper.other_tables(3, caption="the error in the level of a 1% test")
paper.other_tables(4, 5, 6, caption="quantiles of the approximations")
paper.table(7, "quantiles of the approximations", n=[201])
paper.table("c1", "exact quantiles", p=[5], n=[6, 10, 50])
paper.other_tables(*(f"c{k}" for k in range(2, 9)), caption="exact quantiles")


def exact_laws(figure):
    laws = {f"n = {n}": nd.Circularity(5, n, "equal") for n in (9, 10, 15, 25, 50, 100)}
    left, right = panels(figure, 1, 2)
    nd.plot_pdf(laws, left)
    nd.plot_cdf(laws, right).get_legend().remove()
    figure.suptitle("Circularity with equal means, p = 5")


def histograms(figure, p, sample_sizes):
    axes, size = iter(panels(figure, 2, 2)), 2_000_000 if paper.full else 100_000
    for n in sample_sizes:
        law = nd.Circularity(p, n, "zero")
        fits = {
            "near-exact, 2 moments": nd.near_exact(law, moments=2),
            "Box": nd.asymptotic(law, "box"),
        }
        for cumulative in (False, True):
            nd.plot_simulation(law, fits, size, rng=1, ax=next(axes), cumulative=cumulative)


paper.draw(
    figure_1=exact_laws,
    figure_2=partial(histograms, p=5, sample_sizes=[6, 11]),
    figure_3=partial(histograms, p=10, sample_sizes=[11, 51]),
    figure_4=partial(histograms, p=15, sample_sizes=[16, 51]),
    figure_5=partial(histograms, p=20, sample_sizes=[21, 51]),
)
