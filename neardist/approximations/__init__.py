"""Near-exact and asymptotic laws, the moment solver behind them, and measures of their error."""
