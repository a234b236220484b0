"""Pillai and Gupta: the finite series for Wilks' Λ, and the factors that correct Bartlett's χ²."""

import sympy

import neardist as nd

print("The c.d.f. of Wilks(3, 4, 6):", nd.Wilks(3, 4, 6).symbolic_cdf(sympy.Symbol("x")))
print()

# The top left of their table 1. Their M is df_error − p + 1.
print(
    nd.tabulate(
        nd.Wilks,
        p=3,
        df_hypothesis=12,
        df_error=range(3, 8),
        prob="0.1,0.05,0.025,0.01,0.005",
        quantity="correction_factor",
        digits=4,
    )
)
