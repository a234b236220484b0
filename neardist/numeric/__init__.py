"""Conversion, precision, contours, roots and quadrature. This layer knows no statistics."""
