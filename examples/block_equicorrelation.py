"""Coelho and Marques: near-exact laws stay sharp with barely more rows than columns.

The paper has no figure. Ours draws its table.
"""

from common import Paper, levels, panels, plot_beside, where

paper = Paper("block_equicorrelation", __doc__)
deltas = paper.table(1, "Δ2 of the near-exact laws", sizes=["3 5 9 6", "18 20 24 23"])


def proximities(figure):
    for ax, moments in zip(panels(figure, 1, 2), levels(deltas, "moments"), strict=True):
        for sizes in levels(deltas, "sizes"):
            plot_beside(ax, where(deltas, sizes=sizes, moments=moments), "n", f"sizes {sizes}")
        ax.set(yscale="log", ylabel="Δ2", title=f"{moments} moments")


paper.draw(table_1=proximities)
