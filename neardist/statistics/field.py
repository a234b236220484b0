"""Real and complex normal data, as one idea.

A real observation adds 1/2 to the shape of a sum of squares, and a complex one, whose two parts are
independent and alike, adds 1. Nothing else differs. So each formula has that number, g, where the
real one has a half.
"""

from gmpy2 import mpq

#: g for each value of the parameter ``field``.
UNIT_SHAPE = {"real": mpq(1, 2), "complex": mpq(1)}
