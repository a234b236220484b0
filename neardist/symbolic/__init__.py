"""Between sympy expressions and the anatomy of a law, in both directions."""
