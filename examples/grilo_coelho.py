"""Grilo and Coelho: near-exact laws of Wilks' Λ for two odd sets of variables.

The paper has no figure. Ours shows the errors that the Δ2 of its table 4 bound.
"""

from common import Paper, panels, where

import neardist as nd

paper = Paper("grilo_coelho", __doc__)
paper.other_tables(1, 2, caption="Δ1 and Δ2 of the near-exact laws")
paper.other_tables(3, caption="quantiles of W = −log Λ")
case = {"df_hypothesis": [5], "df_error": [4]}
deltas = paper.table(4, "Δ1 and Δ2 of the near-exact laws", **case, quantity=["delta2"])
paper.table(5, "quantiles of W = −log Λ", **case, prob=["0.95"])


def errors(figure):
    (ax,) = panels(figure, 1, 1)
    figure.set_figwidth(8)
    w = nd.Wilks(3, 5, 4).neg_log()
    fits = {"gnig": nd.near_exact(w, "gnig", root=1), "m2gnig": nd.near_exact(w, "m2gnig")}
    nd.plot_error(w, fits, ax)
    for method, line in zip(fits, ax.get_lines(), strict=True):
        (bound,) = where(deltas, method=method, df_hypothesis=5, df_error=4, quantity="delta2")
        label = f"printed Δ2 of {method}"
        ax.axhline(float(bound.printed), color=line.get_color(), linestyle=":", label=label)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)


paper.draw(table_4=errors)
