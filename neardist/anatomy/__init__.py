"""How a law's variable is built and evaluated, whatever its name and its parameters are."""
