"""The interface of a law, and the general families: Gamma sums, Beta products, mixtures, ratios."""
