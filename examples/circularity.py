"""Coelho, Oliveira and Marques: ten moments give a quantile to 33 digits (tables 1 and 7)."""

import neardist as nd

print(nd.compare(nd.Circularity(p=20, n=201, means="zero"), digits=34))
