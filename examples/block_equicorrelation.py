"""Coelho and Marques: near-exact laws stay sharp with barely more rows than columns (table 1)."""

import mpmath

import neardist as nd

for sizes in ([3, 5, 9, 6], [8, 10, 14, 11], [18, 20, 24, 23]):
    law = nd.BlockEquicorrelation(sizes, n=sum(sizes) + 2)
    deltas = (nd.proximity(law, nd.near_exact(law, moments=k)).delta2 for k in (4, 6))
    print(law, "Δ2 with 4 and 6 moments:", *(mpmath.nstr(delta, 3) for delta in deltas))
