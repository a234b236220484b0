"""`tabulate`: a correctly rounded table over a grid of parameters."""

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, NamedTuple

from ..approximations.methods import DEFAULT_MOMENTS, DEFAULT_TERMS
from ..files.writing import (
    as_csv,
    as_html,
    as_latex,
    as_rst,
    as_text,
    format_for,
    rst_text,
    write_whole,
)
from ..laws import registry
from ..laws.registry import entry_of
from ..numeric.convert import whole
from ..numeric.digits import MAX_SHOWN_DIGITS, correctly_rounded
from .cells import Cell, columns_of
from .grids import MAX_CELLS, Axis
from .headings import FORMAT, FORMAT_COLUMN
from .runner import Failure, Runner, Task

FORMATS = {"text": ".txt", "csv": ".csv", "json": ".json", "latex": ".tex", "rst": ".rst"}

#: Written into each cell that uses them, so that a stored table does not depend on a default.
_DEFAULTS = {"moments": str(DEFAULT_MOMENTS), "terms": str(DEFAULT_TERMS)}
#: A wider table would not fit a page, so it is laid out with one cell a row.
_MAX_COLUMNS = 12


class Entry(NamedTuple):
    """A cell, with its value as text, or with the reason why it has none."""

    cell: Cell
    value: str
    error: str


@dataclass(frozen=True, repr=False)
class Table:
    """Values over a grid. CSV and JSON have one cell a row; the other forms are laid out wide."""

    cells: Sequence[Entry]
    digits: int

    @property
    def failures(self) -> list[Entry]:
        return [entry for entry in self.cells if entry.error]

    def __repr__(self) -> str:
        return self.to_text().rstrip()

    def _repr_html_(self) -> str:
        return as_html(self._wide(), self._caption())

    def to_text(self) -> str:
        return f"{self._caption()}\n{as_text(self._wide())}"

    def to_latex(self) -> str:
        return f"% {self._caption()}\n{as_latex(self._wide())}"

    def to_rst(self) -> str:
        rows = [list(map(rst_text, row)) for row in self._wide()]
        return f"{rst_text(self._caption())}\n\n{as_rst(rows)}"

    def to_csv(self) -> str:
        """The form that `verify` reads. A cell that failed is left empty."""
        names = self._names()
        rows = ([c.law, *(c[n] for n in names), value, str(FORMAT)] for c, value, _ in self.cells)
        return as_csv([["law", *names, "printed", FORMAT_COLUMN], *rows])

    def to_json(self) -> str:
        cells = [
            dict(cell.values) | ({"error": error} if error else {"value": value})
            for cell, value, error in self.cells
        ]
        law = self.cells[0].cell.law
        return (
            json.dumps(
                {"format": FORMAT, "law": law, "digits": self.digits, "cells": cells}, indent=2
            )
            + "\n"
        )

    def write(self, path: str | os.PathLike, format: str | None = None) -> None:
        """Write the table whole or not at all. The format follows the file's ending by default."""
        write_whole(path, getattr(self, f"to_{format_for(path, format, FORMATS)}")())

    def _names(self) -> list[str]:
        used = {name for entry in self.cells for name, _ in entry.cell.values}
        return [name for name in columns_of(entry_of(self.cells[0].cell.law)) if name in used]

    def _levels(self) -> dict[str, list[str]]:
        return {
            n: list(dict.fromkeys(entry.cell[n] for entry in self.cells)) for n in self._names()
        }

    def _caption(self) -> str:
        fixed = (f"{name} = {v[0]}" for name, v in self._levels().items() if len(v) == 1)
        return f"{self.cells[0].cell.law}: {', '.join(fixed)}"

    def _wide(self) -> list[list[str]]:
        """The last parameter that varies, and fits, runs across; the others run down."""
        levels = {name: values for name, values in self._levels().items() if len(values) > 1}
        fitting = [
            name for name, values in levels.items() if len(values) <= _MAX_COLUMNS and all(values)
        ]
        across = fitting[-1] if fitting and len(levels) > 1 else ""
        down = [name for name in levels if name != across]
        rows: dict[tuple[str, ...], dict[str, str]] = {}
        for cell, value, _ in self.cells:
            rows.setdefault(tuple(cell[name] or "-" for name in down), {})[cell[across]] = value
        headings = levels.get(across, [""])
        header = [*down, *(f"{across}={h}" if across else "printed" for h in headings)]
        return [
            header,
            *([*key, *(row.get(h) or "-" for h in headings)] for key, row in rows.items()),
        ]


