"""The roots of H(E + H)⁻¹, and the routines for the laws of their sums and of their largest."""
