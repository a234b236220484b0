"""The exact Laplace transform under every law, and the named routines that invert it."""
