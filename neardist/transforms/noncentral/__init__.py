"""Wilks' W under an alternative: an infinite mixture, cut to suit the point that is asked for.

docs/power.rst derives the mixture and the bounds on what a cut leaves out.
"""
