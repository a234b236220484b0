"""Integrals over (0, ∞) of functions with one hump that fall like powers at both ends."""

from collections.abc import Callable

from flint import arb

from .precision import Ball, PrecisionError, plus_minus

#: The nodes reach t = exp(± sinh 80): enough for a power as flat as t^(−1e-30).
_MAX_RANGE = 80
#: Each halving doubles the work. 1,000 digits take about ten.
_MAX_HALVINGS = 15


def half_line(f: Callable[[arb], Ball], centre: arb, width: arb, bits: int) -> Ball:
    """The integral of f(t) dt/t, to 2^−bits of the integral of |f|.

    The trapezoid rule in u, where t = centre · exp(width · sinh u). The step is halved until two
    sums agree in all the bits asked for, and their difference is the error reported.
    """
    tolerance = arb(2) ** -bits

    def term(u: arb) -> Ball:
        return f(centre * (width * u.sinh()).exp()) * (width * u.cosh())

    step = arb(0.5)
    total = term(arb(0))
    mass = abs(total)
    ends = {}
    for side in (-1, 1):
        negligible = 0
        for k in range(1, 2 * _MAX_RANGE):
            value = term(side * k * step)
            total += value
            mass += abs(value)
            # A value lost in its own rounding error also ends the walk: that error is in `total`.
            small = abs(value).mid() < tolerance * mass.mid() / 16 or value.contains(0)
            negligible = negligible + 1 if small else 0
            if negligible == 2 or (negligible and k > 4):
                break
        else:
            raise PrecisionError("an integral over (0, ∞) converges too slowly")
        ends[side] = side * k

    first, last = ends[-1], ends[1]
    for halvings in range(_MAX_HALVINGS):
        coarse = total * step
        step, first, last = step / 2, 2 * first, 2 * last
        for k in range(first + 1, last, 2):
            value = term(k * step)
            total += value
            mass += abs(value)
        fine = total * step
        change = abs(fine.mid() - coarse.mid()).mid()
        if not fine.is_finite() or (
            halvings and change <= tolerance * mass.mid() * step + fine.rad()
        ):
            error = plus_minus(change + tolerance * mass * step / 8)
            return fine + error
    raise PrecisionError("an integral over (0, ∞) did not converge")