def tabulate(
    law: Any,
    *,
    digits: int = 15,
    jobs: int | None = None,
    executor: Any = None,
    resume: str | os.PathLike | bool | None = None,
    progress: bool = True,
    **grid: Any,
) -> Table:
    """Values over every combination of some parameters, correctly rounded to ``digits``.

    ``law`` is a name or a class. Each keyword is one of its parameters, or ``prob``, ``x``,
    ``quantity``, ``method`` or a method's option. It takes one value, a list of values, or text
    such as "3:6" and "0.05,0.01". A cell that fails is listed in ``failures``; the others go on.

    >>> tabulate("wilks", p=3, df_hypothesis=12, df_error=[3, 4], prob=[0.1, 0.05],
    ...          quantity="correction_factor", digits=4)
    wilks: p = 3, df_hypothesis = 12, method = exact, quantity = correction_factor
    df_error  prob=0.1  prob=0.05
    3         1.718     1.790
    4         1.382     1.410
    """
    entry, count = entry_of(law), whole(digits, "digits", 1, MAX_SHOWN_DIGITS)
    cells = _grid_cells(entry, grid)
    tasks = [Task(rounded_value, cell, (count,)) for cell in cells]
    outcomes = Runner(jobs, executor, resume, progress).run(tasks)
    entries = [
        Entry(cell, "", outcome.message)
        if isinstance(outcome, Failure)
        else Entry(cell, outcome[0], "")
        for cell, outcome in zip(cells, outcomes, strict=True)
    ]
    return Table(entries, count)


def _grid_cells(entry: registry.Entry, grid: Mapping[str, Any]) -> list[Cell]:
    """The cells of a grid. Its size and its names are checked first, since that takes no time."""
    parameters = columns_of(entry)
    for name in grid.keys() - parameters.keys():
        raise ValueError(f"the law {entry.name} has no parameter {name}")
    axes = {n: Axis(grid[n], n, p) for n, p in parameters.items() if grid.get(n) is not None}
    if (size := math.prod(map(len, axes.values()))) > MAX_CELLS:
        raise ValueError(f"a table must have at most {MAX_CELLS:,} cells; got {size:,}")
    # Only the method and the quantity decide which names a cell needs.
    kinds = _combined(
        entry, {n: a if n in ("method", "quantity") else islice(a, 1) for n, a in axes.items()}
    )
    for name in (name for cell in kinds for name in cell.missing()):
        raise ValueError(f"the table needs values of {name}")
    for name in axes.keys() - {name for cell in kinds for name, _ in cell.values}:
        raise ValueError(f"{name} has no use with this method and quantity")
    # A fault on a short axis need not wait for a long one to be written out.
    values = {name: list(axes[name]) for name in sorted(axes, key=lambda name: len(axes[name]))}
    return _combined(entry, {name: values[name] for name in axes})


def _combined(entry: registry.Entry, axes: Mapping[str, Iterable[str]]) -> list[Cell]:
    combinations = (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))
    return list(dict.fromkeys(Cell.of(entry, _DEFAULTS | values) for values in combinations))


def rounded_value(cell: Cell, digits: int) -> list[str]:
    function = cell.function()
    return correctly_rounded(lambda dps: [function(dps)], digits)
